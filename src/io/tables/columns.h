// Which two columns of a table hold an edge's ends.
#pragma once
#include "io/tables/dialect.h"

// Sets the dialect's columns, from the options, the names and the data.
status_t choose_columns(table_t *table);

// Whether the second column is a few repeated words between two columns that share values.
bool has_predicate_column(const sample_t *sample);

// Whether the two columns hold years or dates, the first never later than the second.
bool is_time_span(const sample_t *sample, const size_t columns[2]);
