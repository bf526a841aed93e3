#include "graph/names.h"

#include "base/arrays.h"
#include "comm/sample_sort.h"
#include "graph/id_set.h"
#include "graph/overlap.h"

static status_t share_evenly(const comm_t *comm, names_t *names, global_t count) {
    for (int rank = 0; rank <= comm->size; rank++)
        names->starts[rank] = share_start(count, (uint64_t)comm->size, (uint64_t)rank);
    names->count = names->starts[comm->rank + 1] - names->starts[comm->rank];
    TRY(check_local_count(names->count));
    return ALLOCATE_UNSET(names->numbers, names->count);
}

status_t names_from_range(comm_t *comm, names_t *names, uint64_t first_name, global_t count) {
    names->kind = NAMES_UNSIGNED;
    TRY(ALLOCATE(names->starts, (size_t)comm->size + 1));
    TRY(share_evenly(comm, names, count));
    count_up_in_parallel(comm->threads, names->numbers, first_name + names->starts[comm->rank], names->count);
    return OK;
}

// Sorts `labels` into the table. The ids in `pairs` are their indexes, or the entries of `dictionary`.
static status_t number_labels(comm_t *comm, names_t *names, const strings_t *labels,
                              const dictionary_t *dictionary, pairs_t *pairs) {
    SCOPED(memory_release) global_t *by_entry = NULL;
    SCRATCH_UNSET(global_t, canonical, strings_count(labels));
    TRY(sort_strings_across(comm, labels, &names->labels, names->starts, canonical));
    names->count = strings_count(&names->labels);
    TRY(dictionary->starts ? dictionary_spread(dictionary, canonical, &by_entry) : OK);
    return pairs_translate(pairs, comm->threads, by_entry ? by_entry : canonical);
}

// Where the ids lie close together, a bitmap of them all is small beside a rank's own pairs. The ranks then
// merge their bitmaps, and nothing needs sorting. Other ids are sorted as labels of eight bytes.
static status_t number_pairs(comm_t *comm, names_t *names, pairs_t *pairs, uint64_t least,
                             uint64_t greatest) {
    uint64_t total = 2 * pairs_count(pairs);
    TRY(comm_reduce(comm, REDUCE_SUM, &total, 1));
    const bool may_merge = comm->size == 1 || greatest - least < MAX_LOCAL_VERTICES;
    SCOPED(id_set_free) id_set_t set = {0};
    SCOPED(bytes_free) bytes_t runs = {0};
    TRY(list_id_runs(pairs, &runs));
    TRY(id_set_open(&set, least, greatest, may_merge ? total / (uint64_t)comm->size : 0, comm->threads));
    TRY(id_set_add(&set, &runs, comm->threads));
    if (!set.words) {
        SCOPED(strings_free) strings_t ids = {0};
        narrow_blocks(pairs);
        TRY(dictionary_close(&set.dictionary, &ids));
        TRY(number_labels(comm, names, &ids, &set.dictionary, pairs));
        TRY(ids_from_strings(&names->labels, &names->numbers));
        strings_free(&names->labels);
        return OK;
    }
    TRY(comm_reduce(comm, REDUCE_OR, (uint64_t *)(void *)set.words, set.word_count));
    TRY(id_set_close(&set, comm->threads));
    id_set_number(&set, &runs, comm->threads);
    narrow_blocks(pairs);
    TRY(share_evenly(comm, names, set.count));
    id_set_list(&set, names->starts[comm->rank], names->starts[comm->rank + 1], names->numbers,
                comm->threads);
    return OK;
}

status_t names_from_numbers(comm_t *comm, names_t *names, name_kind_t kind, pairs_t *pairs) {
    names->kind = kind;
    TRY(ALLOCATE(names->starts, (size_t)comm->size + 1));
    TRY(pairs_seal(pairs));
    bounds_t all;
    TRY(unite_bounds(comm, pairs_bounds(pairs, comm->threads), &all));
    // The bias makes every pair wide, so it waits until after the numbering unless some id is negative.
    const bool has_negatives = kind == NAMES_SIGNED && GREATER(all.greatest[0], all.greatest[1]) >= SIGN_BIAS;
    if (has_negatives) {
        TRY(pairs_shift(pairs, comm->threads, (pair_t){SIGN_BIAS, SIGN_BIAS}));
        TRY(unite_bounds(comm, pairs_bounds(pairs, comm->threads), &all));
    }
    TRY(number_pairs(comm, names, pairs, LESSER(all.least[0], all.least[1]),
                     GREATER(all.greatest[0], all.greatest[1])));
    if (kind == NAMES_SIGNED && !has_negatives)
        for (size_t i = 0; i < names->count; i++)
            names->numbers[i] += SIGN_BIAS;
    return OK;
}

status_t names_from_labels(comm_t *comm, names_t *names, const strings_t *labels,
                           const dictionary_t *dictionary, pairs_t *pairs) {
    names->kind = NAMES_TEXT;
    TRY(ALLOCATE(names->starts, (size_t)comm->size + 1));
    return number_labels(comm, names, labels, dictionary, pairs);
}

status_t names_append(const names_t *names, size_t index, bytes_t *text) {
    if (names->kind == NAMES_TEXT) {
        const text_t label = strings_at(&names->labels, index);
        return bytes_append(text, label.data, label.size);
    }
    return bytes_append_integer(text, name_bits(names, index), names->kind == NAMES_SIGNED, '\0');
}

status_t names_fetch(comm_t *comm, const names_t *names, const global_t *vertices, size_t count,
                     strings_t *texts) {
    SCOPED_MAIL(mail, comm);
    for (size_t i = 0; i < count; i++)
        TRY(mail_post(&mail, owner_of(names->starts, comm->size, vertices[i]), &vertices[i],
                      sizeof *vertices));
    TRY(mail_deliver(&mail, false));
    SCOPED(bytes_free) bytes_t name = {0};
    const global_t *asked = ITEMS(mail.inbox, global_t);
    for (int rank = 0; rank < comm->size; rank++)
        for (size_t i = mail.inbox_starts[rank] / sizeof *asked;
             i < mail.inbox_starts[rank + 1] / sizeof *asked; i++) {
            name.size = 0;
            TRY(names_append(names, asked[i] - names->starts[comm->rank], &name));
            TRY(mail_post_text(&mail, rank, (text_t){name.data, name.size}));
        }
    TRY(mail_deliver(&mail, false));
    for (size_t i = 0; i < count; i++) {
        uint64_t *next = &mail.inbox_starts[owner_of(names->starts, comm->size, vertices[i])];
        TRY(strings_add(texts, mail_take_text(&mail, next)));
    }
    return OK;
}

status_t names_adopt(comm_t *comm, const names_t *table, names_t *names) {
    SCOPED(memory_release) uint64_t *places = names->numbers;
    names->numbers = NULL;
    names->kind = table->kind;
    if (names->kind == NAMES_TEXT)
        return names_fetch(comm, table, places, names->count, &names->labels);
    TRY(ALLOCATE_UNSET(names->numbers, names->count));
    return spread_fetch(comm, (spread_t){table->starts, table->numbers, sizeof(uint64_t)}, places,
                        names->count, names->numbers);
}

void names_free(names_t *names) {
    RELEASE(names->starts);
    RELEASE(names->numbers);
    strings_free(&names->labels);
    names->count = 0;
}
