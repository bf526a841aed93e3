// PeelOne on the CPU. Gives each vertex the level at which it is removed, which is its core number.
//
// One counter a vertex holds its remaining degree while it lives, and stops at the level that removes it.
//
// A worker walks only its own stretch of each sorted row, so no counter is shared and none is atomic. It
// exports the removed vertices whose rows reach further, and the other workers walk their stretches of those.
#include "base/wait.h"
#include "kernels/cpu/state.h"
#include "kernels/cpu/walker.h"

enum {
    ROWS_BETWEEN_EXPORTS = 64,
    SCANNED_AT_ONCE = 256,
    TOLD_AT_ONCE = 256,
    // Telling ahead saves a superstep, but is done again whenever the present level turns out to go on.
    MOST_TOLD_AHEAD = 1 << 16,
    RANGE_OVER_LIVE = 12, // a live list pays once the range is this many times the live vertices
};

// Walks the rows of vertices that were removed elsewhere, for as long as any of the worker's own live.
ALWAYS_INLINE void walk_list(walker_t *walker, row_part_t part, const vertex_t *list, size_t count,
                             size_t stride, const vertex_t *queue_end) {
    for (size_t i = 0; i < count && walker->tail < queue_end; i++) {
        prefetch_rows(walker, part, list + i * stride, count - i, stride);
        walk_row(walker, part, list[i * stride]);
    }
}

// Walks the worker's own vertices [next, stop), of a queue that is filled up to `known`, and exports them.
ALWAYS_INLINE void walk_own(const cpu_state_t *state, worker_t *worker, walker_t *walker, row_part_t part,
                            const vertex_t *next, const vertex_t *stop, const vertex_t *known,
                            const vertex_t *queue_end) {
    vertex_t *const exports = state->exports + worker->stretch;
    const size_t published = atomic_load_explicit(&worker->exported, memory_order_relaxed);
    size_t exported = published;
    for (; next < stop; next++) {
        bool reaches_out = true;
        if (walker->tail < queue_end) {
            prefetch_rows(walker, part, next, (size_t)(known - next), 1);
            reaches_out = walk_row(walker, part, *next);
        }
        if (part != WHOLE_ROW) {
            exports[exported] = *next;
            exported += reaches_out;
        }
    }
    if (exported != published)
        atomic_store_explicit(&worker->exported, exported, memory_order_release);
}

// Walks the queue from `next` until at most `left` vertices wait in it. Returns where it stops.
ALWAYS_INLINE const vertex_t *drain_queue(const cpu_state_t *state, worker_t *worker, walker_t *walker,
                                          row_part_t part, const vertex_t *next, const vertex_t *queue_end,
                                          ptrdiff_t left) {
    for (;;) {
        if (walker->tail - next <= OFFSETS_AHEAD)
            apply_batch(walker);
        if (walker->tail - next <= left)
            return next;
        const vertex_t *stop = next + LESSER(walker->tail - next - left, ROWS_BETWEEN_EXPORTS);
        walk_own(state, worker, walker, part, next, stop, walker->tail, queue_end);
        next = stop;
    }
}

// True once every worker has run out of work after seeing all the exports that there are.
static bool all_idle(const cpu_state_t *state, worker_t *worker, uint64_t serial, uint32_t exports_seen) {
    const uint64_t mark = serial << 32 | exports_seen;
    if (atomic_load_explicit(&worker->idle_at, memory_order_relaxed) != mark)
        atomic_store_explicit(&worker->idle_at, mark, memory_order_release);
    for (int i = 0; i < state->worker_count; i++)
        if (atomic_load_explicit(&state->workers[i].idle_at, memory_order_acquire) != mark)
            return false;
    uint32_t exports = 0;
    for (int i = 0; i < state->worker_count; i++)
        exports += (uint32_t)atomic_load_explicit(&state->workers[i].exported, memory_order_acquire);
    return exports == exports_seen;
}

