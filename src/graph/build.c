#include "graph/build.h"

#include "graph/route.h"
#include "graph/sort_rows.h"

enum { IDS_A_SPARE_GHOST = 10 };

static status_t set_ranges(const comm_t *comm, graph_t *graph, const global_t *starts) {
    const size_t entries = (size_t)comm->size + 1;
    TRY(ALLOCATE(graph->starts, entries));
    TRY(ALLOCATE(graph->local_starts, entries));
    TRY(ALLOCATE(graph->shared_starts, entries));
    memcpy(graph->starts, starts, entries * sizeof *starts);
    graph->vertices = starts[comm->size];
    graph->first = starts[comm->rank];
    TRY(check_local_count(starts[comm->rank + 1] - graph->first));
    graph->locals = graph->owned = (vertex_t)(starts[comm->rank + 1] - graph->first);
    graph->local_starts[comm->size] = graph->locals;
    return OK;
}

// Gives local ids to the owned vertices and to those in `runs`, which hold `count` ids.
static status_t find_ghosts(const comm_t *comm, graph_t *graph, const bytes_t *runs, uint64_t count) {
    id_set_t *set = &graph->local_ids;
    TRY(id_set_open(set, 0, graph->vertices, count + graph->owned, comm->threads));
    // Where the other vertices are few beside the ids, taking them all saves finding and renumbering them.
    if (set->words && graph->vertices - graph->owned <= count / IDS_A_SPARE_GHOST &&
        graph->vertices <= MAX_LOCAL_VERTICES) {
        TRY(id_set_add_range(set, 0, graph->vertices));
    } else {
        TRY(id_set_add_range(set, graph->first, graph->first + graph->owned));
        TRY(id_set_add(set, runs, comm->threads));
    }
    TRY(id_set_close(set, comm->threads));
    for (int rank = 0; rank <= comm->size; rank++)
        graph->local_starts[rank] = id_set_below(set, graph->starts[rank]);
    graph->locals = (vertex_t)set->count;
    graph->lower = (vertex_t)graph->local_starts[comm->rank];
    return OK;
}

// Tells each rank which of its vertices are ghosts here.
static status_t link_ranks(comm_t *comm, graph_t *graph) {
    const vertex_t ghosts = graph->locals - graph->owned;
    TRY(ALLOCATE_UNSET(graph->ghost_ids, ghosts));
    id_set_list(&graph->local_ids, 0, graph->lower, graph->ghost_ids, comm->threads);
    id_set_list(&graph->local_ids, graph->lower + graph->owned, graph->locals,
                graph->ghost_ids + graph->lower, comm->threads);
    SCRATCH(uint64_t, ghost_starts, (size_t)comm->size + 1);
    SCRATCH_UNSET(vertex_t, rows_there, ghosts);
    for (int rank = 0; rank < comm->size; rank++) {
        ghost_starts[rank + 1] = graph->local_starts[rank + 1] - (rank >= comm->rank ? graph->owned : 0);
        for (size_t ghost = ghost_starts[rank]; ghost < ghost_starts[rank + 1]; ghost++)
            rows_there[ghost] = (vertex_t)(graph->ghost_ids[ghost] - graph->starts[rank]);
    }
    TRY(comm_announce(comm, ghost_starts, graph->shared_starts));
    const uint64_t count = graph->shared_starts[comm->size];
    TRY(ALLOCATE_UNSET(graph->shared, count));
    TRY(comm_exchange(comm, sizeof(vertex_t), rows_there, ghost_starts, graph->shared, graph->shared_starts));
    for (size_t i = 0; i < count; i++)
        graph->shared[i] += graph->lower;
    graph->edges = local_arcs(graph);
    TRY(comm_reduce(comm, REDUCE_SUM, &graph->edges, 1));
    graph->edges /= arcs_an_edge(graph->kind);
    return OK;
}

status_t graph_from_rows(comm_t *comm, graph_t *graph, const global_t *starts, csr_t *rows,
                         const global_t *wide_targets) {
    graph->rows = *rows;
    *rows = (csr_t){0};
    TRY(set_ranges(comm, graph, starts));
    if (comm->size > 1) {
        SCOPED(bytes_free) bytes_t runs = {0};
        const arc_t arcs = local_arcs(graph);
        for (arc_t arc = 0; arc < arcs; arc += STRETCH_WEIGHT) {
            vertex_t *targets = graph->rows.targets + arc;
            const id_run_t run = {wide_targets ? (const void *)(wide_targets + arc) : targets, targets,
                                  LESSER(arcs - arc, STRETCH_WEIGHT), wide_targets != NULL};
            TRY(bytes_append(&runs, &run, sizeof run));
        }
        TRY(find_ghosts(comm, graph, &runs, arcs));
        id_set_number(&graph->local_ids, &runs, comm->threads);
    }
    return link_ranks(comm, graph);
}

// Brings each edge to the ranks of its ends, in their local ids.
static status_t distribute_edges(comm_t *comm, graph_t *graph, pairs_t *edges, global_t vertices) {
    if (comm->size == 1)
        return set_ranges(comm, graph, (global_t[]){0, vertices});
    SCRATCH(global_t, starts, (size_t)comm->size + 1);
    SCOPED(bytes_free) bytes_t runs = {0};
    TRY(route_to_ranges(comm, edges, graph->is_weighted, vertices, starts));
    TRY(set_ranges(comm, graph, starts));
    TRY(list_id_runs(edges, &runs));
    TRY(find_ghosts(comm, graph, &runs, 2 * pairs_count(edges)));
    id_set_number(&graph->local_ids, &runs, comm->threads);
    narrow_blocks(edges);
    return OK;
}

status_t graph_from_edges(comm_t *comm, graph_t *graph, pairs_t *edges, global_t vertices,
                          dropped_t *dropped) {
    TRY(pairs_seal(edges));
    enum { GIVEN, LOOPS };
    uint64_t counts[] = {[GIVEN] = pairs_count(edges), [LOOPS] = 0};
    TRY(distribute_edges(comm, graph, edges, vertices));
    TRY(sort_into_rows(
        &graph->rows, edges,
        (row_span_t){graph->lower, graph->owned, graph->locals, graph->kind, graph->is_weighted},
        comm->threads, &counts[LOOPS]));
    TRY(link_ranks(comm, graph));
    TRY(comm_reduce(comm, REDUCE_SUM, counts, COUNT_OF(counts)));
    *dropped = (dropped_t){counts[LOOPS], counts[GIVEN] - counts[LOOPS] - graph->edges};
    return OK;
}
