// Hash tables that number their keys 0, 1, 2, ... in order of arrival. Zeroed values are empty and ready.
#pragma once
#include "base/string_list.h"

typedef struct {
    bytes_t ids;     // uint64_t, by number
    vertex_t *slots; // a number plus 1, or 0 where free
    size_t slot_count;
} id_table_t;

static inline size_t id_table_count(const id_table_t *table) {
    return ITEM_COUNT(table->ids, uint64_t);
}

// The slot that holds `id`, or the free one where it belongs.
static inline vertex_t *id_table_slot(const id_table_t *table, uint64_t id) {
    for (size_t at = mix64(id);; at++) {
        vertex_t *slot = &table->slots[at & (table->slot_count - 1)];
        if (*slot == 0 || ITEMS(table->ids, uint64_t)[*slot - 1] == id)
            return slot;
    }
}

// Adds `id` unless it is there already, and gives its number.
status_t id_table_number(id_table_t *table, uint64_t id, vertex_t *number);

// Renumbers the ids in ascending order.
status_t id_table_sort(id_table_t *table);
void id_table_free(id_table_t *table);

typedef struct {
    strings_t labels;  // by number
    id_table_t hashes; // numbered alike
} label_table_t;

status_t label_table_number(label_table_t *table, text_t label, vertex_t *number);
void label_table_free(label_table_t *table);

// Fails, with a remedy, if one rank cannot number this many vertices.
status_t check_local_count(uint64_t count);