// Works until no worker has anything left at this level.
ALWAYS_INLINE void settle_part(const device_t *device, worker_t *worker, const order_t *order,
                               uint64_t serial, row_part_t part) {
    const cpu_state_t *state = device->state;
    vertex_t *const queue = state->queue + worker->stretch, batch[BATCH_ARCS + ROW_PADDING];
    const vertex_t *scanned = queue, *const scanned_end = queue + worker->queued;
    const vertex_t *next = scanned_end, *const queue_end = queue + worker->live;
    walker_t walker = {.rows = device->shard->rows,
                       .counters = state->counters,
                       .narrow = state->narrow,
                       .begin = worker->begin,
                       .end = worker->end,
                       .level = order->level,
                       .tail = queue + worker->queued,
                       .batch = batch};
    walk_list(&walker, part, (const vertex_t *)device->inbox, order->received,
              sizeof(message_t) / sizeof(vertex_t), queue_end);
    for (wait_t wait = {0};;) {
        // The scan's vertices go a few at a time, so that what follows from them is still in cache.
        if (scanned < scanned_end) {
            const vertex_t *stop = scanned + LESSER(scanned_end - scanned, SCANNED_AT_ONCE);
            walk_own(state, worker, &walker, part, scanned, stop, scanned_end, queue_end);
            scanned = stop;
        }
        if (device->method.by_layers)
            apply_batch(&walker);
        else
            next = drain_queue(state, worker, &walker, part, next, queue_end,
                               scanned < scanned_end ? OFFSETS_AHEAD : 0);
        if (part == WHOLE_ROW && scanned == scanned_end)
            break;
        if (part == WHOLE_ROW)
            continue;
        uint32_t seen = 0;
        bool imported = false;
        for (int i = 0; i < state->worker_count; i++) {
            const worker_t *other = &state->workers[i];
            const size_t exported = atomic_load_explicit(&other->exported, memory_order_acquire);
            seen += (uint32_t)exported;
            if (other == worker || exported == worker->imported[i])
                continue;
            walk_list(&walker, part, state->exports + other->stretch + worker->imported[i],
                      exported - worker->imported[i], 1, queue_end);
            worker->imported[i] = exported;
            imported = true;
        }
        if (imported || scanned < scanned_end)
            wait = (wait_t){0};
        else if (all_idle(state, worker, serial, seen))
            break;
        else
            wait_a_little(&wait);
    }
    worker->queued = (size_t)(walker.tail - queue);
    worker->live -= (size_t)(next - queue);
    worker->work.frontier += (size_t)(next - queue);
    worker->work.arcs_walked += walker.arcs;
}

static void settle(const device_t *device, worker_t *worker, const order_t *order, uint64_t serial) {
    const cpu_state_t *state = device->state;
    if (state->worker_count == 1)
        settle_part(device, worker, order, serial, WHOLE_ROW);
    else if (worker == state->workers)
        settle_part(device, worker, order, serial, ROW_HEAD);
    else if (worker == state->workers + state->worker_count - 1)
        settle_part(device, worker, order, serial, ROW_TAIL);
    else
        settle_part(device, worker, order, serial, ROW_MIDDLE);
}

// Copies the worker's live vertices of degree in [low, level] to `out`, and returns how many.
static size_t scan_worker(const cpu_state_t *state, worker_t *worker, core_t low, core_t level, vertex_t *out,
                          core_t *least_above) {
    const scan_t scan = {.degrees = state->counters,
                         .narrow = state->narrow,
                         .list = worker->has_list ? state->lists + worker->stretch : NULL,
                         .first = worker->begin,
                         .count = worker->has_list ? worker->listed : worker->end - worker->begin,
                         .low = low,
                         .level = level,
                         .frontier = out};
    worker->work.vertices_scanned += scan.count;
    return state->scan(&scan, least_above);
}

