// The steps of the scalable `metis` method: cluster, contract, split the coarse graph, refine.
//
// All of these are collective. Threads only propose moves, in batches whose size does not depend on their
// number, and one thread then makes the moves in order. So any number of threads gives the same parts.
#pragma once
#include "partition/partition.h"

// No row of a level is longer. The finest level samples its rows, and the others keep their heaviest arcs.
enum { LONGEST_ROW = 32 };

// A level of the method: a graph with weights. It is not symmetric, and its rows are in no order.
typedef struct {
    const graph_t *graph;
    uint64_t *vertex_weights; // NULL where that is the length of its row + 1
    uint32_t *arc_weights;    // NULL on the finest level, where a row's arcs share its degree
} weighted_t;

static inline uint64_t vertex_weight(const weighted_t *level, vertex_t v) {
    return level->vertex_weights ? level->vertex_weights[v]
                                 : row_length(&level->graph->rows, v) + (uint64_t)1;
}

// How many vertices move between two looks at their neighbours.
static inline size_t batch_size(const graph_t *graph) {
    enum { BATCHES = 64, SMALLEST_BATCH = 32 };
    return GREATER(graph->owned / BATCHES, SMALLEST_BATCH);
}

enum { VERTICES_A_TASK = 256 };

status_t split_multilevel(comm_t *comm, const graph_t *graph, part_t part_count, uint64_t seed,
                          part_t *parts);

// The same into many more pieces, which are then dealt to the parts.
status_t split_balanced(comm_t *comm, const graph_t *graph, part_t part_count, uint64_t seed, part_t *parts);

// Gathers the graph on rank 0 for METIS. Refuses a graph too large for METIS's integers.
status_t split_with_metis(comm_t *comm, const weighted_t *level, part_t part_count, uint64_t seed,
                          part_t *parts);

// A cluster goes by the local id of its leader: a vertex that all its members' ranks know, and that need not
// be a member itself.
typedef struct {
    vertex_t *leaders; // for each row
    uint8_t *leads;    // for each row: whether its vertex's cluster has members
} clusters_t;

// Fills `clusters` with groups of about `limit` weight at most. With `force`, also joins vertices that
// nothing connects. The graph has fewer than 2^32 vertices.
status_t find_clusters(comm_t *comm, const weighted_t *level, uint64_t limit, bool force, uint64_t seed,
                       const clusters_t *clusters);

// A coarser graph, with a vertex for each cluster, on its leader's rank. It owns its arrays.
typedef struct {
    graph_t graph;
    weighted_t weighted;
} coarse_t;

// Takes a zeroed `coarse`, which must not move afterwards.
status_t contract(comm_t *comm, const weighted_t *level, const clusters_t *clusters, coarse_t *coarse);
void coarse_free(coarse_t *coarse);

// The finest level. Its graph is the given one if no row is long, and otherwise may borrow that one's ghosts.
typedef struct {
    graph_t graph;
    weighted_t weighted;
    bool has_own_ghosts;
} sampled_t;

// Takes a zeroed `sample`, which must not move afterwards.
status_t sample_rows(comm_t *comm, const graph_t *graph, sampled_t *sample);
void sampled_free(sampled_t *sample);

// Gives each row of `graph` the value of its cluster. `values` has one for each row of the coarse graph.
status_t spread_to_members(comm_t *comm, const graph_t *graph, const clusters_t *clusters,
                           const uint32_t *values, uint32_t *member_values);

// Moves vertices to the parts that most of their neighbours are in, and out of parts that are too heavy.
status_t refine(comm_t *comm, const weighted_t *level, part_t part_count, int passes, part_t *parts);
