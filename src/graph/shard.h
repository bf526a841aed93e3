// A rank's graph as the kernels want it: turned inwards, so that a rank only ever updates its own vertices.
//
// Every local vertex, ghost or not, has a row that lists its *owned* neighbours. When an owned vertex
// changes, the ranks that have it as a ghost, its watchers, are told once and walk their own rows for it.
#pragma once
#include "graph/graph.h"

typedef struct {
    uint32_t rank;
    vertex_t vertex; // the ghost's local id there
} watcher_t;

typedef struct {
    const graph_t *graph; // borrowed; it gives the degrees
    int ranks;
    csr_t rows;          // the graph's own if there are no ghosts
    arc_t *watch_starts; // owned + 1 entries; NULL on one rank
    watcher_t *watchers;
} shard_t;

// Collective.
status_t shard_build(comm_t *comm, const graph_t *graph, shard_t *shard);
void shard_free(shard_t *shard);

static inline uint64_t watcher_count(const shard_t *shard) {
    return shard->graph->shared_starts[shard->ranks];
}

// Collective. The largest h for which more than h vertices have degree h or more: no core number is higher.
status_t degree_bound(comm_t *comm, const graph_t *graph, core_t *bound);