// Queues the live vertices, whose degrees are at least `low`, up to the level.
static void find_frontier(const cpu_state_t *state, worker_t *worker, core_t low, core_t level) {
    worker->queued = 0;
    worker->least_above = NO_LEVEL;
    if (worker->live == 0)
        return;
    if (worker->has_list ? 4 * worker->listed > 5 * worker->live
                         : worker->end - worker->begin > RANGE_OVER_LIVE * worker->live) {
        worker->listed =
            scan_worker(state, worker, low, INT32_MAX, state->lists + worker->stretch, &worker->least_above);
        worker->has_list = true;
    }
    worker->queued =
        scan_worker(state, worker, low, level, state->queue + worker->stretch, &worker->least_above);
}

static void set_counters(const cpu_state_t *state, worker_t *worker, const core_t *degrees) {
    const size_t end = worker->end;
    uint16_t *narrow = state->counters;
    core_t *wide = state->counters;
    if (state->narrow)
        for (size_t v = worker->begin; v < end; v++)
            narrow[v] = (uint16_t)degrees[v];
    else
        for (size_t v = worker->begin; v < end; v++)
            wide[v] = degrees[v];
    worker->live = worker->end - worker->begin;
}

// Adds up what the workers did at a level.
static level_end_t end_level(const cpu_state_t *state, worker_t *worker, uint64_t serial) {
    // Two slots, since a fast worker may end the next level before a slow one has read this one's.
    worker->level_end[serial % 2] = (level_end_t){worker->live, worker->queued, worker->least_above};
    threads_barrier();
    level_end_t all = {.least_above = NO_LEVEL};
    for (int i = 0; i < state->worker_count; i++) {
        const level_end_t other = state->workers[i].level_end[serial % 2];
        all = (level_end_t){all.live + other.live, all.taken + other.taken,
                            LESSER(all.least_above, other.least_above)};
    }
    return all;
}

static void peel_all_levels(device_t *device, const order_t *first_order, worker_t *worker) {
    const cpu_state_t *state = device->state;
    const core_t mask = level_mask(&device->method, first_order->stage);
    set_counters(state, worker, device->shard->degrees);
    order_t order = {.level = mask};
    for (uint64_t serial = 1;; serial++) {
        if (first_order->stage == STAGE_BANDS)
            remember_degrees(state, worker, order.level - mask);
        find_frontier(state, worker, order.level - mask, order.level);
        settle(device, worker, &order, serial);
        const level_end_t all = end_level(state, worker, serial);
        worker->work.rounds += all.taken && order.level;
        if (all.live == 0)
            return;
        order.level = (all.taken ? order.level + 1 : all.least_above) | mask;
    }
}

// Leaves what it has newly removed in the queue, from `ready` to `queued`.
static void peel_one_step(device_t *device, const order_t *order, worker_t *worker) {
    const cpu_state_t *state = device->state;
    const vertex_t *queue = state->queue + worker->stretch;
    worker->queued = worker->ready = !order->starts && state->ready_level == order->level ? worker->ready : 0;
    if (order->starts) {
        set_counters(state, worker, device->shard->degrees);
    } else {
        if (order->opens && order->stage == STAGE_BANDS)
            remember_degrees(state, worker, order->level - level_mask(&device->method, order->stage));
        settle(device, worker, order, state->serial);
    }
    // All of a large level is news. A scan lists it in order, so that it is told and heard front to back.
    if (state->ready_untold && worker->ready)
        worker->queued = scan_worker(state, worker, order->level - level_mask(&device->method, order->stage),
                                     order->level, state->queue + worker->stretch, &worker->least_above);
    for (size_t i = 0; state->layers && i < worker->queued; i++)
        state->layers[queue[i]] = order->layer + (i >= worker->ready);
    const size_t waiting = state->layers ? worker->queued - worker->ready : 0;
    worker->work.unfinished = worker->live - waiting;
    worker->work.goes_on = waiting > 0;
}

