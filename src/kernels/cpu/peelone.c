// PeelOne on the CPU. Gives each vertex the level at which it is removed, which is its core number.
//
// degrees[v] counts the neighbours of v whose rows have not been walked. It keeps falling after v is gone,
// while the level only rises, so it equals the level at most once: that one test is all that an arc costs.
//
// A lane walks only its own stretch of each sorted row, so no counter is shared and none is atomic. It
// exports the removed vertices whose rows reach further, and the other lanes walk their stretches of those.
#include "base/sort.h"
#include "kernels/cpu/state.h"

#include <sched.h>

enum {
    OFFSETS_AHEAD = 16,
    ROWS_AHEAD = 8,
    BLOCK = 8,           // arcs between two tests for the end of a stretch
    ARCS_A_BATCH = 4096, // between two looks at the other lanes
    SPINS_BEFORE_YIELD = 256,
    RANGE_OVER_LIVE = 6, // a live list pays once the range is this many times the live vertices
};

// Which part of a row is a lane's.
typedef enum { WHOLE_ROW, ROW_HEAD, ROW_MIDDLE, ROW_TAIL } row_part_t;

typedef struct {
    const arc_t *offsets;
    const vertex_t *targets;
    core_t *degrees;
    vertex_t *tail; // of the lane's queue
    vertex_t begin, end;
    core_t level;
    uint64_t arcs;
} walker_t;

#define ALWAYS_INLINE static inline __attribute__((always_inline))

// In a long row few arcs remove a vertex, so a branch predicts well.
ALWAYS_INLINE void drop_block(walker_t *walker, const vertex_t *block) {
#pragma GCC unroll 8
    for (size_t i = 0; i < BLOCK; i++) {
        const vertex_t u = block[i];
        if (UNLIKELY(--walker->degrees[u] == walker->level))
            *walker->tail++ = u;
    }
}

// In a short row it would not.
ALWAYS_INLINE void drop_one(walker_t *walker, vertex_t u) {
    const core_t degree = --walker->degrees[u];
    *walker->tail = u;
    walker->tail += degree == walker->level;
}

// Returns whether the row has arcs for other lanes.
ALWAYS_INLINE bool walk_row(walker_t *walker, row_part_t part, vertex_t v) {
    const vertex_t *const row = walker->targets + walker->offsets[v], *const end = walker->targets +
                                                                                   walker->offsets[v + 1];
    if (part == ROW_TAIL) {
        const vertex_t *u = end;
        for (; u - row >= BLOCK && u[-BLOCK] >= walker->begin; u -= BLOCK)
            drop_block(walker, u - BLOCK);
        for (; u > row && u[-1] >= walker->begin; u--)
            drop_one(walker, u[-1]);
        walker->arcs += (uint64_t)(end - u);
        return u > row;
    }
    const vertex_t *const first = part == ROW_MIDDLE ? row_seek(row, end, walker->begin) : row, *u = first;
    for (; end - u >= BLOCK && (part == WHOLE_ROW || u[BLOCK - 1] < walker->end); u += BLOCK)
        drop_block(walker, u);
    for (; u < end && (part == WHOLE_ROW || *u < walker->end); u++)
        drop_one(walker, *u);
    walker->arcs += (uint64_t)(u - first);
    return first > row || u < end;
}

// `list` has `ahead` entries, `stride` apart, of which the first is about to be walked.
ALWAYS_INLINE void prefetch_rows(const walker_t *walker, row_part_t part, const vertex_t *list, size_t ahead,
                                 size_t stride) {
    if (ahead > OFFSETS_AHEAD)
        __builtin_prefetch(&walker->offsets[list[OFFSETS_AHEAD * stride]]);
    if (ahead > ROWS_AHEAD) {
        const vertex_t v = list[ROWS_AHEAD * stride];
        const vertex_t *start = walker->targets + walker->offsets[v + (part == ROW_TAIL)];
        __builtin_prefetch(part == ROW_TAIL ? (const char *)start - 4 : (const char *)start);
        __builtin_prefetch((const char *)start + (part == ROW_TAIL ? -68 : 64));
    }
}

// Walks rows of vertices that were removed elsewhere.
ALWAYS_INLINE void walk_list(walker_t *walker, row_part_t part, const vertex_t *list, size_t count,
                             size_t stride, const vertex_t *queue_end) {
    for (size_t i = 0; i < count && walker->tail < queue_end; i++) {
        prefetch_rows(walker, part, list + i * stride, count - i, stride);
        walk_row(walker, part, list[i * stride]);
    }
}

