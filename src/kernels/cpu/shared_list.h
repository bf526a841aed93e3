// A list that many threads append to, as the paper's frontiers are. Only the baselines use one.
#pragma once
#include "base/threads.h"

#include <string.h>

typedef struct {
    vertex_t *vertices;
    size_t count;
} shared_list_t;

enum { APPENDER_BATCH = 256 };

// One thread's way in: it claims room a batch at a time.
typedef struct {
    shared_list_t *list;
    size_t count;
    vertex_t batch[APPENDER_BATCH];
} appender_t;

static inline void appender_flush(appender_t *appender) {
    const size_t start = __atomic_fetch_add(&appender->list->count, appender->count, __ATOMIC_RELAXED);
    memcpy(appender->list->vertices + start, appender->batch, appender->count * sizeof(vertex_t));
    appender->count = 0;
}

static inline void appender_add(appender_t *appender, vertex_t vertex) {
    appender->batch[appender->count++] = vertex;
    if (appender->count == APPENDER_BATCH)
        appender_flush(appender);
}

// Calls `visit` in parallel for each vertex of `from`, and leaves in `to` what the calls append.
// A list with no array stands for all vertices. Returns the sum of what `visit` returns.
typedef uint64_t visitor_t(void *context, vertex_t vertex, appender_t *out);

typedef struct {
    const shared_list_t *from;
    shared_list_t *to;
    visitor_t *visitor;
    void *context;
    uint64_t sum;
} visit_t;

static inline status_t visit_range(void *context, size_t begin, size_t end, int thread) {
    (void)thread;
    visit_t *visit = context;
    appender_t out = {.list = visit->to};
    uint64_t sum = 0;
    for (size_t i = begin; i < end; i++)
        sum += visit->visitor(visit->context, visit->from->vertices ? visit->from->vertices[i] : (vertex_t)i,
                              &out);
    appender_flush(&out);
    __atomic_fetch_add(&visit->sum, sum, __ATOMIC_RELAXED);
    return OK;
}

static inline uint64_t visit_all(const shared_list_t *from, shared_list_t *to, int threads,
                                 visitor_t *visitor, void *context) {
    visit_t visit = {from, to, visitor, context, 0};
    to->count = 0;
    run_ranges(threads, from->count, from->count / (16 * (size_t)threads) + 1, visit_range, &visit);
    return visit.sum;
}
