// How a table of edges is written, worked out from its first rows.
#pragma once
#include "io/input.h"

typedef struct {
    char separator;
    size_t columns[2];
    bool labels;          // the ids are not all whole numbers
    const char *comments; // the characters that begin a comment line
    bool marked_labels;   // labels may begin with those too, so a comment needs a space after its marker
    text_t header;        // the header row; NULL if there is none
    size_t title_lines;
    const char *body; // in the input's head
} dialect_t;

status_t find_dialect(const input_t *input, dialect_t *dialect);

// For a part of a folder that opens in another way than the first. If it has a header, moves `*body` past
// that, and gives `columns` the places of the usual ones.
status_t find_part_dialect(const input_t *first, const dialect_t *usual, const source_t *source,
                           uint64_t *body, size_t columns[2]);

// Whether the parser passes over this line.
bool dialect_skips(const dialect_t *dialect, text_t line);

void describe_dialect(const dialect_t *dialect, parsed_t *parsed);
