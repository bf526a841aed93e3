// Reads an edge's weight. Each of these fails with the bare cause, for the caller to say where.
#pragma once
#include "io/reader.h"
#include "io/tables/fields.h"

// --weight count takes no values, unless a table has a column of that name.
static inline bool reads_values(const read_options_t *options) {
    return options->weight && strcmp(options->weight, "count") != 0;
}

// Whether --weight asks for the one value that an edge has, and not for one of several.
static inline bool wants_usual_value(const read_options_t *options) {
    return options->weight && is_among(text_of(options->weight), "value weight");
}

// `separator` is the table's. Beside a semicolon, a comma is surely a decimal one.
status_t read_weight(const read_options_t *options, text_t text, char separator, decimal_t *weight);

// From an integer or a float of `size` bytes, of NumPy's `kind`. A signed integer's bits have been extended.
status_t weight_of_bits(const read_options_t *options, char kind, size_t size, uint64_t bits,
                        decimal_t *weight);

// Weighs the pair that was added last by `text`, if the options ask for values.
status_t weigh_by_text(const read_options_t *options, text_t text, char separator, pairs_t *edges);

// The value in a dictionary as Python prints it, such as {'weight': 4}; or an empty text.
text_t value_in_dictionary(text_t line, const char *key);
