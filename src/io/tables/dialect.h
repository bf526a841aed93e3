// How a table of edges is written, worked out from its first rows.
#pragma once
#include "io/input.h"
#include "io/tables/sample.h"

typedef struct {
    char separator;
    size_t columns[2], value_column;
    bool labels;          // the ids are not all whole numbers
    const char *comments; // the characters that begin a comment line
    bool marked_labels;   // labels may begin with those too, so a comment needs a space after its marker
    const char *missing;  // if set, an end that is this text, or empty, is no vertex
    bool two_sided;       // pico-dist wrote the table, and says so
    bool guarded_labels;  // it is a CSV file as pico-dist writes them
    text_t header;        // the header row; NULL if there is none
    size_t title_lines;
    const char *body; // in the input's head
} dialect_t;

// A dialect with the evidence for it. A zeroed value may be closed.
typedef struct {
    const input_t *input;
    dialect_t dialect;
    sample_t sample;
    const row_t *names;   // of the columns, in the header or in a comment; NULL if there are none
    bool may_have_header; // the first row of data could be one

    text_t text;   // the head, after any "sep=" line
    row_t comment; // the last before the first row: SNAP and STRING name their columns there
    text_t comment_cells[SAMPLE_COLUMNS];
} table_t;

status_t examine_table(const input_t *input, table_t *table);
void table_close(table_t *table);

// A dialect for other formats: rows from the top of the head on, as the options say.
dialect_t plain_dialect(const input_t *input, char separator, bool looks_like_labels);

// Whether the parser passes over this line.
bool dialect_skips(const dialect_t *dialect, text_t line);

static inline bool is_missing(const dialect_t *dialect, text_t end) {
    return dialect->missing && (end.size == 0 || text_compare(end, text_of(dialect->missing)) == 0);
}

void describe_dialect(const input_t *input, const dialect_t *dialect, parsed_t *parsed);
