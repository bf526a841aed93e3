// An unordered pile of id pairs, such as the edges that a rank has parsed. It is kept in blocks, so that
// it grows without copying and can be freed as it is consumed; ids below 2^32 take half the room.
#pragma once
#include "base/bytes.h"
#include "base/decimal.h"

typedef struct {
    uint64_t first, second;
} pair_t;

typedef struct {
    uint32_t first, second;
} narrow_pair_t;

typedef struct {
    void *data; // pair_t if wide, else narrow_pair_t
    size_t count, capacity;
    bool wide;
    weight_t *weights; // NULL until a pair is weighed
    uint8_t *places;   // until graph/weights.h has given them one scale, each weight's own; NULL if all are 0
} pair_block_t;

enum { WAS_CUT = 0x80 }; // in a weight's places
_Static_assert((int)MOST_PLACES < WAS_CUT, "both fit a byte");

// A zeroed value is empty and ready.
typedef struct {
    _Alignas(64) bytes_t blocks; // pair_block_t
    pair_block_t open;           // being filled; readers see it only after pairs_seal
    arena_t arena;
} pairs_t;

// Sums to zero over the arcs of a symmetric graph, and almost surely not otherwise.
static inline uint64_t asymmetry(uint64_t from, uint64_t to) {
    const uint64_t hash = mix64(mix64(LESSER(from, to)) + GREATER(from, to));
    return from < to ? hash : from > to ? 0 - hash : 0;
}

// A full block, with the allocator's header, just fits in whole huge pages.
enum { FULL_BLOCK_PAIRS = (1 << 18) - 8 };

static inline size_t pair_bytes(bool wide) {
    return wide ? sizeof(pair_t) : sizeof(narrow_pair_t);
}

status_t pairs_start_block(pairs_t *pairs, bool wide, size_t expected);
status_t pairs_seal(pairs_t *pairs);

// Leaves room for a pair or more in the open block. `expected` guides the size of a new one.
static inline status_t pairs_make_room(pairs_t *pairs, bool wide, size_t expected) {
    const pair_block_t *open = &pairs->open;
    return UNLIKELY(open->count == open->capacity || wide != open->wide)
               ? pairs_start_block(pairs, wide, expected)
               : OK;
}

static inline status_t pairs_add(pairs_t *pairs, uint64_t first, uint64_t second) {
    pair_block_t *open = &pairs->open;
    const bool wide = open->wide || (first | second) >> 32;
    TRY(pairs_make_room(pairs, wide, 0));
    if (wide)
        ((pair_t *)open->data)[open->count++] = (pair_t){first, second};
    else
        ((narrow_pair_t *)open->data)[open->count++] = (narrow_pair_t){(uint32_t)first, (uint32_t)second};
    return OK;
}

// These two weigh the pair that was added last. In a pile that has weights, only loops may go without.
static inline status_t pairs_weigh(pairs_t *pairs, weight_t weight) {
    pair_block_t *open = &pairs->open;
    if (UNLIKELY(!open->weights))
        TRY(arena_allocate(&pairs->arena, &open->weights, open->capacity, sizeof weight, true));
    open->weights[open->count - 1] = weight;
    return OK;
}

static inline status_t pairs_weigh_as_typed(pairs_t *pairs, decimal_t weight) {
    pair_block_t *open = &pairs->open;
    if (weight.places || weight.is_cut) {
        if (UNLIKELY(!open->places))
            TRY(ALLOCATE(open->places, open->capacity));
        open->places[open->count - 1] = weight.places | (weight.is_cut ? WAS_CUT : 0);
    }
    return pairs_weigh(pairs, weight.digits);
}

// Adds an array of pair_t, or of narrow_pair_t.
status_t pairs_append(pairs_t *pairs, const void *data, size_t count, bool wide);

static inline size_t pairs_block_count(const pairs_t *pairs) {
    return ITEM_COUNT(pairs->blocks, pair_block_t);
}

static inline pair_block_t *pairs_block(const pairs_t *pairs, size_t index) {
    return &ITEMS(pairs->blocks, pair_block_t)[index];
}

// The blocks [begin, end), as a pile that owns nothing.
static inline pairs_t pairs_view(const pairs_t *pairs, size_t begin, size_t end) {
    return (pairs_t){.blocks = {.data = begin < end ? (char *)pairs_block(pairs, begin) : NULL,
                                .size = (end - begin) * sizeof(pair_block_t)}};
}

static inline pair_t pair_at(const pair_block_t *block, size_t index) {
    if (block->wide)
        return ((const pair_t *)block->data)[index];
    const narrow_pair_t pair = ((const narrow_pair_t *)block->data)[index];
    return (pair_t){pair.first, pair.second};
}

uint64_t pairs_count(const pairs_t *pairs);

// Of the ids in each column. With no pairs, `least` is the greater.
typedef struct {
    uint64_t least[2], greatest[2];
    uint32_t sums[2]; // they wrap
    uint64_t count;
} bounds_t;

bounds_t pairs_bounds(const pairs_t *pairs, int threads);
void widen_bounds(bounds_t *bounds, const bounds_t *other);

// Orders the blocks so that threads, which take one at a time, end together.
void pairs_put_large_first(pairs_t *pairs);

// Moves everything in `from` to `pairs`.
status_t pairs_absorb(pairs_t *pairs, pairs_t *from);

// Replaces every pair by what `change` makes of it. Blocks keep their places, and widen or narrow as needed.
typedef void pair_change_t(const void *context, pair_t *batch, size_t count);
status_t pairs_change(pairs_t *pairs, int threads, pair_change_t *change, const void *context);

// Adds `shift` to every pair, modulo 2^64.
status_t pairs_shift(pairs_t *pairs, int threads, pair_t shift);

status_t pairs_reverse(pairs_t *pairs, int threads);

// Replaces every id by table[id].
status_t pairs_translate(pairs_t *pairs, int threads, const uint64_t *table);

void pair_block_free(pair_block_t *block);
void pairs_free(pairs_t *pairs);

// A pile for each thread to add to. A zeroed value may be freed.
typedef struct {
    pairs_t *of;
    int count;
} piles_t;

status_t piles_open(piles_t *piles, int threads);
status_t piles_merge(piles_t *piles, pairs_t *into);
void piles_free(piles_t *piles);
