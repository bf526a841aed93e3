// The coarse peel of a weighted graph on the CPU. A vertex goes when its strength falls to the band's top or
// past it, and its strength then stays at that top.
#include "kernels/cpu/rounds.h"
#include "kernels/cpu/weighted_rows.h"

static inline bool has_gone(const uint32_t *gone, vertex_t v) {
    return gone[v / 32] >> v % 32 & 1;
}

static inline void mark_gone(uint32_t *gone, const vertex_t *vertices, const vertex_t *end) {
    for (const vertex_t *v = vertices; v < end; v++)
        gone[*v / 32] |= 1U << *v % 32;
}

// Half of all arcs lead to vertices that have gone, and those are dropped before their strengths are fetched.
HOT_LOOP static size_t gather_live(const round_t *round, const backlog_t *backlog, arc_t at, arc_t end,
                                   int thread, size_t count) {
    const cpu_state_t *state = round->device->state;
    const csr_t rows = round->device->shard->rows;
    const backlog_t own = *backlog;
    const uint32_t *gone = state->weighted.gone;
    vertex_t *targets = state->peel.desks[thread].gathered;
    weight_t *weights = desk_weights(state, (size_t)thread);
    for (size_t i = backlog_row_at(backlog, at); at < end; i++) {
        prefetch_weighted_rows(&rows, own.vertices + i * own.stride, own.count - i, own.stride);
        arc_t arc = rows.offsets[own.vertices[i * own.stride] + 1] - (own.ends[i] - at);
        for (const arc_t stop = LESSER(own.ends[i], end); at < stop; at++, arc++) {
            targets[count] = rows.targets[arc];
            weights[count] = rows.weights[arc];
            count += !has_gone(gone, rows.targets[arc]);
        }
    }
    return count;
}

HOT_LOOP static vertex_t *lower_strengths(const round_t *round, vertex_t *targets, const weight_t *weights,
                                          size_t count, vertex_t *tail) {
    const weighted_state_t weighted = ((const cpu_state_t *)round->device->state)->weighted;
    const weight_t top = round->order->top;
    for (size_t begin = 0, end = 0; begin < count; begin = end) {
        uint64_t removed = 0;
        end = LESSER(begin + 64, count);
        for (size_t i = begin; i < end; i++) {
            // One that has gone in this round is at the top already, and a weight may exceed that.
            const weight_t above = weighted.strengths[targets[i]] - top;
            weighted.strengths[targets[i]] = top + above - LESSER(above, weights[i]);
            removed = 2 * removed + (above - 1 < weights[i]);
        }
        const vertex_t *first = tail;
        for (; removed; removed &= removed - 1)
            *tail++ = targets[end - 1 - (size_t)__builtin_ctzll(removed)];
        mark_gone(weighted.gone, first, tail);
    }
    return tail;
}

// Lists the live vertices at the start, or brings back those of a band that is undone.
static void list_live(device_t *device, const order_t *order, worker_t *worker) {
    const cpu_state_t *state = device->state;
    const weighted_state_t weighted = state->weighted;
    const weight_t *strengths = order->starts ? device->shard->strengths : weighted.remaining;
    vertex_t *list = state->lists + worker->segment;
    size_t count = 0;
    for (vertex_t v = worker->begin; v < worker->end; v++) {
        if (!order->starts && weighted.strengths[v] < order->undone)
            continue;
        weighted.strengths[v] = strengths[v];
        list[count++] = v;
        if (!order->starts)
            weighted.gone[v / 32] &= ~(1U << v % 32);
    }
    worker->listed = worker->peel.live = count;
}

HOT_LOOP static void open_band(device_t *device, const order_t *order, worker_t *worker) {
    const cpu_state_t *state = device->state;
    const weighted_state_t weighted = state->weighted;
    const weight_t top = order->top;
    vertex_t *list = state->lists + worker->segment, *queue = state->queue + worker->segment;
    size_t listed = 0, queued = 0;
    for (size_t i = 0, count = worker->listed; i < count; i++) {
        const vertex_t v = list[listed] = queue[queued] = list[i];
        const weight_t strength = weighted.remaining[v] = weighted.strengths[v];
        listed += strength > top;
        queued += strength <= top;
    }
    for (size_t i = 0; i < queued; i++)
        weighted.strengths[queue[i]] = top;
    mark_gone(weighted.gone, queue, queue + queued);
    worker->work.vertices_scanned += worker->listed;
    worker->listed = listed;
    worker->queued = queued;
    worker->census.removed = 0;
}

static void count_removed(device_t *device, const order_t *order, worker_t *worker) {
    (void)order;
    const vertex_t *queue = ((const cpu_state_t *)device->state)->queue + worker->segment;
    uint64_t degrees = 0;
    for (size_t i = 0; i < worker->queued; i++)
        degrees += device->shard->degrees[queue[i]];
    worker->census.removed += degrees;
}

// It also drops from the list those that the band's cascade has taken.
HOT_LOOP static void take_census(device_t *device, const order_t *order, worker_t *worker) {
    const cpu_state_t *state = device->state;
    const weight_t above = least_above_band(order), *strengths = state->weighted.strengths;
    const core_t *degrees = device->shard->degrees;
    vertex_t *list = state->lists + worker->segment;
    uint64_t bins[CENSUS_BINS + 1] = {0};
    weight_t nearest = UINT64_MAX;
    size_t listed = 0;
    for (size_t i = 0, count = worker->listed; i < count; i++) {
        const vertex_t v = list[listed] = list[i];
        const weight_t distance = strengths[v] - above; // the greatest of all, for one at the top
        bins[LESSER(census_bin(distance), CENSUS_BINS)] += degrees[v];
        nearest = LESSER(nearest, distance);
        listed += distance != UINT64_MAX;
    }
    memcpy(worker->census.live, bins, sizeof worker->census.live);
    worker->work.vertices_scanned += worker->listed;
    worker->listed = listed;
    worker->least_strength = listed ? above + nearest : LAST_STRENGTH;
}

status_t cpu_weighted_peel(device_t *device, const order_t *order, outcome_t *outcome) {
    const cpu_state_t *state = device->state;
    if (order->starts || order->undone)
        run_workers_for(device, device->shard->owned, order, list_live, outcome);
    size_t listed = 0, queued = 0;
    FOR_EACH_WORKER (worker, state) {
        worker->queued = 0;
        listed += worker->listed;
    }
    if (order->opens)
        run_workers_for(device, listed, order, open_band, outcome);
    if (order->top == LAST_STRENGTH) {
        outcome->frontier = listed;
        return OK;
    }
    TRY(settle_in_rounds_by(gather_live, lower_strengths, device, order, outcome));
    FOR_EACH_WORKER (worker, state) {
        outcome->unfinished += worker->peel.live;
        queued += worker->queued;
    }
    run_workers_for(device, queued, order, count_removed, outcome);
    cpu_announce(device, order, false, outcome);
    if (outcome->goes_on)
        return OK;
    run_workers_for(device, listed, order, take_census, outcome);
    cpu_sum_censuses(device, CENSUS_BINS);
    outcome->next_level = 0;
    outcome->next_strength = LAST_STRENGTH;
    FOR_EACH_WORKER (worker, state)
        outcome->next_strength = LESSER(outcome->next_strength, worker->least_strength);
    return OK;
}

status_t cpu_hand_over(device_t *device, weight_t **tops, weight_t **remaining) {
    weighted_state_t *weighted = &((cpu_state_t *)device->state)->weighted;
    *tops = weighted->strengths;
    *remaining = weighted->remaining;
    weighted->strengths = weighted->remaining = NULL;
    return OK;
}
