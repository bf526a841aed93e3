// A graph that a caller of libpico holds in arrays.
#pragma once
#include "io/input.h"

#include <pico/pico.h>

// Collective.
// One for each edge, as NumPy has them: integers of 8 bytes, floats, or text.
typedef struct given_weights {
    const void *data;
    const size_t *rows; // by which messages name them, or NULL
    ptrdiff_t stride;
    size_t item_bytes;
    char kind; // i, u, f or S; 0 if each weighs 1
    bool are_of_matrix;
} given_weights_t;

status_t read_given_edges(comm_t *comm, const read_options_t *options, parsed_t *parsed);
status_t read_given_csr(const pico_edges *given, const arc_t *offsets, parsed_t *parsed);
