#include "io/given.h"

#include "base/events.h"
#include "io/weights.h"

static inline uint64_t id_at(const pico_ids *ids, size_t index) {
    const char *item = (const char *)ids->data + (ptrdiff_t)index * ids->stride;
    uint64_t wide = 0;
    uint32_t narrow = 0;
    if (ids->type == PICO_INT64 || ids->type == PICO_UINT64)
        return *(uint64_t *)memcpy(&wide, item, sizeof wide);
    memcpy(&narrow, item, sizeof narrow);
    return ids->type == PICO_INT32 ? (uint64_t)(int64_t)(int32_t)narrow : narrow;
}

typedef struct {
    pico_ids first, second;
    uint64_t greatest; // that an id may be
    piles_t piles;
    const read_options_t *weighing; // NULL unless the pairs have weights
} copying_t;

static status_t weigh_row(const read_options_t *options, size_t row, pairs_t *pile) {
    const given_weights_t *weights = options->given_weights;
    const char *item = (const char *)weights->data + (ptrdiff_t)row * weights->stride;
    uint64_t bits = 0;
    decimal_t weight;
    copy_item(&bits, 0, item, 0, LESSER(weights->item_bytes, sizeof bits));
    if ((weights->kind == 'S'
             ? read_weight(options, trim((text_t){item, strnlen(item, weights->item_bytes)}), BLANKS, &weight)
             : weight_of_bits(options, weights->kind, weights->item_bytes, bits, &weight)) != OK)
        return FAIL(BAD_INPUT, "row %zu: %s", weights->rows ? weights->rows[row] : row, failure_message());
    return pairs_weigh_as_typed(pile, weight);
}

static status_t copy_range(void *context, size_t begin, size_t end, int thread) {
    const copying_t copying = *(copying_t *)context;
    pairs_t *pile = &copying.piles.of[thread];
    for (size_t i = begin; i < end; i++) {
        const pair_t pair = {id_at(&copying.first, i), id_at(&copying.second, i)};
        if (UNLIKELY(GREATER(pair.first, pair.second) > copying.greatest))
            return FAIL(BAD_INPUT, "row %zu has an id that is the number of no label", i);
        TRY(pairs_add(pile, pair.first, pair.second));
        TRY(copying.weighing ? weigh_row(copying.weighing, i, pile) : OK);
    }
    return event_poll();
}

static status_t copy_pairs(const comm_t *comm, const pico_edges *given, const pico_ids *first,
                           const pico_ids *second, const read_options_t *weighing, pairs_t *pairs) {
    if (first->count != second->count ||
        (first->count && (!first->data || !second->data || (given->label_ends && !given->label_count))))
        return FAIL(BAD_USAGE, "the columns of ends differ in length, or lack their data or their labels");
    SCOPED(piles_free) piles_t piles = {0};
    TRY(piles_open(&piles, comm->threads));
    TRY(run_ranges(comm->threads, first->count, FULL_BLOCK_PAIRS, copy_range,
                   &(copying_t){*first, *second, given->label_ends ? given->label_count - 1 : UINT64_MAX,
                                piles, weighing}));
    return piles_merge(&piles, pairs);
}

// A caller's dictionary may hold labels that no id names, and those are no vertices. Each gives its place to
// a copy of one that is named, since equal labels become one vertex.
static status_t copy_labels(const pico_edges *given, strings_t *labels) {
    SCRATCH(bool, is_named, given->label_count);
    size_t stand_in = SIZE_MAX;
    const pico_ids columns[] = {given->ends[0], given->ends[1], given->lone[0], given->lone[1]};
    for (size_t column = 0; column < COUNT_OF(columns); column++)
        for (size_t i = 0; i < columns[column].count; i++)
            is_named[stand_in = id_at(&columns[column], i)] = true;
    if (stand_in != SIZE_MAX)
        for (size_t i = 0; i < given->label_count; i++) {
            const size_t label = is_named[i] ? i : stand_in, start = label ? given->label_ends[label - 1] : 0;
            if (given->label_ends[label] < start)
                return FAIL(BAD_INPUT, "label_ends must not fall");
            TRY(strings_add(labels, (text_t){given->labels + start, given->label_ends[label] - start}));
        }
    return OK;
}

