// A rank's graph as the kernels want it: turned inwards, so that a rank only ever updates its own vertices.
//
// The owned vertices come first, in canonical order, and then the ghosts. Every one has a sorted row of its
// *owned* neighbours. When an owned vertex changes, the ranks that have it as a ghost, its watchers, are told
// once and walk their own rows for it.
#pragma once
#include "graph/graph.h"

typedef uint32_t part_t;

// A vertex as some rank knows it.
typedef struct {
    uint32_t rank;
    vertex_t vertex;
} watcher_t;

typedef struct {
    global_t vertices; // of the whole graph
    arc_t edges;
    row_kind_t kind;
    int ranks;

    vertex_t owned, ghosts;
    csr_t rows;
    bool is_unsorted;    // true only of the rows of bands that have come from several ranks
    core_t *degrees;     // of the owned vertices: in how many rows each is
    weight_t *strengths; // likewise, what those arcs weigh; NULL with no weights
    arc_t *watch_starts; // owned + 1 entries; NULL on one rank
    watcher_t *watchers;
    uint64_t *outbox_starts; // ranks + 1 entries: the running count of the watchers on each rank

    // The way back to canonical order. This rank sent the vertices from origin_starts[rank] on to their
    // parts.
    global_t *origin_starts;
    part_t *parts;
    uint64_t *departures, *arrivals; // ranks + 1 entries each: running counts of the vertices sent and got
} shard_t;

static inline size_t local_count(const shard_t *shard) {
    return (size_t)shard->owned + shard->ghosts;
}

static inline arc_t shard_arcs(const shard_t *shard) {
    return shard->rows.offsets[local_count(shard)];
}

static inline arc_t whole_graph_arcs(const shard_t *shard) {
    return shard->edges * arcs_an_edge(shard->kind);
}

static inline uint64_t watcher_count(const shard_t *shard) {
    return shard->outbox_starts[shard->ranks];
}

void shard_free(shard_t *shard);

// The rest are collective.

// Consumes `graph`, and `*parts`, which gives each of its rows a rank. Takes a zeroed shard.
status_t shard_build(comm_t *comm, graph_t *graph, part_t **parts, shard_t *shard);

// `values` has an item for each local vertex. Fills the ghosts' items from their owners.
status_t shard_share(comm_t *comm, const shard_t *shard, void *values, size_t item_bytes);

// Moves an item for each owned vertex to an array in canonical order.
status_t shard_store(comm_t *comm, const shard_t *shard, const void *values, spread_t array);

// Allocates `*values`: an item for each local vertex, ghosts included, from an array in canonical order.
status_t shard_fetch(comm_t *comm, const shard_t *shard, spread_t array, void *values);

// Allocates `*ids`: the canonical id of each local vertex.
status_t shard_canonical_ids(comm_t *comm, const shard_t *shard, global_t **ids);

// Adds each edge to `edges` on one rank, in canonical ids. With `members`, a mark for each local vertex, only
// the edges between those.
status_t shard_list_edges(comm_t *comm, const shard_t *shard, const uint8_t *members, pairs_t *edges);
