// The superstep loop: the same for every algorithm, device and transport, and for one rank.
#pragma once
#include "comm/transport.h"
#include "driver/band_plan.h"

// One rank's view of one superstep.
typedef struct {
    stage_t stage;
    uint64_t level, frontier, arcs_walked, bytes_sent;
    double start, compute_seconds, wait_seconds; // `start` counts from the start of the solve
} step_record_t;

// One rank's sums over a solve. The first three are the same on all.
typedef struct {
    uint64_t rounds, supersteps;
    uint64_t critical_arcs; // the busiest rank's, in each superstep
    uint64_t bytes_sent, arcs_walked, vertices_scanned;
    double compute_seconds, wait_seconds, kernel_seconds, seconds;
} solve_totals_t;

// Collective. One whole solve on a loaded device. Appends step_record_t to `trace` unless it is NULL. Only a
// planned stage needs a `plan`.
status_t run_supersteps(device_t *device, transport_t *transport, band_plan_t *plan, solve_totals_t *totals,
                        bytes_t *trace);

// Adds a superstep to the totals, and to the trace unless that is NULL. The two numbers are the greatest of
// any rank.
status_t count_step(const comm_t *comm, const step_record_t *record, uint64_t most_arcs, uint64_t most_rounds,
                    solve_totals_t *totals, bytes_t *trace);

// In seconds, and the same on every rank.
typedef struct {
    double superstep; // with no work in it
    double arc;       // for one rank, with all its threads
} prices_t;

// Collective. Times a few supersteps and a sample of the rows, on a device that is loaded for a peel.
status_t measure_prices(device_t *device, transport_t *transport, prices_t *prices);
