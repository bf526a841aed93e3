// An array of core numbers: core_t, or weight_t in a weighted graph.
#pragma once
#include "comm/mail.h"

typedef struct {
    void *items;
    size_t item_bytes;
} cores_t;

static inline cores_t no_cores(bool is_weighted) {
    return (cores_t){NULL, is_weighted ? sizeof(weight_t) : sizeof(core_t)};
}

static inline status_t cores_allocate(cores_t *cores, size_t count) {
    return memory_allocate(&cores->items, count, cores->item_bytes, false);
}

static inline void cores_free(cores_t *cores) {
    RELEASE(cores->items);
}

static inline uint64_t core_at(cores_t cores, size_t index) {
    return number_at(cores.items, cores.item_bytes, index);
}

static inline spread_t cores_spread(cores_t cores, const uint64_t *starts) {
    return (spread_t){starts, cores.items, cores.item_bytes};
}
