// The census of the live degrees, from which the next band of a coarse peel is chosen.
#include "kernels/cpu/state.h"

enum { SCANNED_AT_ONCE = 1024, VERTICES_AN_AMENDED_ARC = 32 };

// Each live vertex's degree as the census has it. The slots are not given until the coarse peel has ended.
static core_t *counted_degrees(const cpu_state_t *state) {
    return state->bands.slots;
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
            const core_t degree = counted_degrees(state)[found[i]] = counter_of(state, found[i]);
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

// Takes what the row of a removed vertex has lowered into the census, unless that costs more than `*budget`
// arcs.
static bool amend_for_row(const device_t *device, core_t above, vertex_t v, uint64_t *budget) {
    const cpu_state_t *state = device->state;
    const csr_t *rows = &device->shard->rows;
    core_t *counted = counted_degrees(state);
    if (__builtin_sub_overflow(*budget, row_length(rows, v) + 1, budget))
        return false;
    for (const vertex_t *u = row_begin(rows, v); u < row_end(rows, v); u++)
        if (counter_of(state, *u) >= above) {
            device->census->live[degree_bin(counted[*u] - above)] -= counted[*u];
            counted[*u] = counter_of(state, *u);
            device->census->live[degree_bin(counted[*u] - above)] += counted[*u];
        }
    return true;
}

// A band ends in many small steps, any of which may be the last. False if this one was not small.
static bool amend_census(const device_t *device, const order_t *order, uint64_t budget) {
    const cpu_state_t *state = device->state;
    const core_t above = least_live_degree(order), *counted = counted_degrees(state);
    for (const message_t *message = device->inbox; message < device->inbox + order->received; message++)
        if (!amend_for_row(device, above, message->vertex, &budget))
            return false;
    FOR_EACH_WORKER (worker, state)
        for (const vertex_t *v = state->queue + worker->segment, *end = v + worker->queued; v < end; v++) {
            device->census->live[degree_bin(counted[*v] - above)] -= counted[*v];
            device->census->removed += order->level > order->bottom ? state->bands.remaining[*v] : 0;
            if (!amend_for_row(device, above, *v, &budget))
                return false;
        }
    return true;
}

// Returns the least live degree.
static core_t complete_census(device_t *device, const order_t *order, size_t scan_size, outcome_t *outcome) {
    cpu_state_t *state = device->state;
    for (uint32_t bin = 0; state->bands.has_census && bin < SINGLE_BINS; bin++)
        if (device->census->live[bin])
            return least_live_degree(order) + bin;
    run_workers_for(device, ROW_OVER_SCAN * scan_size, order, take_census, outcome);
    cpu_sum_censuses(device, DEGREE_BINS);
    state->bands.has_census = true;
    core_t least = NO_LEVEL;
    FOR_EACH_WORKER (worker, state)
        least = LESSER(least, worker->peel.least_above);
    return least;
}

void cpu_keep_census(device_t *device, const order_t *order, size_t scan_size, outcome_t *outcome) {
    cpu_state_t *state = device->state;
    const uint64_t few_arcs = scan_size / VERTICES_AN_AMENDED_ARC / (size_t)state->worker_count;
    state->bands.has_census =
        state->bands.has_census && !order->starts && !order->opens && amend_census(device, order, few_arcs);
    if (!outcome->goes_on)
        outcome->next_level = complete_census(device, order, scan_size, outcome);
    else if (!state->bands.has_census && 2 * outcome->arcs_walked < few_arcs)
        complete_census(device, order, scan_size, outcome); // now, while the other ranks do too
}
