#include "graph/id_set.h"

#include "base/arrays.h"
#include "base/sort.h"
#include "base/string_sort.h"
#include "base/threads.h"

#include <endian.h>

// A bitmap is taken while it costs at most 2 bytes per addition.
enum { ADDITIONS_A_WORD = 4 };

status_t list_id_runs(const pairs_t *pairs, bytes_t *runs) {
    for (size_t b = 0; b < pairs_block_count(pairs); b++) {
        const pair_block_t *block = pairs_block(pairs, b);
        const id_run_t run = {block->data, block->data, 2 * block->count, block->wide};
        TRY(bytes_append(runs, &run, sizeof run));
    }
    return OK;
}

static bool is_dense(uint64_t least, uint64_t greatest, uint64_t additions) {
    return least <= greatest && (greatest - least) / 32 < additions / ADDITIONS_A_WORD;
}

status_t id_set_open(id_set_t *set, uint64_t least, uint64_t greatest, uint64_t additions, int threads) {
    set->least = least;
    set->greatest = greatest;
    if (!is_dense(least, greatest, additions))
        return dictionary_open(&set->dictionary, threads);
    set->word_count = (greatest - least) / 32 + 1;
    return ALLOCATE(set->words, set->word_count);
}

ALWAYS_INLINE uint64_t id_at(const void *ids, bool wide, size_t index) {
    if (!wide)
        return ((const uint32_t *)ids)[index];
    uint64_t id = 0;
    memcpy(&id, (const char *)ids + index * sizeof id, sizeof id); // numbers are written over it
    return id;
}

typedef struct {
    const id_set_t *set;
    const id_run_t *runs;
    bool is_alone;
} pass_t;

ALWAYS_INLINE void mark_ids(id_word_t *words, uint64_t least, id_run_t run, bool wide, bool is_alone) {
#pragma GCC unroll 4
    for (size_t i = 0; i < run.count; i++) {
        const uint64_t bit = id_at(run.ids, wide, i) - least;
        uint32_t *bits = &words[bit / 32].bits;
        if (is_alone)
            *bits |= 1U << bit % 32;
        else if (UNLIKELY(!(__atomic_load_n(bits, __ATOMIC_RELAXED) >> bit % 32 & 1)))
            __atomic_fetch_or(bits, 1U << bit % 32, __ATOMIC_RELAXED);
    }
}

static status_t ask_for_id(const id_set_t *set, int thread, uint64_t id, uint64_t *ticket) {
    return dictionary_ask(&set->dictionary, thread,
                          (text_t){(const char *)&(uint64_t){htobe64(id)}, sizeof id}, ticket);
}

static status_t enter_ids(const id_set_t *set, id_run_t run, int thread) {
    for (size_t begin = 0, end = 0; begin < run.count; begin = end) {
        for (uint64_t ticket = 0; end < LESSER(begin + LOOKUPS_A_BATCH, run.count);
             run.numbers[end++] = (vertex_t)ticket)
            TRY(ask_for_id(set, thread, id_at(run.ids, run.wide, end), &ticket));
        const uint32_t *entries = NULL;
        TRY(dictionary_answer(&set->dictionary, thread, &entries));
        for (size_t i = begin; i < end; i++)
            run.numbers[i] = entries[run.numbers[i]];
    }
    return OK;
}

HOT_LOOP static status_t add_run(void *context, size_t index, int thread) {
    const pass_t *pass = context;
    const id_run_t run = pass->runs[index];
    if (!pass->set->words)
        return enter_ids(pass->set, run, thread);
    if (run.wide)
        mark_ids(pass->set->words, pass->set->least, run, true, false);
    else if (pass->is_alone)
        mark_ids(pass->set->words, pass->set->least, run, false, true);
    else
        mark_ids(pass->set->words, pass->set->least, run, false, false);
    return OK;
}

status_t id_set_add(id_set_t *set, const bytes_t *runs, int threads) {
    return run_tasks(threads, ITEM_COUNT(*runs, id_run_t), add_run,
                     &(pass_t){set, ITEMS(*runs, id_run_t), threads == 1});
}

status_t id_set_add_range(id_set_t *set, uint64_t begin, uint64_t end) {
    if (!set->words) {
        for (uint64_t id = begin; id < end; id++)
            TRY(ask_for_id(set, 0, id, &(uint64_t){0}));
        return dictionary_answer(&set->dictionary, 0, &(const uint32_t *){NULL});
    }
    for (uint64_t bit = begin - set->least; bit < end - set->least;) {
        const uint64_t count = LESSER(32 - bit % 32, end - set->least - bit);
        set->words[bit / 32].bits |= (uint32_t)(((1ULL << count) - 1) << bit % 32);
        bit += count;
    }
    return OK;
}

status_t ids_from_strings(const strings_t *strings, uint64_t **ids) {
    TRY(ALLOCATE_UNSET(*ids, strings_count(strings)));
    for (size_t i = 0; i < strings_count(strings); i++)
        (*ids)[i] = be64toh(ITEMS(strings->text, uint64_t)[i]);
    return OK;
}

