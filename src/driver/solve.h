// From a shard to its core numbers: choose the method, load the device, and run the loop.
#pragma once
#include "driver/method.h"
#include "driver/supersteps.h"

typedef struct {
    algorithm_t algorithm;
    uint64_t cut_edges;
    int repeat;
    bool traced;
} solve_request_t;

typedef struct {
    core_t *cores; // of the owned vertices
    choice_t choice;
    solve_totals_t totals; // this rank's, in the repeat of median length
    double seconds;        // the slowest rank's, in that repeat
    double load_seconds;   // this rank's, for the connections and the copy to the device
    uint64_t device_bytes;
    bool adjacency_on_host; // on some rank
    bytes_t trace;          // step_record_t of the last repeat
} solution_t;

// Collective. Takes a zeroed solution.
status_t solve(comm_t *comm, platform_t *platform, const shard_t *shard, const solve_request_t *request,
               solution_t *solution);
void solution_free(solution_t *solution);
