// PeelOne on the CPU. Gives each vertex the level at which it is removed, which is its core number.
//
// One counter a vertex holds its remaining degree while it lives, and stops at the level that removes it.
//
// A lane walks only its own stretch of each sorted row, so no counter is shared and none is atomic. It
// exports the removed vertices whose rows reach further, and the other lanes walk their stretches of those.
#include "base/wait.h"
#include "kernels/cpu/state.h"
#include "kernels/cpu/walker.h"

enum {
    ROWS_BETWEEN_EXPORTS = 64,
    SCANNED_AT_ONCE = 256,
    RANGE_OVER_LIVE = 12, // a live list pays once the range is this many times the live vertices
};

// Walks the rows of vertices that were removed elsewhere, for as long as any of the lane's own live.
ALWAYS_INLINE void walk_list(walker_t *walker, row_part_t part, const vertex_t *list, size_t count,
                             size_t stride, const vertex_t *queue_end) {
    for (size_t i = 0; i < count && walker->tail < queue_end; i++) {
        prefetch_rows(walker, part, list + i * stride, count - i, stride);
        walk_row(walker, part, list[i * stride]);
    }
}

// Walks the lane's own vertices [next, stop), of a queue that is filled up to `known`, and exports them.
ALWAYS_INLINE void walk_own(const cpu_state_t *state, lane_t *lane, walker_t *walker, row_part_t part,
                            const vertex_t *next, const vertex_t *stop, const vertex_t *known,
                            const vertex_t *queue_end) {
    vertex_t *const exports = state->exports + lane->stretch;
    const size_t published = atomic_load_explicit(&lane->exported, memory_order_relaxed);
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
        atomic_store_explicit(&lane->exported, exported, memory_order_release);
}

// Walks the queue from `next` until at most `left` vertices wait in it. Returns where it stops.
ALWAYS_INLINE const vertex_t *drain_queue(const cpu_state_t *state, lane_t *lane, walker_t *walker,
                                          row_part_t part, const vertex_t *next, const vertex_t *queue_end,
                                          ptrdiff_t left) {
    for (;;) {
        if (walker->tail - next <= OFFSETS_AHEAD)
            apply_batch(walker);
        if (walker->tail - next <= left)
            return next;
        const vertex_t *stop = next + LESSER(walker->tail - next - left, ROWS_BETWEEN_EXPORTS);
        walk_own(state, lane, walker, part, next, stop, walker->tail, queue_end);
        next = stop;
    }
}

// True once every lane has run out of work after seeing all the exports that there are.
static bool all_idle(const cpu_state_t *state, lane_t *lane, uint64_t serial, uint32_t exports_seen) {
    const uint64_t mark = serial << 32 | exports_seen;
    if (atomic_load_explicit(&lane->idle_at, memory_order_relaxed) != mark)
        atomic_store_explicit(&lane->idle_at, mark, memory_order_release);
    for (int i = 0; i < state->lane_count; i++)
        if (atomic_load_explicit(&state->lanes[i].idle_at, memory_order_acquire) != mark)
            return false;
    uint32_t exports = 0;
    for (int i = 0; i < state->lane_count; i++)
        exports += (uint32_t)atomic_load_explicit(&state->lanes[i].exported, memory_order_acquire);
    return exports == exports_seen;
}

// Works until no lane has anything left at this level.
ALWAYS_INLINE void settle_part(const device_t *device, lane_t *lane, const order_t *order, uint64_t serial,
                               row_part_t part) {
    const cpu_state_t *state = device->state;
    vertex_t *const queue = state->queue + lane->stretch, batch[BATCH_ARCS + ROW_PADDING];
    const vertex_t *scanned = queue, *const scanned_end = queue + lane->queued;
    const vertex_t *next = scanned_end, *const queue_end = queue + lane->live;
    walker_t walker = {.rows = device->shard->rows,
                       .counters = state->counters,
                       .narrow = state->narrow,
                       .begin = lane->begin,
                       .end = lane->end,
                       .level = order->level,
                       .tail = queue + lane->queued,
                       .batch = batch};
    walk_list(&walker, part, (const vertex_t *)device->inbox, order->received,
              sizeof(message_t) / sizeof(vertex_t), queue_end);
    for (wait_t wait = {0};;) {
        // The scan's vertices go a few at a time, so that what follows from them is still in cache.
        if (scanned < scanned_end) {
            const vertex_t *stop = scanned + LESSER(scanned_end - scanned, SCANNED_AT_ONCE);
            walk_own(state, lane, &walker, part, scanned, stop, scanned_end, queue_end);
            scanned = stop;
        }
        if (device->method.by_layers)
            apply_batch(&walker);
        else
            next = drain_queue(state, lane, &walker, part, next, queue_end,
                               scanned < scanned_end ? OFFSETS_AHEAD : 0);
        if (part == WHOLE_ROW && scanned == scanned_end)
            break;
        if (part == WHOLE_ROW)
            continue;
        uint32_t seen = 0;
        bool imported = false;
        for (int i = 0; i < state->lane_count; i++) {
            const lane_t *other = &state->lanes[i];
            const size_t exported = atomic_load_explicit(&other->exported, memory_order_acquire);
            seen += (uint32_t)exported;
            if (other == lane || exported == lane->imported[i])
                continue;
            walk_list(&walker, part, state->exports + other->stretch + lane->imported[i],
                      exported - lane->imported[i], 1, queue_end);
            lane->imported[i] = exported;
            imported = true;
        }
        if (imported || scanned < scanned_end)
            wait = (wait_t){0};
        else if (all_idle(state, lane, serial, seen))
            break;
        else
            wait_a_little(&wait);
    }
    lane->queued = (size_t)(walker.tail - queue);
    lane->live -= (size_t)(next - queue);
    lane->work.frontier += (size_t)(next - queue);
    lane->work.arcs_walked += walker.arcs;
}

