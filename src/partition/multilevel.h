// The steps of the scalable `metis` method: cluster, contract, split the coarse graph, refine.
// All of these are collective.
#pragma once
#include "partition/partition.h"

// A graph with weights. Without the arrays, a vertex weighs its degree + 1 and an arc 1.
typedef struct {
    const graph_t *graph;
    uint64_t *vertex_weights;
    uint64_t *arc_weights;
} weighted_t;

static inline uint64_t vertex_weight(const weighted_t *level, vertex_t v) {
    return level->vertex_weights ? level->vertex_weights[v]
                                 : row_length(&level->graph->rows, v) + (uint64_t)1;
}

static inline uint64_t arc_weight(const weighted_t *level, arc_t arc) {
    return level->arc_weights ? level->arc_weights[arc] : 1;
}

status_t split_multilevel(comm_t *comm, const graph_t *graph, part_t part_count, uint64_t seed,
                          part_t *parts);

// Consecutive vertices, in runs of equal weight.
status_t split_in_blocks(comm_t *comm, const weighted_t *level, part_t part_count, part_t *parts);

// Gathers the graph on rank 0 for METIS's k-way method. Refuses a graph too large for METIS's integers.
status_t split_with_metis(comm_t *comm, const weighted_t *level, part_t part_count, uint64_t seed,
                          part_t *parts);

// Groups the vertices in clusters of about `limit` weight at most. Fills leaders[v] for the owned vertices
// with a global id that stands for the cluster. With `force`, also joins clusters that nothing connects.
status_t find_clusters(comm_t *comm, const weighted_t *level, uint64_t limit, bool force, uint64_t seed,
                       global_t *leaders);

// A coarser graph, which owns its arrays.
typedef struct {
    graph_t graph;
    weighted_t weighted;
    global_t *coarse_ids; // for each local vertex of the finer graph
} coarse_t;

// Takes a zeroed `coarse`, which must not move afterwards.
status_t contract(comm_t *comm, const weighted_t *level, const global_t *leaders, coarse_t *coarse);
void coarse_free(coarse_t *coarse);

// Moves vertices to the parts that most of their neighbours are in, and out of parts that are too heavy.
status_t refine(comm_t *comm, const weighted_t *level, part_t part_count, int passes, part_t *parts);

// Adds up weights by small integer keys, at a cost that follows the keys used. `sums` starts and ends zeroed.
typedef struct {
    uint64_t *sums;
    vertex_t *used; // needs one spare entry
    size_t used_count;
} tally_board_t;

// Adds every `stride`th arc of v under the key of its target.
static inline void tally_row(tally_board_t *board, const weighted_t *level, vertex_t v, const vertex_t *keys,
                             arc_t stride) {
    enum { BATCH = 32 };
    const csr_t rows = level->graph->rows;
    const uint64_t *weights = level->arc_weights;
    uint64_t *sums = board->sums;
    vertex_t *used = board->used;
    size_t count = board->used_count;
    for (arc_t arc = rows.offsets[v], end = rows.offsets[v + 1]; arc < end;) {
        // Fetching a batch's keys and sums first lets their cache misses overlap.
        vertex_t batch[BATCH];
        size_t size = 0;
        for (arc_t next = arc; size < BATCH && next < end; next += stride) {
            batch[size] = keys[rows.targets[next]];
            __builtin_prefetch(&sums[batch[size++]], 1);
        }
        for (size_t i = 0; i < size; i++, arc += stride) {
            const uint64_t sum = sums[batch[i]];
            used[count] = batch[i];
            count += sum == 0;
            sums[batch[i]] = sum + (weights ? weights[arc] : 1);
        }
    }
    board->used_count = count;
}

// Asks for the rows that a walk through `vertices` will soon reach.
static inline void prefetch_upcoming(const csr_t *rows, const vertex_t *vertices, size_t left) {
    enum { AHEAD = 4 };
    if (left > 2 * (size_t)AHEAD) {
        __builtin_prefetch(&rows->offsets[vertices[2 * (size_t)AHEAD]]);
        __builtin_prefetch(row_begin(rows, vertices[AHEAD]));
    }
}
