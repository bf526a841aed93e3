#include "io/name_lookup.h"

#include "base/memory.h"
#include "io/tables/fields.h"

static status_t index_numbers(id_set_t *set, const bytes_t *list, global_t vertices, int threads) {
    const size_t count = ITEM_COUNT(*list, uint64_t);
    const uint64_t *ids = ITEMS(*list, uint64_t);
    if (count == 0)
        return OK;
    SCRATCH_UNSET(vertex_t, entries, count);
    const bytes_t runs = {(char *)&(id_run_t){ids, entries, count, true}, sizeof(id_run_t), 0};
    TRY(id_set_open(set, ids[0], ids[count - 1], 4 * vertices, threads));
    TRY(id_set_add(set, &runs, threads));
    return id_set_close(set, threads);
}

// Each label comes behind its size.
static status_t index_labels(string_index_t *index, const bytes_t *list) {
    for (size_t next = 0, size = 0; next < list->size; next += sizeof size + size) {
        memcpy(&size, list->data + next, sizeof size);
        TRY(string_index_add(index, (text_t){list->data + next + sizeof size, size}, &(vertex_t){0}));
    }
    return OK;
}

static status_t gather_side(comm_t *comm, const names_t *names, const uint8_t *chosen, unsigned side,
                            bytes_t *all) {
    SCOPED(bytes_free) bytes_t own = {0};
    for (size_t i = 0; i < names->count; i++) {
        if ((chosen && !chosen[i]) || side_of(names, names->starts[comm->rank] + i) != side)
            continue;
        const text_t label = names->kind == NAMES_TEXT ? strings_at(&names->labels, i) : (text_t){0};
        TRY(bytes_append(&own, names->kind == NAMES_TEXT ? &(uint64_t){label.size} : &names->numbers[i],
                         sizeof(uint64_t)));
        TRY(bytes_append(&own, label.data, label.size));
    }
    return comm_gather(comm, FIRST_RANK, own.data, own.size, all);
}

status_t name_lookup_open(comm_t *comm, const names_t *names, const uint8_t *chosen, name_lookup_t *lookup) {
    lookup->kind = names->kind;
    lookup->two_sided = names->two_sided;
    for (unsigned side = 0; side <= names->two_sided; side++) {
        SCOPED(bytes_free) bytes_t all = {0};
        TRY(gather_side(comm, names, chosen, side + 1, &all));
        TRY(names->kind == NAMES_TEXT
                ? index_labels(&lookup->labels[side], &all)
                : index_numbers(&lookup->numbers[side], &all, names->starts[comm->size], comm->threads));
    }
    return OK;
}

void name_lookup_free(name_lookup_t *lookup) {
    for (size_t side = 0; side < 2; side++) {
        id_set_free(&lookup->numbers[side]);
        string_index_free(&lookup->labels[side]);
    }
}

vertex_t find_name(const name_lookup_t *lookup, text_t id, size_t column) {
    if (lookup->kind == NAMES_TEXT)
        return string_index_find(&lookup->labels[lookup->two_sided ? column : 0], id);
    uint64_t bits = 0;
    const number_kind_t kind = parse_id(id, &bits),
                        unfit = lookup->kind == NAMES_SIGNED ? NUMBER_HUGE : NUMBER_NEGATIVE;
    return kind == NUMBER_NONE || kind == unfit ? NO_VERTEX : find_number(lookup, bits, column);
}
