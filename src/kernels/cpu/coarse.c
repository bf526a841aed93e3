// The coarse peel on the CPU: PeelOne on the bands that the orders name. A counter stops within its band.
#include "kernels/cpu/state.h"

static void undo_band(const cpu_state_t *state, worker_t *worker, core_t bottom) {
    worker->peel.live = 0;
    worker->peel.has_list = false;
    for (vertex_t v = worker->begin; v < worker->end; v++) {
        if (counter_of(state, v) < bottom)
            continue;
        if (state->peel.narrow)
            state->peel.narrow_degrees[v] = (uint16_t)state->bands.remaining[v];
        else
            state->cores[v] = state->bands.remaining[v];
        worker->peel.live++;
    }
}

static void open_band(device_t *device, const order_t *order, worker_t *worker) {
    const cpu_state_t *state = device->state;
    const core_t bottom = (core_t)order->bottom;
    if (order->undone)
        undo_band(state, worker, state->bands.bottom);
    if (worker->peel.live)
        worker->peel.last_bottom = bottom;
    if (order->level > order->bottom)
        cpu_remember_degrees(state, worker, bottom);
    if (order->level == LAST_LEVEL)
        worker->work.frontier = worker->peel.live;
    else
        cpu_find_frontier(state, worker, bottom, order->level);
}

status_t cpu_coarse_peel(device_t *device, const order_t *order, outcome_t *outcome) {
    cpu_state_t *state = device->state;
    if (state->extent.has_weights)
        return cpu_weighted_peel(device, order, outcome);
    state->finish = state->peel.narrow ? cpu_widen_counters : NULL;
    FOR_EACH_WORKER (worker, state)
        worker->queued = 0;
    const size_t scan_size = order->starts || order->undone ? device->shard->owned : cpu_scan_size(state);
    if (order->starts || order->opens)
        run_workers_for(device, scan_size, order, order->starts ? cpu_set_counters : open_band, outcome);
    state->bands.bottom = (core_t)order->bottom;
    if (order->level == LAST_LEVEL)
        return OK;
    TRY(order->starts ? OK : cpu_settle(device, order, outcome));
    FOR_EACH_WORKER (worker, state)
        outcome->unfinished += worker->peel.live;
    cpu_announce(device, order, false, outcome);
    cpu_keep_census(device, order, scan_size, outcome);
    return OK;
}
