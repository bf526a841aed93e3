// The one way in which libpico's functions find core numbers: as the program's main job.
#pragma once
#include "driver/run.h"

#include <pico/pico.h>

struct pico_result {
    run_t run; // without its graph, and with the ids as the caller knows them
    bytes_t report;
};

typedef struct {
    const char *const *arguments; // of pico-dist, ended by NULL
    const pico_edges *edges;
    const arc_t *offsets; // if the edges are a CSR's
    const struct table_sample *sample;
    const struct given_weights *weights;
    status_t checked; // what this rank has found wrong with the call, so that all hear of it
} call_t;

// Gives all ranks the same status. With no `parent` it runs in one process. On failure `*result` is NULL.
pico_status run_call(const call_t *call, const MPI_Comm *parent, pico_result **result);
