#include "graph/graph.h"
#include "base/arrays.h"

status_t graph_share(comm_t *comm, const graph_t *graph, void *values, size_t item_bytes) {
    const uint64_t count = graph->shared_starts[comm->size];
    SCRATCH_UNSET(char, packed, count *item_bytes);
    gather_in_parallel(comm->threads, packed, values, graph->shared, count, item_bytes);
    return comm_exchange(comm, item_bytes, packed, graph->shared_starts, values, graph->local_starts);
}

status_t graph_global_ids(const graph_t *graph, global_t **ids) {
    TRY(ALLOCATE_UNSET(*ids, graph->locals));
    for (vertex_t v = 0; v < graph->locals; v++)
        (*ids)[v] = global_id(graph, v);
    return OK;
}

status_t graph_list_arcs(const comm_t *comm, const graph_t *graph, const uint8_t *members, pairs_t *arcs) {
    SCOPED(memory_release) global_t *ids = NULL;
    TRY(graph_global_ids(graph, &ids));
    const arc_listing_t listing = {&graph->rows, graph->lower, ids, members, .lists_all = true};
    return csr_list_arcs(comm->threads, listing, graph->owned, arcs);
}

status_t graph_mark_connected(comm_t *comm, const graph_t *graph, uint8_t **marks) {
    TRY(ALLOCATE(*marks, graph->owned));
    for (vertex_t v = 0; v < graph->owned; v++)
        (*marks)[v] = row_length(&graph->rows, v) > 0;
    if (graph->kind != ROWS_ONE_WAY)
        return OK;
    const uint64_t shared = graph->shared_starts[comm->size];
    SCRATCH(uint8_t, is_target, graph->locals);
    for (arc_t arc = 0; arc < local_arcs(graph); arc++)
        is_target[graph->rows.targets[arc]] = true;
    for (vertex_t v = 0; v < graph->owned; v++)
        (*marks)[v] |= is_target[graph->lower + v];
    // Each rank hears of its vertices that are ghosts elsewhere, in the order in which it shares them.
    SCOPED_MAIL(mail, comm);
    for (int rank = 0; rank < comm->size; rank++)
        if (rank != comm->rank)
            TRY(mail_post(&mail, rank, is_target + graph->local_starts[rank],
                          graph->local_starts[rank + 1] - graph->local_starts[rank]));
    TRY(mail_deliver(&mail, false));
    for (size_t i = 0; i < shared; i++)
        (*marks)[graph->shared[i] - graph->lower] |= (uint8_t)mail.inbox.data[i];
    return OK;
}

void graph_free_ghosts(graph_t *graph) {
    id_set_free(&graph->local_ids);
    RELEASE(graph->ghost_ids);
    RELEASE(graph->local_starts);
    RELEASE(graph->shared_starts);
    RELEASE(graph->shared);
}

void graph_free(graph_t *graph) {
    RELEASE(graph->starts);
    csr_free(&graph->rows);
    graph_free_ghosts(graph);
    *graph = (graph_t){.vertices = graph->vertices,
                       .edges = graph->edges,
                       .kind = graph->kind,
                       .is_weighted = graph->is_weighted};
}