static void settle(const device_t *device, lane_t *lane, const order_t *order, uint64_t serial) {
    const cpu_state_t *state = device->state;
    if (state->lane_count == 1)
        settle_part(device, lane, order, serial, WHOLE_ROW);
    else if (lane == state->lanes)
        settle_part(device, lane, order, serial, ROW_HEAD);
    else if (lane == state->lanes + state->lane_count - 1)
        settle_part(device, lane, order, serial, ROW_TAIL);
    else
        settle_part(device, lane, order, serial, ROW_MIDDLE);
}

// Copies the lane's live vertices of degree in [low, level] to `out`, and returns how many.
static size_t scan_lane(const cpu_state_t *state, lane_t *lane, core_t low, core_t level, vertex_t *out,
                        core_t *least_above) {
    const scan_t scan = {.degrees = state->counters,
                         .narrow = state->narrow,
                         .list = lane->has_list ? state->lists + lane->stretch : NULL,
                         .first = lane->begin,
                         .count = lane->has_list ? lane->listed : lane->end - lane->begin,
                         .low = low,
                         .level = level,
                         .frontier = out};
    lane->work.vertices_scanned += scan.count;
    return state->scan(&scan, least_above);
}

// Queues the live vertices, whose degrees are at least `low`, up to the level.
static void find_frontier(const cpu_state_t *state, lane_t *lane, core_t low, core_t level) {
    lane->queued = 0;
    lane->least_above = NO_LEVEL;
    if (lane->live == 0)
        return;
    if (lane->has_list ? 4 * lane->listed > 5 * lane->live
                       : lane->end - lane->begin > RANGE_OVER_LIVE * lane->live) {
        lane->listed =
            scan_lane(state, lane, low, INT32_MAX, state->lists + lane->stretch, &lane->least_above);
        lane->has_list = true;
    }
    lane->queued = scan_lane(state, lane, low, level, state->queue + lane->stretch, &lane->least_above);
}

static void set_counters(const cpu_state_t *state, lane_t *lane, const core_t *degrees) {
    const size_t end = lane->end;
    uint16_t *narrow = state->counters;
    core_t *wide = state->counters;
    if (state->narrow)
        for (size_t v = lane->begin; v < end; v++)
            narrow[v] = (uint16_t)degrees[v];
    else
        for (size_t v = lane->begin; v < end; v++)
            wide[v] = degrees[v];
    lane->live = lane->end - lane->begin;
}

// Adds up what the lanes did at a level.
static level_end_t end_level(const cpu_state_t *state, lane_t *lane, uint64_t serial) {
    // Two slots, since a fast lane may end the next level before a slow one has read this one's.
    lane->level_end[serial % 2] = (level_end_t){lane->live, lane->queued, lane->least_above};
    threads_barrier();
    level_end_t all = {.least_above = NO_LEVEL};
    for (int i = 0; i < state->lane_count; i++) {
        const level_end_t other = state->lanes[i].level_end[serial % 2];
        all = (level_end_t){all.live + other.live, all.taken + other.taken,
                            LESSER(all.least_above, other.least_above)};
    }
    return all;
}

static void peel_all_levels(device_t *device, const order_t *first_order, lane_t *lane) {
    const cpu_state_t *state = device->state;
    const core_t mask = level_mask(&device->method, first_order->stage);
    set_counters(state, lane, device->shard->degrees);
    order_t order = {.level = mask};
    for (uint64_t serial = 1;; serial++) {
        if (first_order->stage == STAGE_BANDS)
            remember_degrees(state, lane, order.level - mask);
        find_frontier(state, lane, order.level - mask, order.level);
        settle(device, lane, &order, serial);
        const level_end_t all = end_level(state, lane, serial);
        lane->work.rounds += all.taken && order.level;
        if (all.live == 0)
            return;
        order.level = (all.taken ? order.level + 1 : all.least_above) | mask;
    }
}

