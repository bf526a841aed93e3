// HistoCore on the CPU. Lowers upper bounds to the h-index of the neighbours' bounds until none moves;
// what is left are the core numbers.
//
// Each vertex keeps a histogram of its neighbours' estimates, so that finding its h-index reads no arcs. The
// top bin counts those at or above its own estimate, and the vertex must move when that falls below it.
// A sweep first lowers those vertices, then, with all estimates fixed, updates their neighbours' histograms.
#include "base/sort.h"
#include "kernels/cpu/state.h"

void cpu_place_bins(device_t *device) {
    cpu_state_t *state = device->state;
    const shard_t *shard = device->shard;
    for (vertex_t v = 0; v < shard->owned; v++)
        state->bin_starts[v] =
            LESSER(state->cores[v] + 1 - first_bin(device->method.band_mask, state->cores[v]),
                   bin_count(&device->method, shard->degrees[v]));
    sizes_to_starts(state->bin_starts, shard->owned);
}

static void set_bounds(device_t *device) {
    cpu_state_t *state = device->state;
    const shard_t *shard = device->shard;
    for (vertex_t v = 0; v < shard->owned; v++) {
        state->cores[v] = bin_count(&device->method, shard->degrees[v]);
        if (device->shard->ranks > 1)
            tell_watchers(device, v, state->cores[v]);
    }
    cpu_place_bins(device);
}

void narrow_to_lane(const cpu_state_t *state, const lane_t *lane, const vertex_t **begin,
                    const vertex_t **end) {
    if (state->lane_count > 1) {
        *begin = row_seek(*begin, *end, lane->begin);
        *end = row_seek(*begin, *end, lane->end);
    }
}

// Ghosts' rows lead to scattered histograms, so their bins are listed and fetched a batch at a time.
static void count_ghosts(const device_t *device, lane_t *lane) {
    enum { BATCH = 256 };
    const cpu_state_t *state = device->state;
    const shard_t *shard = device->shard;
    uint32_t *batch[BATCH];
    size_t count = 0;
    for (size_t ghost = shard->owned; ghost < local_count(shard); ghost++) {
        const vertex_t *u = row_begin(&shard->rows, ghost), *end = row_end(&shard->rows, ghost);
        narrow_to_lane(state, lane, &u, &end);
        lane->work.arcs_walked += (uint64_t)(end - u);
        for (const core_t estimate = state->cores[ghost]; u < end; u++) {
            batch[count] = state->bins + state->bin_starts[*u] + LESSER(estimate, state->cores[*u]) - 1;
            __builtin_prefetch(batch[count], 1);
            if (++count == BATCH)
                for (count = 0; count < BATCH; count++)
                    ++*batch[count];
            count %= BATCH;
        }
    }
    while (count)
        ++*batch[--count];
}

static void init_histograms(const device_t *device, lane_t *lane) {
    const cpu_state_t *state = device->state;
    const shard_t *shard = device->shard;
    const core_t *estimates = state->cores;
    count_ghosts(device, lane);
    lane->queued = lane->listed = 0;
    for (vertex_t v = lane->begin; v < lane->end; v++) {
        uint32_t *bins = state->bins + state->bin_starts[v];
        const core_t estimate = estimates[v];
        for (const vertex_t *u = row_begin(&shard->rows, v), *end = row_end(&shard->rows, v); u < end; u++)
            bins[LESSER(estimates[*u], estimate) - 1]++;
        if (estimate && bins[estimate - 1] < estimate)
            state->queue[lane->stretch + lane->queued++] = v;
    }
    lane->work.arcs_walked += shard->rows.offsets[lane->end] - shard->rows.offsets[lane->begin];
}