// Walks the lane's own queue until it is empty, exporting as it goes.
ALWAYS_INLINE void drain_queue(cpu_state_t *state, lane_t *lane, walker_t *walker, row_part_t part) {
    vertex_t *const queue = state->queue + lane->stretch, *const exports = state->exports + lane->stretch;
    core_t *const cores = state->cores;
    const vertex_t *next = queue + lane->walked, *const queue_end = queue + (lane->end - lane->begin);
    size_t exported = atomic_load_explicit(&lane->exported, memory_order_relaxed);
    while (next < walker->tail) {
        const size_t published = exported;
        for (const uint64_t limit = walker->arcs + ARCS_A_BATCH; next < walker->tail && walker->arcs < limit;
             next++) {
            const vertex_t v = *next;
            cores[v] = walker->level;
            bool reaches_out = true;
            if (walker->tail < queue_end) { // else the lane has no live vertex left to lower
                prefetch_rows(walker, part, next, (size_t)(walker->tail - next), 1);
                reaches_out = walk_row(walker, part, v);
            }
            if (part != WHOLE_ROW) {
                exports[exported] = v;
                exported += reaches_out;
            }
        }
        if (exported != published)
            atomic_store_explicit(&lane->exported, exported, memory_order_release);
    }
    lane->walked = (size_t)(next - queue);
}

static uint64_t idle_mark(uint64_t serial, uint64_t exports_seen) {
    return serial << 32 | exports_seen;
}

// True once every lane has run out of work after seeing all the exports that there are.
static bool all_idle(const cpu_state_t *state, uint64_t mark) {
    uint32_t exports = 0;
    for (int i = 0; i < state->lane_count; i++)
        if (atomic_load_explicit(&state->lanes[i].idle_at, memory_order_acquire) != mark)
            return false;
    for (int i = 0; i < state->lane_count; i++)
        exports += (uint32_t)atomic_load_explicit(&state->lanes[i].exported, memory_order_acquire);
    return exports == (uint32_t)mark;
}

static void relax(unsigned spins) {
    if (spins > SPINS_BEFORE_YIELD)
        sched_yield();
#ifdef __x86_64__
    __builtin_ia32_pause();
#endif
}

// Works until no lane has anything left at this level.
ALWAYS_INLINE void settle_part(device_t *device, lane_t *lane, core_t level, size_t received, uint64_t serial,
                               row_part_t part) {
    cpu_state_t *state = device->state;
    vertex_t *const queue = state->queue + lane->stretch, *const queue_end =
                                                              queue + (lane->end - lane->begin);
    walker_t walker = {device->shard->rows.offsets,
                       device->shard->rows.targets,
                       state->degrees,
                       queue + lane->queued,
                       lane->begin,
                       lane->end,
                       level,
                       0};
    walk_list(&walker, part, (const vertex_t *)device->inbox, received, sizeof(message_t) / sizeof(vertex_t),
              queue_end);
    for (unsigned spins = 0;; spins++) {
        drain_queue(state, lane, &walker, part);
        if (part == WHOLE_ROW)
            break;
        uint64_t seen = 0;
        for (int i = 0; i < state->lane_count; i++) {
            const lane_t *other = &state->lanes[i];
            const size_t exported = atomic_load_explicit(&other->exported, memory_order_acquire);
            seen += exported;
            if (other == lane || exported == lane->imported[i])
                continue;
            walk_list(&walker, part, state->exports + other->stretch + lane->imported[i],
                      exported - lane->imported[i], 1, queue_end);
            lane->imported[i] = exported;
            spins = 0;
        }
        if (queue + lane->walked < walker.tail)
            continue;
        const uint64_t mark = idle_mark(serial, seen);
        if (atomic_load_explicit(&lane->idle_at, memory_order_relaxed) != mark)
            atomic_store_explicit(&lane->idle_at, mark, memory_order_release);
        if (all_idle(state, mark))
            break;
        relax(spins);
    }
    lane->queued = lane->walked;
    lane->work.arcs_walked += walker.arcs;
}

static void settle(device_t *device, lane_t *lane, core_t level, size_t received, uint64_t serial) {
    const cpu_state_t *state = device->state;
    if (state->lane_count == 1)
        settle_part(device, lane, level, received, serial, WHOLE_ROW);
    else if (lane == state->lanes)
        settle_part(device, lane, level, received, serial, ROW_HEAD);
    else if (lane == state->lanes + state->lane_count - 1)
        settle_part(device, lane, level, received, serial, ROW_TAIL);
    else
        settle_part(device, lane, level, received, serial, ROW_MIDDLE);
}

