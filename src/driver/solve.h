// From a shard to its core numbers: choose the method, load the device, and run the loop.
#pragma once
#include "base/meter.h"
#include "driver/method.h"
#include "driver/platform.h"
#include "graph/cores.h"

typedef struct {
    algorithm_t algorithm;
    int repeat;
    bool traced;
    bool by_layers, only_level_0; // as in method_t
} solve_request_t;

typedef struct {
    cores_t cores;    // of the owned vertices
    uint32_t *layers; // likewise, if they were asked for
    choice_t choice;
    solve_totals_t totals; // this rank's, in the repeat of median length
    times_t solving;       // in that repeat; by the clock, the slowest rank's
    times_t loading;       // this rank's, for the copy to the device and the choice
    uint64_t device_bytes;
    bool adjacency_on_host; // on some rank
    bytes_t trace;          // step_record_t of the last repeat
} solution_t;

// Collective. Takes a zeroed solution.
status_t solve(comm_t *comm, platform_t *platform, const shard_t *shard, const solve_request_t *request,
               solution_t *solution);
void solution_free(solution_t *solution);
