// A rank's share of a simple undirected graph.
//
// Rank r owns the global ids [starts[r], starts[r + 1]). Locally its own vertices come first, then the
// ghosts: the neighbours that other ranks own. Both runs are in global order, so ghosts are grouped by owner.
#pragma once
#include "comm/mail.h"
#include "graph/csr.h"

typedef struct {
    global_t vertices; // of the whole graph
    arc_t edges;
    global_t *starts;
    global_t first; // this rank's start

    vertex_t owned, ghosts;
    csr_t rows;            // of owned vertices; ascending local ids
    global_t *ghost_ids;   // global id of each ghost
    vertex_t *ghost_index; // where each run of 2^ghost_shift global ids starts among those
    unsigned ghost_shift;
    global_t *canonical; // each owned vertex's place in the name table; NULL while that is its global id

    // For each rank r, size + 1 entries.
    uint64_t *ghost_starts; // r owns ghosts [ghost_starts[r], ghost_starts[r + 1])
    uint64_t
        *shared_starts; // and its ghosts from this rank are shared[shared_starts[r]] on, in its own order
    vertex_t *shared;
} graph_t;

static inline size_t local_count(const graph_t *graph) {
    return (size_t)graph->owned + graph->ghosts;
}

static inline arc_t local_arcs(const graph_t *graph) {
    return graph->rows.offsets[graph->owned];
}

static inline global_t global_id(const graph_t *graph, vertex_t vertex) {
    return vertex < graph->owned ? graph->first + vertex : graph->ghost_ids[vertex - graph->owned];
}

static inline global_t canonical_id(const graph_t *graph, vertex_t owned_vertex) {
    return graph->canonical ? graph->canonical[owned_vertex] : graph->first + owned_vertex;
}

// The local id of a vertex that this rank owns or has as a ghost.
vertex_t local_id(const graph_t *graph, global_t vertex);

// A row in global order, as three runs: lower ghosts, owned vertices, higher ghosts.
typedef struct {
    const vertex_t *begin[3], *end[3];
} ordered_row_t;
ordered_row_t ordered_row(const comm_t *comm, const graph_t *graph, vertex_t vertex);

// The rest are collective.

// `values` has an item for each local vertex. Fills the ghosts' items from their owners.
status_t graph_share(comm_t *comm, const graph_t *graph, void *values, size_t item_bytes);

// Allocates `*ids`: the canonical id of each local vertex, ghosts included.
status_t graph_canonical_ids(comm_t *comm, const graph_t *graph, global_t **ids);

// Move one item for each owned vertex to, or from, an array in canonical order.
status_t graph_store_canonical(comm_t *comm, const graph_t *graph, const void *values, spread_t array);
status_t graph_fetch_canonical(comm_t *comm, const graph_t *graph, spread_t array, void *values);

void graph_free(graph_t *graph);
