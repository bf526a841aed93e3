// The coarse peel on the CPU: PeelOne on the bands that the orders name. A counter stops within its band.
#include "kernels/cpu/state.h"

enum { SCANNED_AT_ONCE = 1024 };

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

static void take_census(device_t *device, const order_t *order, worker_t *worker) {
    const cpu_state_t *state = device->state;
    const vertex_t *list = state->lists + worker->segment;
    const size_t count = worker->peel.has_list ? worker->listed : worker->end - worker->begin;
    const core_t above = least_live_degree(order);
    const bool is_wide = order->level > order->bottom;
    census_t census = {0};
    core_t least = NO_LEVEL;
    // A scan picks the vertices without a branch for each.
    for (size_t first = 0; first < count; first += SCANNED_AT_ONCE) {
        vertex_t found[SCANNED_AT_ONCE + WORKER_GAP];
        scan_t scan = {.degrees = state->peel.counters,
                       .narrow = state->peel.narrow,
                       .list = worker->peel.has_list ? list + first : NULL,
                       .first = worker->begin + (vertex_t)first,
                       .count = LESSER(count - first, SCANNED_AT_ONCE),
                       .low = above,
                       .level = INT32_MAX,
                       .frontier = found};
        for (size_t i = state->scan(&scan, &(core_t){0}); i-- > 0;) {
            const core_t degree = counter_of(state, found[i]);
            census.live[degree_bin(degree - above)] += degree;
            least = LESSER(least, degree);
        }
        scan.low = (core_t)order->bottom;
        scan.level = order->level;
        for (size_t i = is_wide ? state->scan(&scan, &(core_t){0}) : 0; i-- > 0;)
            census.removed += state->bands.remaining[found[i]];
    }
    worker->census = census;
    worker->peel.least_above = least;
    worker->work.vertices_scanned += count;
}

void cpu_sum_censuses(const device_t *device, size_t bins) {
    const cpu_state_t *state = device->state;
    *device->census = (census_t){0};
    FOR_EACH_WORKER (worker, state) {
        for (size_t bin = 0; bin < bins; bin++)
            device->census->live[bin] += worker->census.live[bin];
        device->census->removed += worker->census.removed;
    }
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
    if (outcome->goes_on)
        return OK;
    run_workers_for(device, ROW_OVER_SCAN * scan_size, order, take_census, outcome);
    cpu_sum_censuses(device, DEGREE_BINS);
    FOR_EACH_WORKER (worker, state)
        outcome->next_level = LESSER(outcome->next_level, worker->peel.least_above);
    return OK;
}