static status_t sort_dictionary(id_set_t *set, int threads) {
    SCOPED(strings_free) strings_t strings = {0};
    SCOPED(strings_free) strings_t sorted = {0};
    TRY(dictionary_close(&set->dictionary, &strings));
    set->count = strings_count(&strings);
    SCRATCH_UNSET(uint64_t, places, set->count);
    TRY(sort_strings(&strings, threads, &sorted, places));
    TRY(dictionary_spread(&set->dictionary, places, &set->numbers));
    TRY(ids_from_strings(&sorted, &set->ids));
    set->shift = bit_width((set->greatest - set->least) / (set->count + 2));
    const size_t cells = ((set->greatest - set->least) >> set->shift) + 1;
    TRY(ALLOCATE(set->firsts, cells + 1));
    for (size_t cell = 0, i = 0; cell < cells; set->firsts[++cell] = (vertex_t)i)
        while (i < set->count && (set->ids[i] - set->least) >> set->shift == cell)
            i++;
    return OK;
}

status_t id_set_close(id_set_t *set, int threads) {
    for (size_t w = 0; w < set->word_count; w++) {
        set->words[w].before = (vertex_t)set->count;
        set->count += (size_t)__builtin_popcount(set->words[w].bits);
    }
    return set->words ? check_local_count(set->count) : sort_dictionary(set, threads);
}

ALWAYS_INLINE vertex_t bits_below(const id_word_t *words, uint64_t bit) {
    const id_word_t word = words[bit / 32];
    return word.before + (vertex_t)__builtin_popcount(word.bits & ((1U << bit % 32) - 1));
}

HOT_LOOP static status_t number_run(void *context, size_t index, int thread) {
    (void)thread;
    const pass_t *pass = context;
    const id_run_t run = pass->runs[index];
    const id_set_t set = *pass->set;
    if (!set.words)
        for (size_t i = 0; i < run.count; i++)
            run.numbers[i] = (vertex_t)set.numbers[run.numbers[i]];
    else if (run.wide)
        for (size_t i = 0; i < run.count; i++)
            run.numbers[i] = bits_below(set.words, id_at(run.ids, true, i) - set.least);
    else
#pragma GCC unroll 4
        for (size_t i = 0; i < run.count; i++)
            run.numbers[i] = bits_below(set.words, id_at(run.ids, false, i) - set.least);
    return OK;
}

void id_set_number(const id_set_t *set, const bytes_t *runs, int threads) {
    const id_run_t *list = ITEMS(*runs, id_run_t);
    // Ids that run from 0 without a gap are their own numbers.
    bool unchanged =
        set->words && set->least == 0 && set->count && id_set_find(set, set->count - 1) == set->count - 1;
    for (size_t i = 0; i < ITEM_COUNT(*runs, id_run_t); i++)
        unchanged &= !list[i].wide && list[i].ids == list[i].numbers;
    if (!unchanged)
        run_tasks(threads, ITEM_COUNT(*runs, id_run_t), number_run, &(pass_t){set, .runs = list});
}

void narrow_blocks(pairs_t *pairs) {
    for (size_t b = 0; b < pairs_block_count(pairs); b++) {
        pair_block_t *block = pairs_block(pairs, b);
        if (!block->wide)
            continue;
        memory_shrink(block->data, block->count * sizeof(narrow_pair_t));
        block->capacity = block->count;
        block->wide = false;
    }
}

typedef struct {
    const id_set_t *set;
    size_t begin, end;
    uint64_t *ids;
} listing_t;

static status_t list_words(void *context, size_t first_word, size_t end_word, int thread) {
    (void)thread;
    const listing_t list = *(listing_t *)context;
    const id_word_t *words = list.set->words;
    for (size_t w = first_word; w < end_word && words[w].before < list.end; w++) {
        size_t number = words[w].before;
        for (uint32_t rest = number + 32 > list.begin ? words[w].bits : 0; rest; rest &= rest - 1, number++)
            if (number >= list.begin && number < list.end)
                list.ids[number - list.begin] = list.set->least + 32 * w + (unsigned)__builtin_ctz(rest);
    }
    return OK;
}

void id_set_list(const id_set_t *set, size_t begin, size_t end, uint64_t *ids, int threads) {
    enum { WORDS_A_TASK = 8192 };
    if (set->words)
        run_ranges(threads, set->word_count, WORDS_A_TASK, list_words, &(listing_t){set, begin, end, ids});
    else if (begin < end)
        copy_in_parallel(threads, ids, set->ids + begin, (end - begin) * sizeof *ids);
}

vertex_t id_set_below(const id_set_t *set, uint64_t id) {
    if (set->words)
        return bits_below(set->words, id - set->least);
    const vertex_t *range = set->firsts + ((id - set->least) >> set->shift);
    return range[0] + (vertex_t)count_below(set->ids + range[0], range[1] - range[0], id);
}

void id_set_free(id_set_t *set) {
    dictionary_free(&set->dictionary);
    RELEASE(set->ids);
    RELEASE(set->numbers);
    RELEASE(set->firsts);
    RELEASE(set->words);
    *set = (id_set_t){0};
}
