// Making a graph_t. Both are collective, take a graph that is zeroed apart from its kind and whether it is
// weighted, and consume what they make it from.
#pragma once
#include "graph/graph.h"

typedef struct {
    uint64_t self_loops, duplicates; // dropped, over all ranks
} dropped_t;

// From edges on the ids [0, vertices), held by any rank, with loops and repeats.
// The ranks get ranges of about equal weight.
status_t graph_from_edges(comm_t *comm, graph_t *graph, pairs_t *edges, global_t vertices,
                          dropped_t *dropped);

// From finished rows of global ids, for the ranges `starts`. The graph takes over `rows`. If the ids need
// 64 bits they come in `wide_targets`, and the rows' own targets are only room for the local ids.
status_t graph_from_rows(comm_t *comm, graph_t *graph, const global_t *starts, csr_t *rows,
                         const global_t *wide_targets);
