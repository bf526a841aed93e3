#include "graph/graph.h"

#include "base/sort.h"

vertex_t local_id(const graph_t *graph, global_t vertex) {
    if (vertex - graph->first < graph->owned)
        return (vertex_t)(vertex - graph->first);
    if (graph->ghosts == 0)
        return graph->owned;
    const vertex_t *run = &graph->ghost_index[vertex >> graph->ghost_shift];
    return graph->owned + run[0] + (vertex_t)count_below(graph->ghost_ids + run[0], run[1] - run[0], vertex);
}

ordered_row_t ordered_row(const comm_t *comm, const graph_t *graph, vertex_t vertex) {
    const vertex_t *begin = row_begin(&graph->rows, vertex), *end = row_end(&graph->rows, vertex);
    const vertex_t *lower = row_seek(begin, end, graph->owned);
    const vertex_t *higher = row_seek(lower, end, graph->owned + (vertex_t)graph->ghost_starts[comm->rank]);
    return (ordered_row_t){{lower, begin, higher}, {higher, lower, end}};
}

status_t graph_share(comm_t *comm, const graph_t *graph, void *values, size_t item_bytes) {
    const uint64_t shared_count = graph->shared_starts[comm->size];
    SCRATCH(char, packed, shared_count *item_bytes);
    for (size_t i = 0; i < shared_count; i++)
        memcpy(packed + i * item_bytes, (char *)values + graph->shared[i] * item_bytes, item_bytes);
    TRY(comm_meet(comm));
    char *ghost_values = (char *)values + graph->owned * item_bytes;
    for (int rank = 0; rank < comm->size; rank++) {
        const uint64_t *shared = &graph->shared_starts[rank], *ghosts = &graph->ghost_starts[rank];
        comm->sends[rank] = (span_t){packed + shared[0] * item_bytes, (shared[1] - shared[0]) * item_bytes};
        comm->receives[rank] =
            (span_t){ghost_values + ghosts[0] * item_bytes, (ghosts[1] - ghosts[0]) * item_bytes};
    }
    return comm_transfer(comm);
}

status_t graph_canonical_ids(comm_t *comm, const graph_t *graph, global_t **ids) {
    TRY(ALLOCATE(*ids, local_count(graph)));
    for (vertex_t v = 0; v < graph->owned; v++)
        (*ids)[v] = canonical_id(graph, v);
    return graph_share(comm, graph, *ids, sizeof **ids);
}

status_t graph_store_canonical(comm_t *comm, const graph_t *graph, const void *values, spread_t array) {
    if (comm->size == 1 && !graph->canonical) {
        memcpy(array.items, values, graph->owned * array.item_bytes);
        return OK;
    }
    SCOPED(memory_release) global_t *ids = NULL;
    TRY(graph_canonical_ids(comm, graph, &ids));
    return spread_store(comm, array, ids, graph->owned, values);
}

status_t graph_fetch_canonical(comm_t *comm, const graph_t *graph, spread_t array, void *values) {
    SCOPED(memory_release) global_t *ids = NULL;
    TRY(graph_canonical_ids(comm, graph, &ids));
    return spread_fetch(comm, array, ids, graph->owned, values);
}

void graph_free(graph_t *graph) {
    RELEASE(graph->starts);
    csr_free(&graph->rows);
    RELEASE(graph->ghost_ids);
    RELEASE(graph->ghost_index);
    RELEASE(graph->canonical);
    RELEASE(graph->ghost_starts);
    RELEASE(graph->shared_starts);
    RELEASE(graph->shared);
    *graph = (graph_t){0};
}
