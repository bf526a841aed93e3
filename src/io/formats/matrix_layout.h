// How an adjacency matrix is laid out as a table, and whether a file is one.
#pragma once
#include "io/input.h"

typedef struct {
    char separator;
    text_t column_names; // the header past any corner cell; NULL if there is none
    bool has_row_names;
    size_t columns;
    text_t body;
} matrix_layout_t;

matrix_layout_t find_matrix_layout(const input_t *input);
bool looks_like_matrix(const input_t *input);

typedef enum { CELL_ZERO, CELL_ONE, CELL_NUMBER, CELL_TEXT } cell_kind_t;

// An empty cell is a zero. TRUE and FALSE are 1 and 0.
cell_kind_t kind_of_cell(text_t text);

// Whether a column has a row's name, perhaps as R rewrites it: X1 or V1 for 1, and dots for other signs.
bool is_same_name(text_t column, text_t row);
