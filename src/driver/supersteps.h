// The superstep loop: the same for every algorithm, device and transport, and for one rank.
#pragma once
#include "comm/transport.h"
#include "kernels/device.h"

// One rank's view of one superstep.
typedef struct {
    stage_t stage;
    core_t level;
    uint64_t frontier, arcs_walked, bytes_sent;
    double start, compute_seconds, wait_seconds; // `start` counts from the start of the solve
} step_record_t;

// One rank's sums over a solve. `rounds` and `supersteps` are the same on all.
typedef struct {
    uint64_t rounds, supersteps, bytes_sent, arcs_walked, vertices_scanned;
    double compute_seconds, wait_seconds, seconds;
} solve_totals_t;

// Collective. One whole solve on a loaded device. Appends step_record_t to `trace` unless it is NULL.
status_t run_supersteps(device_t *device, transport_t *transport, core_t **cores, solve_totals_t *totals,
                        bytes_t *trace);
