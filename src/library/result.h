// What libpico's functions hand to their callers.
#pragma once
#include "driver/run.h"

#include <pico/pico.h>

struct pico_result {
    names_t names; // its numbers are the ids as the caller knows them
    core_t *cores;
    core_t kmax;
    uint32_t *layers;
    uint8_t *sides, *chosen;
    bytes_t report;
};

// Allocates `*result`, and moves the names and the core numbers into it.
status_t result_from(const comm_t *comm, decomposition_t *work, pico_result **result);

// Opens the ranks, calls `compute` on them, and gives all the same status. On failure `*result` is NULL.
typedef status_t computation_t(comm_t *comm, const void *context, pico_result **result);
pico_status compute_result(MPI_Comm parent, computation_t *compute, const void *context,
                           pico_result **result);

// Fails unless MPI is running.
status_t check_mpi_runs(void);
