// Turns the lines of one chunk into edges, for rows.c.
#pragma once
#include "graph/id_table.h"
#include "io/tables/rows.h"

// What a yield counts.
enum { RECORDS, LISTED, ZEROS, NEGATIVE_IDS, HUGE_IDS, PADDED_IDS, DOUBTFUL_COMMENTS };

// Faults after which the input is read again in another way.
enum { FAULT_PLAIN, FAULT_LABEL, FAULT_OPEN_QUOTE };

typedef struct {
    const input_t *input;
    row_format_t format;
    bool quotes_span_lines;
    bool in_vertex_list;
    yields_t yields;
    label_table_t *labels; // one a thread
} parser_t;

// `context` is a parser_t.
status_t parse_row_chunk(void *context, chunk_t *chunk);
