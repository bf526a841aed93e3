// PeelOne on the CPU. Gives each vertex the level at which it is removed, which is its core number.
//
// One counter a vertex holds its remaining degree while it lives, and stops at the level that removes it.
#include "kernels/cpu/state.h"

enum {
    // Telling ahead saves a superstep, but is done again whenever the present level turns out to go on.
    MOST_TOLD_AHEAD = 1 << 16,
    RANGE_OVER_LIVE = 12, // a live list pays once the range is this many times the live vertices
    SMALL_LAYER = 256,
};

static size_t count_queued(const cpu_state_t *state) {
    size_t count = 0;
    FOR_EACH_WORKER (worker, state)
        count += worker->queued;
    return count;
}

static size_t count_live(const cpu_state_t *state) {
    size_t count = 0;
    FOR_EACH_WORKER (worker, state)
        count += worker->peel.live;
    return count;
}

size_t cpu_scan_size(const cpu_state_t *state) {
    size_t count = 0;
    FOR_EACH_WORKER (worker, state)
        count += !worker->peel.live      ? 0
                 : worker->peel.has_list ? worker->listed
                                         : worker->end - worker->begin;
    return count;
}

status_t cpu_settle(device_t *device, const order_t *order, outcome_t *outcome) {
    const cpu_state_t *state = device->state;
    const bool is_small = device->method.by_layers && count_queued(state) + order->received < SMALL_LAYER;
    return state->worker_count > (is_small || device->shard->is_unsorted ? 1 : 2)
               ? settle_in_rounds(device, order, outcome)
               : settle_in_slices(device, order, outcome);
}

// Copies the worker's live vertices of degree in [low, level] to `out`, and returns how many.
static size_t scan_worker(const cpu_state_t *state, worker_t *worker, core_t low, core_t level, vertex_t *out,
                          core_t *least_above) {
    const scan_t scan = {.degrees = state->peel.counters,
                         .narrow = state->peel.narrow,
                         .list = worker->peel.has_list ? state->lists + worker->segment : NULL,
                         .first = worker->begin,
                         .count = worker->peel.has_list ? worker->listed : worker->end - worker->begin,
                         .low = low,
                         .level = level,
                         .frontier = out};
    worker->work.vertices_scanned += scan.count;
    return state->scan(&scan, least_above);
}

void cpu_find_frontier(const cpu_state_t *state, worker_t *worker, core_t low, core_t level) {
    worker->queued = 0;
    worker->peel.least_above = NO_LEVEL;
    if (worker->peel.live == 0)
        return;
    if (worker->peel.has_list ? 4 * worker->listed > 5 * worker->peel.live
                              : worker->end - worker->begin > RANGE_OVER_LIVE * worker->peel.live) {
        worker->listed = scan_worker(state, worker, low, INT32_MAX, state->lists + worker->segment,
                                     &worker->peel.least_above);
        worker->peel.has_list = true;
    }
    worker->queued =
        scan_worker(state, worker, low, level, state->queue + worker->segment, &worker->peel.least_above);
}

void cpu_set_counters(device_t *device, const order_t *order, worker_t *worker) {
    (void)order;
    const cpu_state_t *state = device->state;
    const core_t *degrees = device->shard->degrees;
    const size_t end = worker->end;
    uint16_t *narrow = state->peel.counters;
    core_t *wide = state->peel.counters;
    if (state->peel.narrow)
        for (size_t v = worker->begin; v < end; v++)
            narrow[v] = (uint16_t)degrees[v];
    else
        for (size_t v = worker->begin; v < end; v++)
            wide[v] = degrees[v];
    worker->peel.live = worker->end - worker->begin;
}

// A choice would be compiled to a branch, and the loops over it would not be vectorised.
static core_t if_live(core_t counter, core_t least, core_t otherwise) {
    return otherwise ^ ((otherwise ^ counter) & -(core_t)(counter >= least));
}

// As a band opens whose bottom is `least`.
void cpu_remember_degrees(const cpu_state_t *state, const worker_t *worker, core_t least) {
    const vertex_t *list = state->lists + worker->segment;
    const uint16_t *narrow = state->peel.counters;
    const core_t *wide = state->peel.counters;
    core_t *remaining = state->bands.remaining;
    const size_t end = worker->end;
    if (worker->peel.live == 0)
        return;
    if (worker->peel.has_list)
        for (const vertex_t *v = list; v < list + worker->listed; v++)
            remaining[*v] = if_live(counter_of(state, *v), least, remaining[*v]);
    else if (state->peel.narrow)
        for (size_t v = worker->begin; v < end; v++)
            remaining[v] = if_live(narrow[v], least, remaining[v]);
    else
        for (size_t v = worker->begin; v < end; v++)
            remaining[v] = if_live(wide[v], least, remaining[v]);
}

