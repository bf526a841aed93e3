#include "graph/id_table.h"

#include "base/sort.h"

#include <inttypes.h>
#include <xxhash.h>

status_t check_local_count(uint64_t count) {
    if (count <= MAX_LOCAL_VERTICES)
        return OK;
    return FAIL(SYSTEM_FAULT,
                "%" PRIu64 " vertices on one rank, which can number at most %zu; use more ranks", count,
                MAX_LOCAL_VERTICES);
}

static status_t rebuild(id_table_t *table, size_t slot_count) {
    RELEASE(table->slots);
    table->slot_count = 0;
    TRY(ALLOCATE(table->slots, slot_count));
    table->slot_count = slot_count;
    for (size_t i = 0; i < id_table_count(table); i++)
        *id_table_slot(table, ITEMS(table->ids, uint64_t)[i]) = (vertex_t)i + 1;
    return OK;
}

status_t id_table_number(id_table_t *table, uint64_t id, vertex_t *number) {
    const size_t count = id_table_count(table);
    if (UNLIKELY(2 * count >= table->slot_count))
        TRY(rebuild(table, GREATER(2 * table->slot_count, 1024)));
    vertex_t *slot = id_table_slot(table, id);
    if (*slot == 0) {
        TRY(check_local_count(count + 1));
        TRY(bytes_append(&table->ids, &id, sizeof id));
        *slot = (vertex_t)count + 1;
    }
    *number = *slot - 1;
    return OK;
}

status_t id_table_sort(id_table_t *table) {
    if (id_table_count(table) == 0)
        return OK;
    TRY(sort_numbers(ITEMS(table->ids, uint64_t), id_table_count(table)));
    return rebuild(table, table->slot_count);
}

void id_table_free(id_table_t *table) {
    bytes_free(&table->ids);
    RELEASE(table->slots);
    table->slot_count = 0;
}

status_t label_table_number(label_table_t *table, text_t label, vertex_t *number) {
    // Two labels with one hash stay apart: the later one tries the next seed.
    for (uint64_t seed = 0;; seed++) {
        TRY(id_table_number(&table->hashes, XXH3_64bits_withSeed(label.data, label.size, seed), number));
        if (*number == strings_count(&table->labels))
            return strings_add(&table->labels, label);
        if (text_compare(label, strings_at(&table->labels, *number)) == 0)
            return OK;
    }
}

void label_table_free(label_table_t *table) {
    strings_free(&table->labels);
    id_table_free(&table->hashes);
}