// Whether a vertex has a watcher cannot be predicted, so those that have are first listed without a branch.
static void tell_of(device_t *device, const vertex_t *vertices, size_t count, core_t level) {
    const shard_t *shard = device->shard;
    vertex_t watched[TOLD_AT_ONCE] = {0};
    size_t listed = 0;
    for (size_t i = 0; i < count; i++) {
        const arc_t *starts = shard->watch_starts + vertices[i];
        __builtin_prefetch(shard->watchers + starts[0]);
        watched[listed] = vertices[i];
        listed += starts[1] > starts[0];
    }
    for (size_t i = 0; i < listed; i++)
        tell_watchers(device, watched[i], level);
}

// Tells the watchers of what the workers have queued, unless they know. With `keeps`, what is queued past
// `ready` becomes the ready ones.
static void announce(device_t *device, core_t level, bool keeps) {
    cpu_state_t *state = device->state;
    for (worker_t *worker = state->workers; worker < state->workers + state->worker_count; worker++) {
        vertex_t *queue = state->queue + worker->stretch;
        for (size_t i = state->ready_untold ? 0 : worker->ready;
             device->shard->ranks > 1 && i < worker->queued; i += TOLD_AT_ONCE)
            tell_of(device, queue + i, LESSER(worker->queued - i, TOLD_AT_ONCE), level);
        if (keeps)
            memmove(queue, queue + worker->ready, (worker->queued - worker->ready) * sizeof *queue);
        worker->ready = keeps ? worker->queued - worker->ready : 0;
    }
    state->ready_level = level;
    state->ready_untold = false;
}

static void scan_ahead(device_t *device, const order_t *order, worker_t *worker) {
    find_frontier(device->state, worker, order->level - level_mask(&device->method, order->stage),
                  order->level);
    worker->work.goes_on = worker->queued > 0;
}

// The very next level is the likeliest, and a scan that misses shows the right one.
static void look_ahead(device_t *device, const order_t *order, outcome_t *outcome) {
    cpu_state_t *state = device->state;
    const core_t mask = level_mask(&device->method, order->stage);
    order_t next = {.stage = order->stage, .level = least_live_degree(order) | mask};
    outcome_t scans = {0};
    run_workers(device, &next, scan_ahead, &scans);
    if (!scans.goes_on) {
        next.level = NO_LEVEL;
        for (const worker_t *worker = state->workers; worker < state->workers + state->worker_count; worker++)
            next.level = LESSER(next.level, worker->least_above | mask);
        run_workers(device, &next, scan_ahead, &scans);
    }
    outcome->vertices_scanned += scans.vertices_scanned;
    outcome->next_level = next.level;
    size_t found = 0;
    for (int i = 0; i < state->worker_count; i++)
        found += state->workers[i].queued;
    if (found <= MOST_TOLD_AHEAD || device->method.by_layers) {
        announce(device, next.level, true);
        return;
    }
    for (int i = 0; i < state->worker_count; i++)
        state->workers[i].ready = state->workers[i].queued;
    state->ready_level = next.level;
    state->ready_untold = true;
}

status_t cpu_peel(device_t *device, const order_t *order, outcome_t *outcome) {
    cpu_state_t *state = device->state;
    if (!device->method.pauses) {
        run_workers(device, order, peel_all_levels, outcome);
        return OK;
    }
    state->serial++;
    run_workers(device, order, peel_one_step, outcome);
    announce(device, order->level, device->method.by_layers);
    for (int rank = 0; rank < device->shard->ranks; rank++)
        outcome->goes_on |= device->send_counts[rank] > 0;
    if (!outcome->goes_on && outcome->unfinished)
        look_ahead(device, order, outcome);
    return OK;
}

static void widen_counters(device_t *device, const order_t *order, worker_t *worker) {
    (void)order;
    const cpu_state_t *state = device->state;
    const uint16_t *narrow = state->narrow_degrees;
    core_t *cores = state->cores;
    for (size_t v = worker->begin, end = worker->end; v < end; v++)
        cores[v] = narrow[v];
}

void cpu_finish_peel(device_t *device) {
    if (((const cpu_state_t *)device->state)->narrow)
        run_workers(device, NULL, widen_counters, &(outcome_t){0});
}