static core_t bottom_of(const device_t *device, const order_t *order) {
    return order->level - level_mask(&device->method, order->stage);
}

static void remember_degrees(device_t *device, const order_t *order, worker_t *worker) {
    cpu_remember_degrees(device->state, worker, bottom_of(device, order));
}

static void scan_for_level(device_t *device, const order_t *order, worker_t *worker) {
    cpu_find_frontier(device->state, worker, bottom_of(device, order), order->level);
}

// Queues the vertices of the least level from the order's on that has any, and moves the order there. The
// very next level is the likeliest, and a scan that misses shows the right one.
static void find_level(device_t *device, order_t *order, outcome_t *outcome) {
    const cpu_state_t *state = device->state;
    run_workers_for(device, cpu_scan_size(state), order, scan_for_level, outcome);
    if (count_queued(state))
        return;
    order->level = NO_LEVEL;
    FOR_EACH_WORKER (worker, state)
        order->level =
            LESSER(order->level, worker->peel.least_above | level_mask(&device->method, order->stage));
    run_workers_for(device, cpu_scan_size(state), order, scan_for_level, outcome);
}

static status_t peel_all_levels(device_t *device, stage_t stage, outcome_t *outcome) {
    const cpu_state_t *state = device->state;
    const core_t mask = level_mask(&device->method, stage);
    for (order_t order = {stage, .level = mask}; count_live(state); order.level = (order.level + 1) | mask) {
        find_level(device, &order, outcome);
        if (stage == STAGE_BANDS)
            run_workers_for(device, cpu_scan_size(state), &order, remember_degrees, outcome);
        TRY(cpu_settle(device, &order, outcome));
        outcome->rounds += order.level > 0;
    }
    return OK;
}

// All of a large level is news. A scan lists it in order, so that it is told and heard front to back.
static void list_level(device_t *device, const order_t *order, worker_t *worker) {
    const cpu_state_t *state = device->state;
    if (worker->peel.ready)
        worker->queued = scan_worker(state, worker, bottom_of(device, order), order->level,
                                     state->queue + worker->segment, &worker->peel.least_above);
}

static void note_layers(device_t *device, const order_t *order, worker_t *worker) {
    const cpu_state_t *state = device->state;
    for (size_t i = 0; i < worker->queued; i++)
        state->layers[state->queue[worker->segment + i]] = order->layer + (i >= worker->peel.ready);
}

// Leaves what it has newly removed in the queues, from `ready` to `queued`.
static status_t peel_one_step(device_t *device, const order_t *order, outcome_t *outcome) {
    const cpu_state_t *state = device->state;
    const bool goes_on = !order->starts && state->peel.ready_level == order->level;
    FOR_EACH_WORKER (worker, state) {
        worker->peel.was_ready = worker->peel.ready;
        worker->queued = worker->peel.ready = goes_on ? worker->peel.ready : 0;
    }
    const size_t ready = count_queued(state), scan_size = cpu_scan_size(state);
    if (order->opens && order->stage == STAGE_BANDS)
        run_workers_for(device, scan_size, order, remember_degrees, outcome);
    TRY(order->starts ? OK : cpu_settle(device, order, outcome));
    if (state->peel.ready_untold)
        run_workers_for(device, scan_size, order, list_level, outcome);
    if (state->layers)
        run_workers_for(device, ROW_OVER_SCAN * count_queued(state), order, note_layers, outcome);
    const size_t waiting = state->layers ? count_queued(state) - ready : 0;
    outcome->unfinished = count_live(state) - waiting;
    outcome->goes_on = waiting > 0;
    return OK;
}

