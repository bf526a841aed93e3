#include "graph/overlap.h"

#include "base/threads.h"

typedef struct {
    const pairs_t *pairs;
    uint64_t *marks; // the two columns' words take turns
    uint64_t loops, rises;
} marking_t;

static inline void mark(uint64_t *marks, uint64_t id) {
    uint64_t *word = &marks[id / 64 * 2];
    if (UNLIKELY(!(__atomic_load_n(word, __ATOMIC_RELAXED) >> id % 64 & 1)))
        __atomic_fetch_or(word, 1ULL << id % 64, __ATOMIC_RELAXED);
}

HOT_LOOP static status_t mark_block(void *context, size_t index, int thread) {
    (void)thread;
    marking_t *marking = context;
    const pair_block_t block = *pairs_block(marking->pairs, index);
    uint64_t *marks = marking->marks, loops = 0, rises = 0;
    for (size_t i = 0; i < block.count; i++) {
        const pair_t pair = pair_at(&block, i);
        mark(marks, pair.first);
        mark(marks + 1, pair.second);
        loops += pair.first == pair.second;
        rises += pair.first < pair.second;
    }
    __atomic_fetch_add(&marking->loops, loops, __ATOMIC_RELAXED);
    __atomic_fetch_add(&marking->rises, rises, __ATOMIC_RELAXED);
    return OK;
}

status_t measure_overlap(comm_t *comm, const pairs_t *pairs, uint64_t count, overlap_t *overlap) {
    const size_t words = 2 * divide_up(count, 64);
    SCRATCH(uint64_t, marks, words);
    marking_t marking = {pairs, marks, 0, 0};
    TRY(run_tasks(comm->threads, pairs_block_count(pairs), mark_block, &marking));
    uint64_t sums[] = {pairs_count(pairs), marking.loops, marking.rises};
    TRY(comm_reduce(comm, REDUCE_SUM, sums, COUNT_OF(sums)));
    TRY(comm_reduce(comm, REDUCE_OR, marks, words));
    *overlap = (overlap_t){.pairs = sums[0], .loops = sums[1], .rises = sums[2]};
    for (size_t w = 0; w < words; w++) {
        overlap->distinct[w % 2] += (uint64_t)__builtin_popcountll(marks[w]);
        if (marks[w])
            overlap->greatest[w % 2] = w / 2 * 64 + bit_width(marks[w]) - 1;
        if (w % 2)
            overlap->shared += (uint64_t)__builtin_popcountll(marks[w - 1] & marks[w]);
    }
    return OK;
}

status_t unite_bounds(comm_t *comm, bounds_t own, bounds_t *all) {
    SCOPED(bytes_free) bytes_t each = {0};
    TRY(comm_gather(comm, EVERY_RANK, &own, sizeof own, &each));
    *all = *ITEMS(each, bounds_t);
    for (int rank = 1; rank < comm->size; rank++)
        widen_bounds(all, ITEMS(each, bounds_t) + rank);
    return OK;
}
