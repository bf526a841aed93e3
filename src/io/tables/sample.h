// The first rows of a table, split into cells, for working out its dialect.
#pragma once
#include "io/tables/fields.h"

enum { SAMPLE_ROWS = 400, SAMPLE_COLUMNS = 256 };

typedef struct {
    text_t line;
    size_t width, filled; // cells, and those that are not empty
    text_t *cells;
} row_t;

typedef struct {
    row_t rows[SAMPLE_ROWS];
    size_t count;
    size_t width; // the commonest
    size_t first; // the first row of data, once that is known
    text_t *cells;
} sample_t;

status_t sample_open(sample_t *sample);
void sample_close(sample_t *sample);

// `row->cells` has room for SAMPLE_COLUMNS.
void split_row(row_t *row, char separator);

// Splits every row, and returns how many have the commonest width.
size_t split_sample(sample_t *sample, char separator);

// The separator that explains the rows best.
char choose_separator(sample_t *sample);

static inline text_t cell(const row_t *row, size_t column) {
    return column < row->width ? row->cells[column] : (text_t){"", 0};
}

// These look at the rows of data, and pass over empty cells.
size_t count_distinct(const sample_t *sample, size_t column);
size_t count_shared(const sample_t *sample, size_t column, size_t other); // distinct values in both
bool all_cells(const sample_t *sample, size_t column, bool (*test)(text_t text));

// For formats whose rows need no sample: the separator that many of the lines have, or BLANKS.
char commonest_separator(text_t text);