// Tells the watchers of what the workers have queued, unless they know. With `keeps`, what is queued past
// `ready` becomes the ready ones.
void cpu_announce(device_t *device, const order_t *order, bool keeps, outcome_t *outcome) {
    cpu_state_t *state = device->state;
    FOR_EACH_WORKER (worker, state) {
        const size_t known = state->peel.ready_untold ? 0 : worker->peel.ready;
        worker->news = (news_t){state->queue + worker->segment + known, worker->queued - known, NULL};
    }
    cpu_tell_watchers(device, order);
    FOR_EACH_WORKER (worker, state) {
        vertex_t *queue = state->queue + worker->segment;
        const size_t kept = keeps ? worker->queued - worker->peel.ready : 0;
        if (kept && worker->peel.ready)
            memmove(queue, queue + worker->peel.ready, kept * sizeof *queue);
        worker->peel.ready = kept;
    }
    state->peel.ready_level = order->level;
    state->peel.ready_untold = false;
    for (int rank = 0; rank < device->shard->ranks; rank++)
        outcome->goes_on |= device->send_counts[rank] > 0;
}

static void look_ahead(device_t *device, const order_t *order, outcome_t *outcome) {
    cpu_state_t *state = device->state;
    order_t next = {order->stage,
                    .level = least_live_degree(order) | level_mask(&device->method, order->stage)};
    find_level(device, &next, outcome);
    outcome->next_level = next.level;
    if (count_queued(state) <= MOST_TOLD_AHEAD || device->method.by_layers) {
        cpu_announce(device, &next, true, &(outcome_t){0});
        return;
    }
    FOR_EACH_WORKER (worker, state)
        worker->peel.ready = worker->queued;
    state->peel.ready_level = next.level;
    state->peel.ready_untold = true;
}

// The last messages of a level are few, and seldom reach a vertex of the next. Then what looking ahead has
// found and told still stands.
static bool next_level_stands(const device_t *device, const order_t *order) {
    const cpu_state_t *state = device->state;
    const csr_t *rows = &device->shard->rows;
    if (order->starts || state->peel.ready_level <= order->level || state->peel.ready_untold ||
        count_queued(state))
        return false;
    uint64_t arcs = 0;
    const uint64_t most = cpu_scan_size(state) / ROW_OVER_SCAN;
    for (const message_t *message = device->inbox; message < device->inbox + order->received; message++)
        for (const vertex_t *u = row_begin(rows, message->vertex); u < row_end(rows, message->vertex); u++)
            if (++arcs > most ||
                (counter_of(state, *u) > order->level && counter_of(state, *u) <= state->peel.ready_level))
                return false;
    return true;
}

void cpu_widen_counters(device_t *device, const order_t *order, worker_t *worker) {
    (void)order;
    const cpu_state_t *state = device->state;
    const uint16_t *narrow = state->peel.narrow_degrees;
    core_t *cores = state->cores;
    for (size_t v = worker->begin, end = worker->end; v < end; v++)
        cores[v] = narrow[v];
}

status_t cpu_peel(device_t *device, const order_t *order, outcome_t *outcome) {
    cpu_state_t *state = device->state;
    state->finish = state->peel.narrow && order->stage == STAGE_PEEL ? cpu_widen_counters : NULL;
    if (order->starts)
        run_workers_for(device, device->shard->owned, order, cpu_set_counters, outcome);
    if (!device->method.pauses)
        return peel_all_levels(device, order->stage, outcome);
    TRY(peel_one_step(device, order, outcome));
    if (next_level_stands(device, order)) {
        FOR_EACH_WORKER (worker, state)
            worker->peel.ready = worker->peel.was_ready;
        outcome->next_level = state->peel.ready_level;
        return OK;
    }
    cpu_announce(device, order, device->method.by_layers, outcome);
    if (!outcome->goes_on && outcome->unfinished)
        look_ahead(device, order, outcome);
    return OK;
}

// A counter at 0 stays there, and removes nothing.
static void queue_sample(device_t *device, const order_t *order, worker_t *worker) {
    const cpu_state_t *state = device->state;
    const size_t size = state->peel.narrow ? sizeof(uint16_t) : sizeof(core_t);
    worker->peel.live = worker->end - worker->begin;
    if (order->starts)
        memset((char *)state->peel.counters + worker->begin * size, 0, worker->peel.live * size);
    const sample_t sample = sample_of(order, worker->end - worker->begin);
    for (vertex_t i = 0; i < sample.count; i++)
        state->queue[worker->segment + i] = worker->begin + sample.first + i * sample.stride;
    worker->queued = sample.count;
}

status_t cpu_probe(device_t *device, const order_t *order, outcome_t *outcome) {
    run_workers_for(device,
                    order->starts ? device->shard->owned : sample_of(order, device->shard->owned).count,
                    order, queue_sample, outcome);
    TRY(cpu_settle(device, order, outcome));
    cpu_announce(device, order, false, outcome);
    return OK;
}
