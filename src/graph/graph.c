#include "graph/graph.h"

typedef struct {
    const vertex_t *shared;
    const void *values;
    void *packed;
    size_t item_bytes;
} packing_t;

static status_t pack(void *context, size_t begin, size_t end, int thread) {
    (void)thread;
    const packing_t packing = *(packing_t *)context;
    for (size_t i = begin; i < end; i++)
        copy_item(packing.packed, i, packing.values, packing.shared[i], packing.item_bytes);
    return OK;
}

status_t graph_share(comm_t *comm, const graph_t *graph, void *values, size_t item_bytes) {
    const uint64_t count = graph->shared_starts[comm->size];
    SCRATCH_UNSET(char, packed, count *item_bytes);
    TRY(run_ranges(comm->threads, count, STRETCH_WEIGHT, pack,
                   &(packing_t){graph->shared, values, packed, item_bytes}));
    return comm_exchange(comm, item_bytes, packed, graph->shared_starts, values, graph->local_starts);
}

void graph_free(graph_t *graph) {
    RELEASE(graph->starts);
    csr_free(&graph->rows);
    id_set_free(&graph->local_ids);
    RELEASE(graph->ghost_ids);
    RELEASE(graph->local_starts);
    RELEASE(graph->shared_starts);
    RELEASE(graph->shared);
    *graph = (graph_t){.vertices = graph->vertices, .edges = graph->edges, .kind = graph->kind};
}
