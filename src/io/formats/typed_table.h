// A table that is not text, such as a data frame or an array. A sample of it is written out, so that it goes
// through the same tests as a file.
#pragma once
#include "io/input.h"

// Tab-separated, below a header, with no quotes.
typedef struct table_sample {
    text_t text;
    bool is_whole;
} table_sample_t;

typedef struct {
    size_t ends[2], value;    // the value's column may lie past the last
    bool is_matrix, is_named; // the names say which end is the source
    bool has_weights;         // in the value's column
} verdict_t;

// With `parsed`, it also gives the warnings, and describes the reading.
status_t judge_sample(const table_sample_t *sample, const char *name, const read_options_t *options,
                      verdict_t *verdict, parsed_t *parsed);
