#include "graph/pairs.h"

// A full block, with the allocator's header, just fits in whole huge pages.
enum { FIRST_BLOCK_PAIRS = 1 << 10, FULL_BLOCK_PAIRS = (1 << 18) - 8, BATCH_PAIRS = 512 };

status_t pairs_seal(pairs_t *pairs) {
    if (pairs->open.count)
        TRY(bytes_append(&pairs->blocks, &pairs->open, sizeof pairs->open));
    else
        RELEASE(pairs->open.data);
    pairs->open = (pair_block_t){0};
    return OK;
}

status_t pairs_start_block(pairs_t *pairs, bool wide) {
    const size_t capacity = LESSER(16 * pairs->open.count + FIRST_BLOCK_PAIRS, FULL_BLOCK_PAIRS);
    TRY(pairs_seal(pairs));
    TRY(memory_allocate(&pairs->open.data, capacity, wide ? sizeof(pair_t) : sizeof(narrow_pair_t), false));
    pairs->open.capacity = capacity;
    pairs->open.wide = wide;
    return OK;
}

uint64_t pairs_count(const pairs_t *pairs) {
    uint64_t count = pairs->open.count;
    for (size_t b = 0; b < pairs_block_count(pairs); b++)
        count += pairs_block(pairs, b)->count;
    return count;
}

void pairs_bounds(const pairs_t *pairs, int threads, pair_t *least, pair_t *greatest) {
    uint64_t low[2] = {UINT64_MAX, UINT64_MAX}, high[2] = {0, 0};
#pragma omp parallel for num_threads(threads) reduction(min : low[:2]) reduction(max : high[:2])
    for (size_t b = 0; b < pairs_block_count(pairs); b++) {
        const pair_block_t block = *pairs_block(pairs, b);
        for (size_t i = 0; i < block.count; i++) {
            const pair_t pair = pair_at(&block, i);
            low[0] = LESSER(low[0], pair.first);
            low[1] = LESSER(low[1], pair.second);
            high[0] = GREATER(high[0], pair.first);
            high[1] = GREATER(high[1], pair.second);
        }
    }
    *least = (pair_t){low[0], low[1]};
    *greatest = (pair_t){high[0], high[1]};
}

status_t pairs_absorb(pairs_t *pairs, pairs_t *from) {
    TRY(pairs_seal(from));
    TRY(bytes_append(&pairs->blocks, from->blocks.data, from->blocks.size));
    bytes_free(&from->blocks);
    return OK;
}

// Rewrites a block in place while the results fit; those that do not go to `overflow`.
static status_t change_block(pair_block_t *block, pair_change_t *change, const void *context,
                             pairs_t *overflow) {
    const pair_block_t old = *block;
    size_t kept = 0;
    for (size_t start = 0; start < old.count; start += BATCH_PAIRS) {
        pair_t batch[BATCH_PAIRS];
        const size_t count = LESSER(old.count - start, BATCH_PAIRS);
        for (size_t i = 0; i < count; i++)
            batch[i] = pair_at(&old, start + i);
        change(context, batch, count);
        for (size_t i = 0; i < count; i++) {
            if (UNLIKELY((batch[i].first | batch[i].second) >> 32))
                TRY(pairs_add(overflow, batch[i].first, batch[i].second));
            else
                ((narrow_pair_t *)old.data)[kept++] =
                    (narrow_pair_t){(uint32_t)batch[i].first, (uint32_t)batch[i].second};
        }
    }
    *block = (pair_block_t){old.data, kept, kept, false};
    if (kept)
        memory_shrink(block->data, kept * sizeof(narrow_pair_t));
    else
        RELEASE(block->data);
    return OK;
}

status_t pairs_change(pairs_t *pairs, int threads, pair_change_t *change, const void *context) {
    failure_t failure = {0};
#pragma omp parallel num_threads(threads)
    {
        pairs_t overflow = {0};
#pragma omp for schedule(dynamic)
        for (size_t b = 0; b < pairs_block_count(pairs); b++)
            failure_keep(&failure, change_block(pairs_block(pairs, b), change, context, &overflow));
#pragma omp critical(pico_pairs)
        failure_keep(&failure, pairs_absorb(pairs, &overflow));
        pairs_free(&overflow);
    }
    return failure_raise(&failure);
}

static void shift_batch(const void *context, pair_t *batch, size_t count) {
    const pair_t shift = *(const pair_t *)context;
    for (size_t i = 0; i < count; i++)
        batch[i] = (pair_t){batch[i].first + shift.first, batch[i].second + shift.second};
}

status_t pairs_shift(pairs_t *pairs, int threads, pair_t shift) {
    return pairs_change(pairs, threads, shift_batch, &shift);
}

static void translate_batch(const void *context, pair_t *batch, size_t count) {
    const uint64_t *table = context;
    for (size_t i = 0; i < count; i++)
        batch[i] = (pair_t){table[batch[i].first], table[batch[i].second]};
}

status_t pairs_translate(pairs_t *pairs, int threads, const uint64_t *table) {
    return pairs_change(pairs, threads, translate_batch, table);
}

void pairs_free(pairs_t *pairs) {
    for (size_t b = 0; b < pairs_block_count(pairs); b++)
        RELEASE(pairs_block(pairs, b)->data);
    bytes_free(&pairs->blocks);
    RELEASE(pairs->open.data);
    pairs->open = (pair_block_t){0};
}

status_t piles_open(piles_t *piles, int threads) {
    TRY(ALLOCATE(piles->of, (size_t)threads));
    piles->count = threads;
    return OK;
}

status_t piles_merge(piles_t *piles, pairs_t *into) {
    for (int i = 0; i < piles->count; i++)
        TRY(pairs_absorb(into, &piles->of[i]));
    return OK;
}

void piles_free(piles_t *piles) {
    for (int i = 0; i < piles->count; i++)
        pairs_free(&piles->of[i]);
    RELEASE(piles->of);
    piles->count = 0;
}
