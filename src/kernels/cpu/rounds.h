// The rounds in which rounds.c settles a level, for the peels that bring their own walk of the arcs.
#pragma once
#include "kernels/cpu/state.h"

// A thread's weights are those of its gathered arcs, and then of its sorted ones.
enum { MOST_ARCS_A_THREAD = 1 << 15, DESK_WEIGHTS = 2 * MOST_ARCS_A_THREAD };

typedef struct sorting_desk {
    alignas(CACHE_LINE) vertex_t gathered[MOST_ARCS_A_THREAD + ROW_PADDING], sorted[MOST_ARCS_A_THREAD];
    uint32_t starts[MOST_WORKERS + 1];
} sorting_desk_t;

typedef struct round round_t;

// Copies the backlog's arcs [at, end) to the thread's desk, after `count` others. Returns how many it has
// then.
typedef size_t gatherer_t(const round_t *round, const backlog_t *backlog, arc_t at, arc_t end, int thread,
                          size_t count);

// Lowers the targets of `count` arcs, adds those that this removes at `tail`, and returns the new tail.
typedef vertex_t *applier_t(const round_t *round, vertex_t *targets, const weight_t *weights, size_t count,
                            vertex_t *tail);

struct round {
    gatherer_t *gather;
    applier_t *apply;
    device_t *device;
    const order_t *order;
    size_t standing; // live vertices that are not queued
    backlog_t *waiting[2 * MOST_WORKERS];
    arc_t starts[2 * MOST_WORKERS + 1]; // of those backlogs, among all the arcs that wait
    size_t count;
    arc_t taken; // by this round
    size_t threads;
};

status_t settle_in_rounds_by(gatherer_t *gatherer, applier_t *applier, device_t *device, const order_t *order,
                             outcome_t *outcome);

// The backlog's row that has its arc `at`.
size_t backlog_row_at(const backlog_t *backlog, arc_t at);

static inline weight_t *desk_weights(const cpu_state_t *state, size_t thread) {
    return state->weighted.desks ? state->weighted.desks + thread * DESK_WEIGHTS : NULL;
}
