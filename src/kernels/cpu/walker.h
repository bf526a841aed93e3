// The peel's inner loop: it takes one off the counter of every neighbour of the removed vertices.
//
// Walking row by row would mispredict at each row's end and at each removal, and so lose the overlap between
// cache misses. So short rows, and the ends of long ones, are first copied into one flat batch. That is then
// applied with no branch and no store whose address waits for a counter.
#pragma once
#include "kernels/cpu/state.h"

#ifdef __SSE2__
#include <emmintrin.h>
#endif

enum { SHORT_ROW = 4, BATCH_ARCS = 1024, OFFSETS_AHEAD = 16, ROWS_AHEAD = 8, STREAM_AHEAD = 128 };

// Which slice of a sorted row is a worker's.
typedef enum { WHOLE_ROW, ROW_HEAD, ROW_TAIL } row_slice_t;

typedef struct {
    csr_t rows;
    void *counters; // uint16_t if narrow, else core_t
    bool narrow;
    vertex_t begin, end;
    core_t level, floor;
    vertex_t *tail;       // of the worker's queue
    const vertex_t *full; // once the queue reaches this, nothing is left to remove
    vertex_t *batch;
    size_t batched;
    uint64_t arcs, turns;
    bool fetches_ahead; // a batch's counters. That pays where they lie far apart, and costs 3% elsewhere.
} walker_t;

enum { MESSAGE_WORDS = sizeof(message_t) / sizeof(vertex_t) };

// Where a counter stops. At the level, it ends as the core number. At the bottom of a wide band, it shows
// whether its vertex has lost a neighbour to that band.
static inline core_t floor_of(const order_t *order) {
    return order->stage == STAGE_COARSE ? (core_t)order->bottom : order->level;
}

static inline walker_t walker_for(const device_t *device, const worker_t *worker, const order_t *order,
                                  vertex_t *batch) {
    const cpu_state_t *state = device->state;
    vertex_t *queue = state->queue + worker->segment;
    return (walker_t){device->shard->rows,
                      state->peel.counters,
                      state->peel.narrow,
                      worker->begin,
                      worker->end,
                      order->level,
                      floor_of(order),
                      queue + worker->queued,
                      queue + worker->peel.live,
                      .batch = batch,
                      .fetches_ahead = order->received > 0};
}

// Returns what the counter was.
ALWAYS_INLINE core_t drop(void *counters, bool narrow, core_t above_floor, vertex_t u) {
    const core_t degree = narrow ? ((uint16_t *)counters)[u] : ((core_t *)counters)[u];
    const core_t lowered = degree + (degree < above_floor) - 1;
    if (narrow)
        ((uint16_t *)counters)[u] = (uint16_t)lowered;
    else
        ((core_t *)counters)[u] = lowered;
    return degree;
}

ALWAYS_INLINE void apply_batch_of(walker_t *walker, bool narrow) {
    void *counters = walker->counters;
    const core_t above_level = walker->level + 1, above_floor = walker->floor + 1;
    for (const vertex_t *next = walker->batch, *end = next + walker->batched; next < end;) {
        const vertex_t *stop = next + LESSER(end - next, 64);
        const vertex_t *soon = next == walker->batch ? next : stop,
                       *last = walker->fetches_ahead ? stop + LESSER(end - stop, 64) : soon;
#pragma GCC unroll 8
        for (; soon < last; soon++)
            __builtin_prefetch((char *)counters + (size_t)*soon * (narrow ? 2 : 4), 1);
        uint64_t removed = 0;
#pragma GCC unroll 4
        for (; next < stop; next++)
            removed = 2 * removed + (drop(counters, narrow, above_floor, *next) == above_level);
        for (; removed; removed &= removed - 1)
            *walker->tail++ = stop[-1 - __builtin_ctzll(removed)];
    }
}

static void apply_batch(walker_t *walker) {
    if (walker->narrow)
        apply_batch_of(walker, true);
    else
        apply_batch_of(walker, false);
    walker->arcs += walker->batched;
    walker->batched = 0;
}

// In a long row few arcs remove a vertex, so a branch predicts well and the copy would be waste.
// Applies whole blocks of the worker's arcs from `u` towards `limit`, and returns where it stops.
ALWAYS_INLINE const vertex_t *apply_blocks_of(walker_t *walker, bool narrow, bool backwards,
                                              const vertex_t *u, const vertex_t *limit) {
    void *counters = walker->counters;
    const core_t above_level = walker->level + 1, above_floor = walker->floor + 1;
    const vertex_t begin = walker->begin, end = walker->end;
    while (backwards ? u - limit >= ROW_PADDING && u[-ROW_PADDING] >= begin
                     : limit - u >= ROW_PADDING && u[ROW_PADDING - 1] < end) {
        const vertex_t *block = backwards ? u - ROW_PADDING : u;
        __builtin_prefetch(backwards ? u - LESSER(u - limit, STREAM_AHEAD)
                                     : u + LESSER(limit - u, STREAM_AHEAD));
#pragma GCC unroll 16
        for (size_t i = 0; i < ROW_PADDING; i++)
            if (UNLIKELY(drop(counters, narrow, above_floor, block[i]) == above_level))
                *walker->tail++ = block[i];
        u = backwards ? block : block + ROW_PADDING;
    }
    return u;
}

