// Writing each arc straight to its row would miss the cache once an arc, and leave the rows unsorted.
// So arcs are first dealt, as (row, target) keys, into a few hundred buckets of neighbouring rows. Each
// bucket is then small enough to sort in cache, and the targets are packed into the keys' own memory.
#include "graph/csr.h"

#include "base/sort.h"

enum { BUCKET_BITS = 10, BUCKETS = 1 << BUCKET_BITS, KEYS_A_LINE = 8 };

typedef struct {
    pairs_t *pairs;
    bool mirror;
    size_t rows, shares;
    unsigned row_bits, column_bits; // of a key; the rest of the row is its bucket
    uint64_t *cursors;              // BUCKETS for each share of the blocks
    uint64_t starts[BUCKETS + 1], kept[BUCKETS];
    uint64_t *keys;
} dealer_t;

static size_t first_block(const dealer_t *dealer, size_t share) {
    return share_start(pairs_block_count(dealer->pairs), dealer->shares, share);
}

// Returns the number of loops.
static uint64_t count_share(const dealer_t *dealer, size_t share) {
    uint64_t *sizes = dealer->cursors + share * BUCKETS, loops = 0;
    const unsigned shift = dealer->row_bits;
    const bool mirror = dealer->mirror;
    for (size_t b = first_block(dealer, share); b < first_block(dealer, share + 1); b++) {
        const pair_block_t block = *pairs_block(dealer->pairs, b);
        for (size_t i = 0; i < block.count; i++) {
            const pair_t pair = pair_at(&block, i);
            if (UNLIKELY(pair.first == pair.second)) {
                loops++;
                continue;
            }
            sizes[pair.first >> shift]++;
            if (mirror)
                sizes[pair.second >> shift]++;
        }
    }
    return loops;
}

static inline void deal(uint64_t *keys, uint64_t *cursors, unsigned row_bits, unsigned column_bits,
                        uint64_t row, uint64_t target) {
    uint64_t *place = &keys[cursors[row >> row_bits]++];
    __builtin_prefetch(place + KEYS_A_LINE, 1);
    *place = (row & ((1ULL << row_bits) - 1)) << column_bits | target;
}

static void deal_share(const dealer_t *dealer, size_t share) {
    uint64_t *cursors = dealer->cursors + share * BUCKETS, *keys = dealer->keys;
    const unsigned row_bits = dealer->row_bits, column_bits = dealer->column_bits;
    const bool mirror = dealer->mirror;
    for (size_t b = first_block(dealer, share); b < first_block(dealer, share + 1); b++) {
        const pair_block_t block = *pairs_block(dealer->pairs, b);
        for (size_t i = 0; i < block.count; i++) {
            const pair_t pair = pair_at(&block, i);
            if (UNLIKELY(pair.first == pair.second))
                continue;
            deal(keys, cursors, row_bits, column_bits, pair.first, pair.second);
            if (mirror)
                deal(keys, cursors, row_bits, column_bits, pair.second, pair.first);
        }
        RELEASE(pairs_block(dealer->pairs, b)->data);
    }
}

static void place_buckets(dealer_t *dealer) {
    uint64_t sum = 0;
    for (size_t bucket = 0; bucket < BUCKETS; bucket++) {
        dealer->starts[bucket] = sum;
        for (size_t share = 0; share < dealer->shares; share++) {
            const uint64_t size = dealer->cursors[share * BUCKETS + bucket];
            dealer->cursors[share * BUCKETS + bucket] = sum;
            sum += size;
        }
    }
    dealer->starts[BUCKETS] = sum;
}

