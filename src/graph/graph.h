// A rank's share of a graph as it is read: whole rows, in canonical order.
//
// Rank r holds the rows of the vertices [starts[r], starts[r + 1]). Its local ids number those and their
// neighbours, the ghosts, in ascending order; where the graph is dense, all other vertices count as ghosts.
// So a row is sorted by either id, and ghosts are grouped by rank.
#pragma once
#include "comm/mail.h"
#include "graph/csr.h"
#include "graph/id_set.h"

// The ranks' ranges even out the work of building and partitioning, in which a vertex costs this many arcs.
enum { ARCS_A_VERTEX = 8 };

typedef struct {
    global_t vertices; // of the whole graph
    arc_t edges;
    row_kind_t kind;
    bool is_weighted;
    global_t *starts;
    global_t first; // this rank's start

    vertex_t owned, locals; // how many have rows here, and how many have local ids
    vertex_t lower;         // the ghosts below `first`: row v is of the local vertex lower + v
    csr_t rows;
    id_set_t local_ids; // empty on one rank
    global_t *ghost_ids;

    // For each rank r, size + 1 entries.
    uint64_t *local_starts;  // r holds the rows of the local ids from local_starts[r] on
    uint64_t *shared_starts; // and has the local vertices from shared[shared_starts[r]] on as its ghosts
    vertex_t *shared;
} graph_t;

// Vertices and arcs, of the whole graph.
static inline uint64_t total_weight(const graph_t *graph) {
    return graph->vertices + arcs_an_edge(graph->kind) * graph->edges;
}

static inline arc_t local_arcs(const graph_t *graph) {
    return graph->rows.offsets[graph->owned];
}

static inline global_t global_id(const graph_t *graph, vertex_t vertex) {
    if (vertex - graph->lower < graph->owned)
        return graph->first + (vertex - graph->lower);
    return graph->ghost_ids[vertex < graph->lower ? vertex : vertex - graph->owned];
}

status_t graph_global_ids(const graph_t *graph, global_t **ids); // of all the local vertices

// Collective. `values` has an item for each local vertex. Fills the ghosts' items from their ranks.
status_t graph_share(comm_t *comm, const graph_t *graph, void *values, size_t item_bytes);

// Adds this rank's arcs to `arcs`, in canonical ids. With `members`, a mark for each local vertex, only those
// between members.
status_t graph_list_arcs(const comm_t *comm, const graph_t *graph, const uint8_t *members, pairs_t *arcs);

// Collective. Allocates `*marks`: for each row, whether its vertex has an arc, in or out.
status_t graph_mark_connected(comm_t *comm, const graph_t *graph, uint8_t **marks);

// Leaves the rows, in local ids that no longer tell whom they mean.
void graph_free_ghosts(graph_t *graph);

// Keeps the counts of the whole graph.
void graph_free(graph_t *graph);
