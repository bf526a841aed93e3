// The distinct ids in a pile of pairs, numbered in ascending order. Ids that lie close together go in a
// bitmap, others in a hash table, so the memory follows the number of pairs and never the size of the ids.
#pragma once
#include "graph/id_table.h"
#include "graph/pairs.h"

typedef struct {
    uint32_t bits;
    vertex_t before; // ids in earlier words
} id_word_t;

typedef struct {
    id_table_t table; // its ids are the set in ascending order; it has slots only if there is no bitmap
    id_word_t *words;
    uint64_t least;
} id_set_t;

// Leaves out the ids in [skip_begin, skip_end).
status_t id_set_build(id_set_t *set, const pairs_t *pairs, uint64_t skip_begin, uint64_t skip_end,
                      int threads);
void id_set_free(id_set_t *set);

// The position of an id that is in the set.
static inline vertex_t id_set_index(const id_set_t *set, uint64_t id) {
    if (!set->words)
        return *id_table_slot(&set->table, id) - 1;
    const uint64_t bit = id - set->least;
    const id_word_t word = set->words[bit / 32];
    return word.before + (vertex_t)__builtin_popcount(word.bits & ((1U << bit % 32) - 1));
}