// Leaves the bucket's distinct targets at its own start, and its rows' lengths in `lengths`.
static status_t sort_bucket(dealer_t *dealer, size_t bucket, bytes_t *spare, arc_t *lengths) {
    const size_t count = dealer->starts[bucket + 1] - dealer->starts[bucket];
    if (count == 0)
        return OK;
    TRY(bytes_reserve(spare, count * sizeof(uint64_t)));
    uint64_t *keys = dealer->keys + dealer->starts[bucket];
    const unsigned column_bits = dealer->column_bits;
    const uint64_t *sorted = radix_sort(keys, ITEMS(*spare, uint64_t), count, dealer->row_bits + column_bits);
    lengths += bucket << dealer->row_bits;
    size_t kept = 0;
    uint64_t previous = UINT64_MAX;
    for (size_t i = 0; i < count; i++) {
        const uint64_t key = sorted[i];
        const vertex_t target = (vertex_t)(key & ((1ULL << column_bits) - 1));
        memcpy((char *)keys + kept * sizeof target, &target, sizeof target);
        kept += key != previous;
        lengths[key >> column_bits] = kept; // for now, where the row ends
        previous = key;
    }
    const size_t rows = LESSER(dealer->rows - (bucket << dealer->row_bits), (size_t)1 << dealer->row_bits);
    for (size_t row = 0, start = 0; row < rows; row++) {
        lengths[row] = GREATER(lengths[row], start) - start;
        start += lengths[row];
    }
    dealer->kept[bucket] = kept;
    return OK;
}

static status_t sort_buckets(dealer_t *dealer, int threads, arc_t *lengths) {
    failure_t failure = {0};
#pragma omp parallel num_threads(threads)
    {
        bytes_t spare = {0};
#pragma omp for schedule(dynamic)
        for (size_t bucket = 0; bucket < BUCKETS; bucket++)
            failure_keep(&failure, sort_bucket(dealer, bucket, &spare, lengths));
        bytes_free(&spare);
    }
    return failure_raise(&failure);
}

status_t csr_build(csr_t *csr, pairs_t *pairs, size_t rows, size_t columns, bool mirror, int threads,
                   uint64_t *loops) {
    SCRATCH(uint64_t, cursors, (size_t)threads * BUCKETS);
    dealer_t dealer = {.pairs = pairs,
                       .mirror = mirror,
                       .rows = rows,
                       .shares = (size_t)threads,
                       .row_bits = GREATER(bit_width(rows), BUCKET_BITS) - BUCKET_BITS,
                       .column_bits = bit_width(columns),
                       .cursors = cursors};
    uint64_t dropped = 0;
#pragma omp parallel for num_threads(threads) reduction(+ : dropped)
    for (size_t share = 0; share < dealer.shares; share++)
        dropped += count_share(&dealer, share);
    *loops += dropped;
    place_buckets(&dealer);

    TRY(memory_allocate(&csr->targets, dealer.starts[BUCKETS] + ROW_PADDING, sizeof *dealer.keys, true));
    dealer.keys = (uint64_t *)(void *)csr->targets;
#pragma omp parallel for num_threads(threads)
    for (size_t share = 0; share < dealer.shares; share++)
        deal_share(&dealer, share);
    pairs_free(pairs);

    TRY(ALLOCATE(csr->offsets, rows + 1));
    TRY(sort_buckets(&dealer, threads, csr->offsets));
    sizes_to_starts(csr->offsets, rows);
    arc_t packed = 0;
    for (size_t bucket = 0; bucket < BUCKETS; packed += dealer.kept[bucket++])
        memmove(csr->targets + packed, dealer.keys + dealer.starts[bucket],
                dealer.kept[bucket] * sizeof(vertex_t));
    memory_shrink(csr->targets, (packed + ROW_PADDING) * sizeof(vertex_t));
    return OK;
}

uint64_t csr_build_bytes(uint64_t rows, uint64_t arcs, bool mirror) {
    return (mirror ? arcs / 2 : arcs) * sizeof(narrow_pair_t) + arcs * sizeof(uint64_t) +
           (rows + 1) * sizeof(arc_t);
}

void csr_free(csr_t *csr) {
    RELEASE(csr->offsets);
    RELEASE(csr->targets);
}
