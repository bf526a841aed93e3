#include "graph/edge_runs.h"

#include "base/events.h"
#include "base/threads.h"

typedef struct {
    edge_runs_t *runs;
    pairs_t *edges;
    row_span_t span;
    bucketing_t bucketing;
    size_t threads, full_blocks; // those come first
    bytes_t *spares;             // for each thread, keys and weights
} maker_t;

static void maker_free(maker_t *maker) {
    RELEASE_EACH(maker->spares, 2 * maker->threads, bytes_free);
}

// Counting from the span's first vertex makes an edge's lesser end a row, since the others wrap or lie
// beyond. A one-way arc is its source's alone. So its row is all of a half row, and nothing is mirrored.
ALWAYS_INLINE void order_pairs(const maker_t *maker, size_t index, uint64_t *keys, weight_t *weights,
                               bool is_one_way, bool has_cuts) {
    const weight_t *given_weights = pairs_block(maker->edges, index)->weights;
    const narrow_pair_t *pairs = pairs_block(maker->edges, index)->data;
    const size_t count = pairs_block(maker->edges, index)->count, dropped = maker->runs->buckets;
    const vertex_t first = maker->span.first, rows = maker->span.count;
    const unsigned column_bits = bit_width(maker->span.limit);
    bucketing_t bucketing = maker->bucketing;
    bucketing.has_cuts = has_cuts;
    uint32_t *runs = runs_of(maker->runs, index);
    uint64_t foreign = 0;
    for (size_t i = 0; i < count; i++) {
        const vertex_t a = pairs[i].first - first, b = pairs[i].second - first,
                       row = is_one_way ? a : LESSER(a, b);
        foreign += is_one_way && row >= rows;
        runs[a == b || (is_one_way && row >= rows) ? dropped : bucket_of(bucketing, row)]++;
    }
    for (size_t bucket = 1; bucket <= dropped + 1; bucket++)
        runs[bucket] += runs[bucket - 1];
    for (size_t i = count; i-- > 0;) {
        const vertex_t a = pairs[i].first - first, b = pairs[i].second - first,
                       row = is_one_way ? a : LESSER(a, b);
        const size_t bucket = a == b || (is_one_way && row >= rows) ? dropped : bucket_of(bucketing, row);
        uint64_t *place = &keys[--runs[bucket]];
        PREFETCH_ITEM(place, -8);
        *place = (uint64_t)place_of(bucketing, row) << column_bits |
                 (vertex_t)((is_one_way ? b : GREATER(a, b)) + first);
        if (weights && a != b) {
            PREFETCH_ITEM(weights, place - keys - 8);
            weights[place - keys] = given_weights[i];
        }
    }
    __atomic_fetch_add(&maker->runs->foreign_arcs, foreign, __ATOMIC_RELAXED);
}

HOT_LOOP static void order_block(const maker_t *maker, size_t index) {
    const ordered_block_t to = maker->runs->ordered[index];
    const bool is_one_way = maker->span.kind == ROWS_ONE_WAY, has_cuts = maker->bucketing.has_cuts;
    if (to.weights)
        order_pairs(maker, index, to.keys, to.weights, is_one_way, has_cuts);
    else if (is_one_way)
        order_pairs(maker, index, to.keys, NULL, true, has_cuts);
    else if (has_cuts)
        order_pairs(maker, index, to.keys, NULL, false, true);
    else
        order_pairs(maker, index, to.keys, NULL, false, false);
}

static size_t packed_words(const pair_block_t *block) {
    return block->count * (block->weights ? 2 : 1);
}

static status_t pack_block(void *context, size_t index, int thread) {
    (void)thread;
    const maker_t *maker = context;
    order_block(maker, maker->full_blocks + index);
    pair_block_free(pairs_block(maker->edges, maker->full_blocks + index));
    return event_poll();
}

// A full block changes places with its thread's spare one.
static status_t swap_block(void *context, size_t index, int thread) {
    const maker_t *maker = context;
    pair_block_t *block = pairs_block(maker->edges, index);
    bytes_t *keys = &maker->spares[2 * (size_t)thread], *weights = keys + 1;
    TRY(bytes_reserve(keys, block->count * sizeof(uint64_t)));
    TRY(block->weights ? bytes_reserve(weights, block->count * sizeof(weight_t)) : OK);
    const ordered_block_t to = maker->runs->ordered[index] =
        (ordered_block_t){ITEMS(*keys, uint64_t), block->weights ? ITEMS(*weights, weight_t) : NULL};
    order_block(maker, index);
    keys->data = block->data;
    weights->data = block->weights ? (char *)block->weights : weights->data;
    block->data = to.keys;
    block->weights = to.weights;
    return event_poll();
}

// Each thread that read has left a huge page partly empty. Those are packed first, and become the spare ones.
status_t make_runs(edge_runs_t *runs, pairs_t *edges, row_span_t span, bucketing_t bucketing, size_t buckets,
                   int threads) {
    *runs = (edge_runs_t){.buckets = buckets, .blocks = pairs_block_count(edges)};
    SCOPED(maker_free) maker_t maker = {runs, edges, span, bucketing, .threads = (size_t)threads};
    size_t words = 0;
    pairs_put_large_first(edges);
    for (size_t b = 0; b < runs->blocks; b++)
        if (pairs_block(edges, b)->count == FULL_BLOCK_PAIRS)
            maker.full_blocks++;
        else
            words += packed_words(pairs_block(edges, b));
    TRY(ALLOCATE(maker.spares, 2 * maker.threads));
    TRY(ALLOCATE(runs->starts, runs->blocks * (buckets + 2)));
    TRY(ALLOCATE(runs->ordered, runs->blocks));
    TRY(ALLOCATE_UNSET(runs->packed, words));
    uint64_t *next = runs->packed;
    for (size_t b = maker.full_blocks; b < runs->blocks; b++) {
        const pair_block_t *block = pairs_block(edges, b);
        runs->ordered[b] = (ordered_block_t){next, block->weights ? next + block->count : NULL};
        next += packed_words(block);
    }
    TRY(run_tasks(threads, runs->blocks - maker.full_blocks, pack_block, &maker));
    return run_tasks(threads, maker.full_blocks, swap_block, &maker);
}

void edge_runs_free(edge_runs_t *runs) {
    RELEASE(runs->ordered);
    RELEASE(runs->starts);
    RELEASE(runs->packed);
}

void gather_runs(const edge_runs_t *runs, size_t bucket, uint64_t *keys, weight_t *weights) {
    for (size_t b = 0; b < runs->blocks; b++) {
        const uint32_t *run = runs_of(runs, b) + bucket;
        const ordered_block_t block = runs->ordered[b];
        if (run[0] == run[1])
            continue;
        keys = mempcpy(keys, block.keys + run[0], (run[1] - run[0]) * sizeof *keys);
        if (block.weights)
            weights = mempcpy(weights, block.weights + run[0], (run[1] - run[0]) * sizeof *weights);
    }
}

void mark_runs(const edge_runs_t *runs, size_t bucket, uint64_t mask, uint64_t *marks) {
    for (size_t b = 0; b < runs->blocks; b++) {
        const uint64_t *keys = runs->ordered[b].keys;
        for (size_t i = runs_of(runs, b)[bucket], end = runs_of(runs, b)[bucket + 1]; i < end; i++)
            marks[(keys[i] & mask) / 64] |= 1ULL << (keys[i] & mask) % 64;
    }
}
