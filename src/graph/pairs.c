#include "graph/pairs.h"

#include "base/threads.h"

#include <pthread.h>
#include <stdlib.h>

enum { FIRST_BLOCK_PAIRS = 1 << 10, BATCH_PAIRS = 512 };

status_t pairs_seal(pairs_t *pairs) {
    if (pairs->open.count)
        TRY(bytes_append(&pairs->blocks, &pairs->open, sizeof pairs->open));
    else
        RELEASE(pairs->open.data);
    pairs->open = (pair_block_t){0};
    return OK;
}

status_t pairs_start_block(pairs_t *pairs, bool wide, size_t expected) {
    const size_t capacity =
        LESSER(GREATER(16 * pairs->open.count + FIRST_BLOCK_PAIRS, expected), FULL_BLOCK_PAIRS);
    TRY(pairs_seal(pairs));
    TRY(arena_allocate(&pairs->arena, &pairs->open.data, capacity, pair_bytes(wide), false));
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

status_t pairs_append(pairs_t *pairs, const void *data, size_t count, bool wide) {
    pair_block_t *open = &pairs->open;
    for (size_t done = 0, size = pair_bytes(wide); done < count;) {
        TRY(pairs_make_room(pairs, wide, count - done));
        const size_t piece = LESSER(count - done, open->capacity - open->count);
        memcpy((char *)open->data + open->count * size, (const char *)data + done * size, piece * size);
        open->count += piece;
        done += piece;
    }
    return OK;
}

typedef struct {
    const pairs_t *pairs;
    pthread_mutex_t mutex;
    bounds_t bounds;
} bounding_t;

static const bounds_t no_bounds = {.least = {UINT64_MAX, UINT64_MAX}};

void widen_bounds(bounds_t *bounds, const bounds_t *other) {
    for (size_t i = 0; i < 2; i++) {
        bounds->least[i] = LESSER(bounds->least[i], other->least[i]);
        bounds->greatest[i] = GREATER(bounds->greatest[i], other->greatest[i]);
        bounds->sums[i] += other->sums[i];
    }
    bounds->count += other->count;
}

HOT_LOOP static status_t bound_block(void *context, size_t index, int thread) {
    (void)thread;
    bounding_t *bounding = context;
    const pair_block_t block = *pairs_block(bounding->pairs, index);
    bounds_t bounds = no_bounds;
    for (size_t i = 0; block.wide && i < block.count; i++) {
        const pair_t pair = pair_at(&block, i);
        widen_bounds(&bounds, &(bounds_t){{pair.first, pair.second},
                                          {pair.first, pair.second},
                                          {(uint32_t)pair.first, (uint32_t)pair.second},
                                          1});
    }
    if (!block.wide && block.count) { // in 32 bits the loop is vectorised
        const narrow_pair_t *pairs = block.data;
        narrow_pair_t low = pairs[0], high = low, sum = {0, 0};
        for (size_t i = 0; i < block.count; i++) {
            low = (narrow_pair_t){LESSER(low.first, pairs[i].first), LESSER(low.second, pairs[i].second)};
            high =
                (narrow_pair_t){GREATER(high.first, pairs[i].first), GREATER(high.second, pairs[i].second)};
            sum = (narrow_pair_t){sum.first + pairs[i].first, sum.second + pairs[i].second};
        }
        bounds = (bounds_t){
            {low.first, low.second}, {high.first, high.second}, {sum.first, sum.second}, block.count};
    }
    pthread_mutex_lock(&bounding->mutex);
    widen_bounds(&bounding->bounds, &bounds);
    pthread_mutex_unlock(&bounding->mutex);
    return OK;
}

bounds_t pairs_bounds(const pairs_t *pairs, int threads) {
    bounding_t bounding = {pairs, PTHREAD_MUTEX_INITIALIZER, no_bounds};
    run_tasks(threads, pairs_block_count(pairs), bound_block, &bounding);
    return bounding.bounds;
}

static int by_falling_count(const void *a, const void *b) {
    return (int)((const pair_block_t *)b)->count - (int)((const pair_block_t *)a)->count;
}

void pairs_put_large_first(pairs_t *pairs) {
    if (pairs->blocks.data)
        qsort(pairs->blocks.data, pairs_block_count(pairs), sizeof(pair_block_t), by_falling_count);
}

status_t pairs_absorb(pairs_t *pairs, pairs_t *from) {
    TRY(pairs_seal(from));
    TRY(bytes_append(&pairs->blocks, from->blocks.data, from->blocks.size));
    bytes_free(&from->blocks);
    arena_close(&from->arena);
    return OK;
}

typedef struct {
    pairs_t *pairs;
    pair_change_t *change;
    const void *context;
} changing_t;

// Gives a narrow block wide room for `capacity` pairs. Its old data is left to the caller.
static status_t widen(pair_block_t *block, size_t capacity) {
    pair_t *wide = NULL;
    TRY(ALLOCATE_UNSET(wide, capacity));
    for (size_t i = 0; i < block->count; i++)
        wide[i] = pair_at(block, i);
    block->data = wide;
    block->capacity = capacity;
    block->wide = true;
    return OK;
}

// Rewrites a block in place while the results are narrow.
static status_t change_block(void *context, size_t index, int thread) {
    (void)thread;
    const changing_t *changing = context;
    pair_block_t *block = pairs_block(changing->pairs, index), old = *block;
    *block = (pair_block_t){old.data, 0, old.count, false, old.weights, old.places};
    while (block->count < old.count) {
        pair_t batch[BATCH_PAIRS];
        const size_t count = LESSER(old.count - block->count, BATCH_PAIRS);
        for (size_t i = 0; i < count; i++)
            batch[i] = pair_at(&old, block->count + i);
        changing->change(changing->context, batch, count);
        uint64_t bits = 0;
        for (size_t i = 0; i < count; i++)
            bits |= batch[i].first | batch[i].second;
        if (UNLIKELY(bits >> 32) && !block->wide)
            TRY(widen(block, old.count));
        if (block->wide)
            memcpy((pair_t *)block->data + block->count, batch, count * sizeof *batch);
        else
            for (size_t i = 0; i < count; i++)
                ((narrow_pair_t *)block->data)[block->count + i] =
                    (narrow_pair_t){(uint32_t)batch[i].first, (uint32_t)batch[i].second};
        block->count += count;
    }
    if (block->wide)
        RELEASE(old.data);
    else
        memory_shrink(block->data, block->count * sizeof(narrow_pair_t));
    return OK;
}

status_t pairs_change(pairs_t *pairs, int threads, pair_change_t *change, const void *context) {
    return run_tasks(threads, pairs_block_count(pairs), change_block, &(changing_t){pairs, change, context});
}

static void shift_batch(const void *context, pair_t *batch, size_t count) {
    const pair_t shift = *(const pair_t *)context;
    for (size_t i = 0; i < count; i++)
        batch[i] = (pair_t){batch[i].first + shift.first, batch[i].second + shift.second};
}

status_t pairs_shift(pairs_t *pairs, int threads, pair_t shift) {
    return pairs_change(pairs, threads, shift_batch, &shift);
}

static void reverse_batch(const void *context, pair_t *batch, size_t count) {
    (void)context;
    for (size_t i = 0; i < count; i++)
        batch[i] = (pair_t){batch[i].second, batch[i].first};
}

status_t pairs_reverse(pairs_t *pairs, int threads) {
    return pairs_change(pairs, threads, reverse_batch, NULL);
}

static void translate_batch(const void *context, pair_t *batch, size_t count) {
    const uint64_t *table = context;
    for (size_t i = 0; i < count; i++)
        batch[i] = (pair_t){table[batch[i].first], table[batch[i].second]};
}

status_t pairs_translate(pairs_t *pairs, int threads, const uint64_t *table) {
    return pairs_change(pairs, threads, translate_batch, table);
}

void pair_block_free(pair_block_t *block) {
    RELEASE(block->data);
    RELEASE(block->weights);
    RELEASE(block->places);
}

void pairs_free(pairs_t *pairs) {
    for (size_t b = 0; b < pairs_block_count(pairs); b++)
        pair_block_free(pairs_block(pairs, b));
    bytes_free(&pairs->blocks);
    pair_block_free(&pairs->open);
    arena_close(&pairs->arena);
    *pairs = (pairs_t){0};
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
    RELEASE_EACH(piles->of, piles->count, pairs_free);
}