// Whether some id of that type has its last bit set.
static bool needs_last_bit(const pico_edges *given, const parsed_t *parsed, int threads, bool is_unsigned) {
    const pairs_t *piles[] = {&parsed->edges, &parsed->edges, &parsed->lone[0], &parsed->lone[1]};
    const pico_ids columns[] = {given->ends[0], given->ends[1], given->lone[0], given->lone[1]};
    bool found = false;
    for (size_t i = 0; i < COUNT_OF(columns); i++)
        if ((columns[i].type == PICO_UINT64) == is_unsigned)
            found |= pairs_bounds(piles[i], threads).greatest[i == 1] >= SIGN_BIAS;
    return found;
}

static status_t choose_number_kind(comm_t *comm, const pico_edges *given, parsed_t *parsed) {
    uint64_t has[] = {needs_last_bit(given, parsed, comm->threads, false),
                      needs_last_bit(given, parsed, comm->threads, true)};
    TRY(comm_reduce(comm, REDUCE_MAX, has, COUNT_OF(has)));
    parsed->number_kind = has[0] ? NAMES_SIGNED : NAMES_UNSIGNED;
    return has[0] && has[1]
               ? FAIL(BAD_INPUT,
                      "negative ids and ids of 2^63 or more do not fit one 64-bit type; pass them as text")
               : OK;
}

status_t read_given_edges(comm_t *comm, const read_options_t *options, parsed_t *parsed) {
    const pico_edges *given = options->given;
    const given_weights_t *weights = options->given_weights;
    const bool has_values = weights && weights->kind;
    if (reads_values(options) && !has_values && given->ends[0].count)
        return FAIL(BAD_USAGE, "these edges in memory have no values; say --weight count, or pass a file");
    TRY(copy_pairs(comm, given, &given->ends[0], &given->ends[1], has_values ? options : NULL,
                   &parsed->edges));
    for (size_t side = 0; side < 2; side++)
        TRY(copy_pairs(comm, given, &given->lone[side], &given->lone[side], NULL, &parsed->lone[side]));
    TRY(given->label_ends ? copy_labels(given, &parsed->labels) : OK);

    // A rank with an empty share takes its kind of id from the others.
    enum { TEXT, NUMBERS, UNSIGNED, SYMMETRIC, VALUES, MATRIX };
    const bool has_ids = given->ends[0].count || given->lone[0].count || given->lone[1].count;
    uint64_t kinds[] = {[TEXT] = given->label_ends != NULL,
                        [NUMBERS] = has_ids && !given->label_ends,
                        [UNSIGNED] = given->ends[0].type == PICO_UINT64 || given->ends[1].type == PICO_UINT64,
                        [SYMMETRIC] = given->is_symmetric != 0,
                        [VALUES] = has_values,
                        [MATRIX] = weights && weights->are_of_matrix};
    TRY(comm_reduce(comm, REDUCE_MAX, kinds, COUNT_OF(kinds)));
    if (kinds[TEXT] && kinds[NUMBERS])
        return FAIL(BAD_INPUT, "some ranks have text labels and others numbers; give them all one kind");
    parsed->id_space = kinds[TEXT] ? IDS_ARE_LABELS : IDS_ARE_NUMBERS;
    parsed->number_kind = NAMES_SIGNED;
    parsed->has_values = kinds[VALUES];
    parsed->may_list_both_ends = kinds[MATRIX];
    parsed->is_symmetric = kinds[SYMMETRIC] && !parsed->two_sided;
    return kinds[UNSIGNED] ? choose_number_kind(comm, given, parsed) : OK;
}

status_t read_given_csr(const pico_edges *given, const arc_t *offsets, parsed_t *parsed) {
    parsed->id_space = IDS_ARE_POSITIONS;
    parsed->declared = given->lone[0].count;
    for (size_t v = 0; v < parsed->declared; v++)
        for (arc_t arc = offsets[v]; arc < offsets[v + 1]; arc++)
            TRY(pairs_add(&parsed->edges, v, id_at(&given->ends[1], arc)));
    return OK;
}
