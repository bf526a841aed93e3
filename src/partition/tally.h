// Adds up weights by key in a table that fits the first-level cache, with no branch. A key that finds its
// slot taken is dropped; frequent keys tend to come first, and only those matter.
#pragma once
#include "partition/gather.h"

enum { TALLY_BITS = 11, TALLY_SLOTS = 1 << TALLY_BITS };

typedef struct {
    uint32_t key, sum;
} tallied_t;

// A zeroed value is empty. Whoever reads the used slots sets their sums, and `count`, back to 0.
typedef struct {
    _Alignas(64) tallied_t slots[TALLY_SLOTS];
    uint16_t used[TALLY_SLOTS + 1];
    size_t count;
} tally_t;

static inline uint32_t tally_index(uint32_t key) {
    return key * 0x9e3779b1U >> (32 - TALLY_BITS);
}

// Takes and returns the count, so that a loop keeps it in a register. Sums stop at their greatest value.
ALWAYS_INLINE size_t tally_add(tally_t *tally, size_t count, uint32_t key, uint32_t weight) {
    const uint32_t index = tally_index(key);
    const tallied_t slot = tally->slots[index];
    const uint32_t is_free = slot.sum == 0, holder = slot.key ^ ((slot.key ^ key) & -is_free);
    const uint32_t sum = slot.sum + (weight & -(uint32_t)(holder == key));
    tally->slots[index] = (tallied_t){holder, sum | -(uint32_t)(sum < slot.sum)};
    tally->used[count] = (uint16_t)index;
    return count + is_free;
}

// Adds the `index`th gathered row, which is row v. Without arc weights, each arc weighs `usual`.
ALWAYS_INLINE void tally_row(tally_t *tally, const gathered_t *gathered, size_t index,
                             const weighted_t *level, vertex_t v, uint32_t usual) {
    // NOLINTBEGIN(clang-analyzer-core.UndefinedBinaryOperatorResult): each gathered row has its start
    const uint32_t *keys = gathered->keys + gathered->starts[index];
    const uint32_t length = gathered->starts[index + 1] - gathered->starts[index];
    // NOLINTEND(clang-analyzer-core.UndefinedBinaryOperatorResult)
    size_t count = tally->count;
    if (level->arc_weights)
        for (const uint32_t *weight = level->arc_weights + level->rows.offsets[v], *end = weight + length;
             weight < end;)
            count = tally_add(tally, count, *keys++, *weight++);
    else
        for (uint32_t i = 0; i < length; i++)
            count = tally_add(tally, count, keys[i], usual);
    tally->count = count;
}
