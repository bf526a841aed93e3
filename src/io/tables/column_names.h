// What the names in a table's header say about its columns.
#pragma once
#include "io/tables/sample.h"

// Finds the two columns whose names say that they are an edge's ends, such as From and To, or node_1 and
// node_2. `data` is a row below, or NULL.
bool find_named_ends(const row_t *header, const row_t *data, size_t columns[2]);

// The same for names that differ only by 1 and 2, or by A and B.
bool find_twins(const row_t *header, const row_t *data, size_t columns[2]);

bool find_parent_column(const row_t *header, size_t *column);
bool find_value_column(const row_t *header, size_t *column);

// Whether the two columns are named for different kinds of thing, such as users and items.
bool names_two_kinds(const row_t *header, const size_t columns[2]);

// Whether the name is that of a row index, a weight or the like, which holds no vertex.
bool names_other_data(text_t name);

// Resolves "A,B", each a name in `header` (which may be NULL) or a number from 1. False if one is not there.
bool find_chosen_columns(const char *choice, const row_t *header, size_t columns[2]);

// Finds in `other` the names that `header` has in its two `columns`.
bool find_same_columns(const row_t *header, const size_t columns[2], const row_t *other, size_t found[2]);