static const vertex_t *apply_blocks(walker_t *walker, const vertex_t *from, const vertex_t *limit) {
    const vertex_t *to = NULL;
    if (limit < from)
        to = walker->narrow ? apply_blocks_of(walker, true, true, from, limit)
                            : apply_blocks_of(walker, false, true, from, limit);
    else
        to = walker->narrow ? apply_blocks_of(walker, true, false, from, limit)
                            : apply_blocks_of(walker, false, false, from, limit);
    walker->arcs += (uint64_t)(to < from ? from - to : to - from);
    return to;
}

// A bit for each of the `width` entries at `arcs` that is below `limit`.
ALWAYS_INLINE unsigned below(const vertex_t *arcs, int width, vertex_t limit) {
#ifdef __SSE2__
    const __m128i bound = _mm_set1_epi32((int)limit), *vectors = (const void *)arcs;
    if (width == SHORT_ROW)
        return (unsigned)_mm_movemask_ps(_mm_castsi128_ps(_mm_cmpgt_epi32(bound, _mm_loadu_si128(vectors))));
    __m128i tests[4];
    for (int i = 0; i < 4; i++)
        tests[i] = _mm_cmpgt_epi32(bound, _mm_loadu_si128(vectors + i));
    return (unsigned)_mm_movemask_epi8(
        _mm_packs_epi16(_mm_packs_epi32(tests[0], tests[1]), _mm_packs_epi32(tests[2], tests[3])));
#else
    unsigned bits = 0;
    for (int i = 0; i < width; i++)
        bits |= (unsigned)(arcs[i] < limit) << i;
    return bits;
#endif
}

ALWAYS_INLINE void add_to_batch(walker_t *walker, const vertex_t *arcs, size_t width, size_t count) {
    memcpy(walker->batch + walker->batched, arcs, width * sizeof *arcs);
    walker->batched += count;
    if (UNLIKELY(walker->batched >= BATCH_ARCS))
        apply_batch(walker);
}

// Adds this worker's slice of the row to the batch. Returns whether the row has arcs for other workers.
ALWAYS_INLINE bool walk_row(walker_t *walker, row_slice_t slice, vertex_t v) {
    const vertex_t *const row = row_begin(&walker->rows, v), *const end = row_end(&walker->rows, v);
    if (end - row <= SHORT_ROW) {
        const unsigned all = (1U << (end - row)) - 1;
        const unsigned lower = slice == ROW_TAIL ? all & below(row, SHORT_ROW, walker->begin) : 0;
        const unsigned own = (slice == ROW_HEAD ? all & below(row, SHORT_ROW, walker->end) : all) & ~lower;
        add_to_batch(walker, row + __builtin_popcount(lower), SHORT_ROW,
                     slice == WHOLE_ROW ? (size_t)(end - row) : (size_t)__builtin_popcount(own));
        return own != all;
    }
    const bool is_long = end - row >= ROW_PADDING;
    if (slice == ROW_TAIL) {
        const vertex_t *u = is_long ? apply_blocks(walker, end, row) : end;
        const size_t window = LESSER((size_t)(u - row), ROW_PADDING);
        const size_t count =
            (size_t)__builtin_popcount(~below(u - window, ROW_PADDING, walker->begin) & ((1U << window) - 1));
        add_to_batch(walker, u - count, ROW_PADDING, count);
        return u - count > row;
    }
    const vertex_t *u = is_long ? apply_blocks(walker, row, end) : row;
    size_t count = LESSER((size_t)(end - u), ROW_PADDING);
    if (slice != WHOLE_ROW)
        count = (size_t)__builtin_popcount(below(u, ROW_PADDING, walker->end) & ((1U << count) - 1));
    add_to_batch(walker, u, ROW_PADDING, count);
    return u + count < end;
}

// `list` has `ahead` entries, `stride` apart, of which the first is about to be walked. Most ghosts have an
// arc or two, so their rows must be fetched from further ahead.
ALWAYS_INLINE void prefetch_rows(const walker_t *walker, row_slice_t slice, const vertex_t *list,
                                 size_t ahead, size_t stride) {
    enum { GHOSTS_DEPTH = 4 };
    const bool is_inbox = stride == MESSAGE_WORDS;
    const size_t depth = is_inbox && ahead / GHOSTS_DEPTH > OFFSETS_AHEAD ? GHOSTS_DEPTH : 1;
    if (ahead > depth * OFFSETS_AHEAD)
        __builtin_prefetch(&walker->rows.offsets[list[depth * OFFSETS_AHEAD * stride]]);
    if (ahead > depth * ROWS_AHEAD) {
        const vertex_t v = list[depth * ROWS_AHEAD * stride];
        const vertex_t *row = row_begin(&walker->rows, v), *end = row_end(&walker->rows, v);
        const vertex_t *start = slice == ROW_TAIL ? end - LESSER(end - row, ROW_PADDING) : row;
        __builtin_prefetch(start);
        __builtin_prefetch(start + (end - row <= SHORT_ROW ? SHORT_ROW : ROW_PADDING) - 1);
        // With other workers about, the far half of the row is probably theirs.
        const ptrdiff_t reach = LESSER((end - row) / (slice == WHOLE_ROW ? 1 : 2), STREAM_AHEAD);
        for (ptrdiff_t step = ROW_PADDING; step < reach; step += ROW_PADDING)
            __builtin_prefetch(slice == ROW_TAIL ? start - step : start + step + ROW_PADDING - 1);
    }
}