// Moves one vertex from bin to bin in the histograms of its neighbours in this lane.
static void update_histograms(const device_t *device, lane_t *lane, change_t change) {
    const cpu_state_t *state = device->state;
    const csr_t *rows = &device->shard->rows;
    const vertex_t *u = row_begin(rows, change.vertex), *end = row_end(rows, change.vertex);
    if (state->kept_targets) {
        u = state->kept_targets + rows->offsets[change.vertex];
        end = u + state->kept_lengths[change.vertex];
    }
    const core_t first = first_bin(device->method.band_mask, change.to);
    narrow_to_lane(state, lane, &u, &end);
    lane->work.arcs_walked += (uint64_t)(end - u);
    const core_t *estimates = state->cores;
    while (u < end) {
        // Picking out the affected neighbours first lets their cache misses overlap.
        enum { BATCH = 64 };
        vertex_t affected[BATCH];
        size_t count = 0;
        for (const vertex_t *stop = u + LESSER(end - u, BATCH); u < stop; u++) {
            affected[count] = *u;
            count += estimates[*u] > change.to;
        }
        // NOLINTBEGIN(clang-analyzer-core.uninitialized.ArraySubscript): each arc adds 0 or 1 to `count`
        for (size_t i = 0; i < count; i++)
            __builtin_prefetch(state->bins + state->bin_starts[affected[i]] + (change.to - first), 1);
        for (size_t i = 0; i < count; i++) {
            const core_t estimate = estimates[affected[i]];
            uint32_t *bins = state->bins + state->bin_starts[affected[i]];
            const uint32_t before = bins[LESSER(change.from, estimate) - first]--;
            bins[change.to - first]++;
            if (UNLIKELY((change.from >= estimate) & (before == estimate)))
                state->queue[lane->stretch + lane->queued++] = affected[i];
        }
        // NOLINTEND(clang-analyzer-core.uninitialized.ArraySubscript)
    }
}

static void lower_queued(const device_t *device, lane_t *lane) {
    const cpu_state_t *state = device->state;
    const arc_t *watch_starts = device->shard->watch_starts;
    for (size_t i = 0; i < lane->queued; i++) {
        const vertex_t v = state->queue[lane->stretch + i];
        const change_t change = {v, state->cores[v],
                                 fold_histogram(state->bins + state->bin_starts[v],
                                                first_bin(device->method.band_mask, state->cores[v]),
                                                state->cores[v])};
        state->changes[lane->stretch + i] = change;
        state->cores[v] = change.to;
        if (watch_starts && watch_starts[v] < watch_starts[v + 1] && !state->flags[v]) {
            state->flags[v] = true;
            state->lists[lane->stretch + lane->listed++] = v;
        }
    }
    lane->work.frontier += lane->queued;
    lane->changed = lane->queued;
    lane->queued = 0;
}

static void index_lane(device_t *device, const order_t *order, lane_t *lane) {
    const cpu_state_t *state = device->state;
    const lane_t *const lanes_end = state->lanes + state->lane_count;
    if (order->starts)
        state->init(device, lane);
    else
        for (size_t i = 0; i < order->received; i++)
            update_histograms(device, lane, state->ghost_changes[i]);

    while (lane->work.rounds < device->method.sweep_limit) {
        threads_barrier();
        lower_queued(device, lane);
        threads_barrier();
        size_t changed = 0;
        for (const lane_t *other = state->lanes; other < lanes_end; changed += other++->changed)
            for (size_t i = 0; i < other->changed; i++)
                update_histograms(device, lane, state->changes[other->stretch + i]);
        if (changed == 0)
            break;
        lane->work.rounds++;
    }
    lane->work.unfinished = lane->queued;
}

void cpu_lower_estimates(device_t *device, const order_t *order, init_histograms_t *init,
                         outcome_t *outcome) {
    cpu_state_t *state = device->state;
    state->init = init;
    for (size_t i = 0; i < order->received; i++) {
        const message_t message = device->inbox[i];
        state->ghost_changes[i] = (change_t){message.vertex, state->cores[message.vertex], message.value};
        state->cores[message.vertex] = message.value;
    }
    run_lanes(device, order, index_lane, outcome);
    for (lane_t *lane = state->lanes; lane < state->lanes + state->lane_count; lane++)
        for (; lane->listed; lane->listed--) {
            const vertex_t v = state->lists[lane->stretch + lane->listed - 1];
            state->flags[v] = false;
            tell_watchers(device, v, state->cores[v]);
        }
}

status_t cpu_histocore(device_t *device, const order_t *order, outcome_t *outcome) {
    if (order->stage == STAGE_BOUND)
        set_bounds(device);
    else
        cpu_lower_estimates(device, order, init_histograms, outcome);
    return OK;
}
