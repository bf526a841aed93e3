// What the Python package needs beyond pico.h. It ships with its own copy of libpico, so these are no part of
// the public API, and may change.
#pragma once
#include "io/formats/typed_table.h"
#include "io/given.h"
#include "io/writers/writers.h"

#include <pico/pico.h>

// Finds a table's ends.
pico_status pico_private_judge(const char *const *arguments, const table_sample_t *sample,
                               verdict_t *verdict);

// pico_run, with the checks of the table that `edges` come from. That and their weights may be NULL.
pico_status pico_private_run(const char *const *arguments, const pico_edges *edges,
                             const table_sample_t *sample, const given_weights_t *weights, int comm,
                             pico_listener *listener, void *context, pico_result **result);

// Gives a result's columns in turn. False after the last.
bool pico_private_column(const pico_result *result, size_t index, column_t *column);

typedef struct {
    const char *name, *placeholder, *help; // a flag has no placeholder
    const char *const *choices;            // ended by NULL; or NULL
    char letter;
} package_option_t;

// Gives the main job's options in turn. False after the last.
bool pico_private_option(size_t index, package_option_t *found);