static size_t live_count(const lane_t *lane) {
    return lane->end - lane->begin - lane->queued;
}

static void compact_live_list(const cpu_state_t *state, lane_t *lane, core_t low) {
    vertex_t *list = state->lists + lane->stretch;
    const scan_t scan = {state->degrees,
                         lane->has_list ? list : NULL,
                         lane->begin,
                         lane->has_list ? lane->listed : lane->end - lane->begin,
                         low,
                         INT32_MAX,
                         list};
    core_t unused = 0;
    lane->listed = state->scan(&scan, &unused);
    lane->has_list = true;
    lane->work.vertices_scanned += scan.count;
}

// Queues the live vertices of degree up to `level`, and returns the least degree above it.
static core_t open_level(const cpu_state_t *state, lane_t *lane, core_t low, core_t level) {
    const size_t live = live_count(lane), range = lane->end - lane->begin;
    if (live == 0)
        return NO_LEVEL;
    if (lane->has_list ? 4 * lane->listed > 5 * live : range > RANGE_OVER_LIVE * live)
        compact_live_list(state, lane, low);
    const scan_t scan = {state->degrees,
                         lane->has_list ? state->lists + lane->stretch : NULL,
                         lane->begin,
                         lane->has_list ? lane->listed : range,
                         low,
                         level,
                         state->queue + lane->stretch + lane->queued};
    core_t least_above = 0;
    lane->queued += state->scan(&scan, &least_above);
    lane->work.vertices_scanned += scan.count;
    return least_above;
}

static void peel_lane(device_t *device, const order_t *order, lane_t *lane) {
    cpu_state_t *state = device->state;
    const csr_t rows = device->shard->graph->rows;
    if (state->levels_opened == 0)
        for (vertex_t v = lane->begin, end = lane->end; v < end; v++)
            state->degrees[v] = row_length(&rows, v);

    core_t low = order->low, level = order->level;
    for (uint64_t serial = state->levels_opened + 1;; serial++) {
        const size_t before = lane->queued;
        const core_t least_above = order->opens ? open_level(state, lane, low, level) : level + 1;
        settle(device, lane, level, order->received, serial);

        // Two slots, since a fast lane may end the next level before a slow one has read this one's.
        lane->level_end[serial % 2].live = live_count(lane);
        lane->level_end[serial % 2].taken = lane->queued - before;
        lane->level_end[serial % 2].next_level = least_above;
        if (state->lane_count > 1) {
#pragma omp barrier
        }
        size_t live = 0, taken = 0;
        core_t next_level = NO_LEVEL;
        for (const lane_t *other = state->lanes; other < state->lanes + state->lane_count; other++) {
            live += other->level_end[serial % 2].live;
            taken += other->level_end[serial % 2].taken;
            next_level = LESSER(next_level, other->level_end[serial % 2].next_level);
        }
        lane->work.next_level = live == 0 ? NO_LEVEL : taken ? level + 1 : next_level;
        lane->work.rounds += order->opens && taken && level;
        lane->work.frontier += lane->queued - before;
        lane->work.unfinished = live_count(lane);
        if (live == 0 || device->shard->ranks > 1)
            return;
        low = level + 1;
        level = level_for(device->method.algorithm, lane->work.next_level);
    }
}

status_t cpu_peel(device_t *device, const order_t *order, outcome_t *outcome) {
    cpu_state_t *state = device->state;
    TRY(run_lanes(device, order, peel_lane, outcome));
    state->levels_opened++;
    if (device->shard->ranks == 1)
        return OK;
    for (lane_t *lane = state->lanes; lane < state->lanes + state->lane_count; lane++) {
        const vertex_t *queue = state->queue + lane->stretch;
        for (; lane->posted < lane->queued; lane->posted++) {
            if (lane->posted + OFFSETS_AHEAD < lane->queued) {
                __builtin_prefetch(&device->shard->watch_starts[queue[lane->posted + OFFSETS_AHEAD]]);
                __builtin_prefetch(
                    &device->shard->watchers[device->shard->watch_starts[queue[lane->posted + ROWS_AHEAD]]]);
            }
            tell_watchers(device, queue[lane->posted], order->level);
        }
    }
    return OK;
}