// Leaves what it has newly removed in the queue, from `ready` to `queued`.
static void peel_one_step(device_t *device, const order_t *order, lane_t *lane) {
    const cpu_state_t *state = device->state;
    const vertex_t *queue = state->queue + lane->stretch;
    lane->queued = lane->ready = !order->starts && state->ready_level == order->level ? lane->ready : 0;
    if (order->starts) {
        set_counters(state, lane, device->shard->degrees);
    } else {
        if (order->opens && order->stage == STAGE_BANDS)
            remember_degrees(state, lane, order->level - level_mask(&device->method, order->stage));
        settle(device, lane, order, state->serial);
    }
    for (size_t i = 0; state->layers && i < lane->queued; i++)
        state->layers[queue[i]] = order->layer + (i >= lane->ready);
    const size_t waiting = state->layers ? lane->queued - lane->ready : 0;
    lane->work.unfinished = lane->live - waiting;
    lane->work.goes_on = waiting > 0;
}

// Tells the watchers of what the lanes have queued past `ready`. With `keeps`, those become the ready ones.
static void announce(device_t *device, core_t level, bool keeps) {
    cpu_state_t *state = device->state;
    const shard_t *shard = device->shard;
    for (lane_t *lane = state->lanes; lane < state->lanes + state->lane_count; lane++) {
        vertex_t *queue = state->queue + lane->stretch;
        for (size_t i = lane->ready; shard->ranks > 1 && i < lane->queued; i++) {
            if (i + OFFSETS_AHEAD < lane->queued) {
                __builtin_prefetch(&shard->watch_starts[queue[i + OFFSETS_AHEAD]]);
                __builtin_prefetch(&shard->watchers[shard->watch_starts[queue[i + ROWS_AHEAD]]]);
            }
            tell_watchers(device, queue[i], level);
        }
        if (keeps)
            memmove(queue, queue + lane->ready, (lane->queued - lane->ready) * sizeof *queue);
        lane->ready = keeps ? lane->queued - lane->ready : 0;
    }
    state->ready_level = level;
}

static void scan_ahead(device_t *device, const order_t *order, lane_t *lane) {
    find_frontier(device->state, lane, order->level - level_mask(&device->method, order->stage),
                  order->level);
    lane->work.goes_on = lane->queued > 0;
}

// The very next level is the likeliest, and a scan that misses shows the right one.
static void look_ahead(device_t *device, const order_t *order, outcome_t *outcome) {
    const cpu_state_t *state = device->state;
    const core_t mask = level_mask(&device->method, order->stage);
    order_t next = {.stage = order->stage, .level = least_live_degree(order) | mask};
    outcome_t scans = {0};
    run_lanes(device, &next, scan_ahead, &scans);
    if (!scans.goes_on) {
        next.level = NO_LEVEL;
        for (const lane_t *lane = state->lanes; lane < state->lanes + state->lane_count; lane++)
            next.level = LESSER(next.level, lane->least_above | mask);
        run_lanes(device, &next, scan_ahead, &scans);
    }
    outcome->vertices_scanned += scans.vertices_scanned;
    outcome->next_level = next.level;
    announce(device, next.level, true);
}

status_t cpu_peel(device_t *device, const order_t *order, outcome_t *outcome) {
    cpu_state_t *state = device->state;
    if (!device->method.pauses) {
        run_lanes(device, order, peel_all_levels, outcome);
        return OK;
    }
    state->serial++;
    run_lanes(device, order, peel_one_step, outcome);
    announce(device, order->level, device->method.by_layers);
    for (int rank = 0; rank < device->shard->ranks; rank++)
        outcome->goes_on |= device->send_counts[rank] > 0;
    if (!outcome->goes_on && outcome->unfinished)
        look_ahead(device, order, outcome);
    return OK;
}

static void widen_counters(device_t *device, const order_t *order, lane_t *lane) {
    (void)order;
    const cpu_state_t *state = device->state;
    const uint16_t *narrow = state->narrow_degrees;
    core_t *cores = state->cores;
    for (size_t v = lane->begin, end = lane->end; v < end; v++)
        cores[v] = narrow[v];
}

void cpu_finish_peel(device_t *device) {
    if (((const cpu_state_t *)device->state)->narrow)
        run_lanes(device, NULL, widen_counters, &(outcome_t){0});
}
