#include "graph/id_set.h"

static void mark(id_word_t *words, uint64_t bit) {
    uint32_t *bits = &words[bit / 32].bits;
    const uint32_t mask = 1U << bit % 32;
    if (!(__atomic_load_n(bits, __ATOMIC_RELAXED) & mask))
        __atomic_fetch_or(bits, mask, __ATOMIC_RELAXED);
}

static status_t build_bitmap(id_set_t *set, const pairs_t *pairs, size_t word_count, uint64_t skip_begin,
                             uint64_t skip_end, int threads) {
    TRY(ALLOCATE(set->words, word_count));
    id_word_t *words = set->words;
    const uint64_t least = set->least;
#pragma omp parallel for num_threads(threads) schedule(dynamic)
    for (size_t b = 0; b < pairs_block_count(pairs); b++) {
        const pair_block_t block = *pairs_block(pairs, b);
        for (size_t i = 0; i < block.count; i++) {
            const pair_t pair = pair_at(&block, i);
            mark(words, pair.first - least);
            mark(words, pair.second - least);
        }
    }
    for (size_t w = 0; w < word_count; w++) {
        words[w].before = (vertex_t)id_table_count(&set->table);
        for (uint32_t rest = words[w].bits; rest; rest &= rest - 1) {
            const unsigned bit = (unsigned)__builtin_ctz(rest);
            const uint64_t id = least + 32 * w + bit;
            if (id >= skip_begin && id < skip_end)
                words[w].bits &= ~(1U << bit);
            else
                TRY(bytes_append(&set->table.ids, &id, sizeof id));
        }
    }
    return check_local_count(id_table_count(&set->table));
}

static status_t build_table(id_set_t *set, const pairs_t *pairs, uint64_t skip_begin, uint64_t skip_end) {
    for (size_t b = 0; b < pairs_block_count(pairs); b++)
        for (size_t i = 0; i < pairs_block(pairs, b)->count; i++) {
            const pair_t pair = pair_at(pairs_block(pairs, b), i);
            vertex_t number = 0;
            if (pair.first < skip_begin || pair.first >= skip_end)
                TRY(id_table_number(&set->table, pair.first, &number));
            if (pair.second < skip_begin || pair.second >= skip_end)
                TRY(id_table_number(&set->table, pair.second, &number));
        }
    return id_table_sort(&set->table);
}

status_t id_set_build(id_set_t *set, const pairs_t *pairs, uint64_t skip_begin, uint64_t skip_end,
                      int threads) {
    const uint64_t count = pairs_count(pairs);
    if (count == 0)
        return OK;
    pair_t least, greatest;
    pairs_bounds(pairs, threads, &least, &greatest);
    set->least = LESSER(least.first, least.second);
    const uint64_t word_count = (GREATER(greatest.first, greatest.second) - set->least) / 32 + 1;
    // The bitmap is taken while it costs at most 4 bytes a pair.
    if (word_count <= count / 2)
        return build_bitmap(set, pairs, word_count, skip_begin, skip_end, threads);
    return build_table(set, pairs, skip_begin, skip_end);
}

void id_set_free(id_set_t *set) {
    id_table_free(&set->table);
    RELEASE(set->words);
}
