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

// Where a solve's supersteps are counted. Its owner sets the first two, and zeroes the rest.
typedef struct {
    comm_t *comm;
    bytes_t *trace; // step_record_t, unless it is NULL
    solve_totals_t totals;
    double start, computed; // when the solve began, and when the present step's own work ended
} ledger_t;

// Collective. One whole solve on a loaded device. Only a planned stage needs a `plan`.
status_t run_supersteps(device_t *device, transport_t *transport, band_plan_t *plan, ledger_t *ledger);

// Ends a superstep, and gives the record its times. The two numbers are the greatest of any rank.
status_t count_step(ledger_t *ledger, step_record_t record, uint64_t most_arcs, uint64_t most_rounds);

typedef struct {
    uint64_t working, waiting; // in nanoseconds
    uint64_t arcs;
    uint32_t received; // for the next
} trial_t;

// Collective. Times a superstep on the order's sample and on the messages of the last `trial`, and replaces
// that.
status_t rehearse_superstep(device_t *device, transport_t *transport, order_t sample, trial_t *trial);
