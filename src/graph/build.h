// Making a graph_t. All of these are collective, take a zeroed graph, and consume their pairs.
#pragma once
#include "graph/graph.h"

typedef struct {
    uint64_t self_loops, duplicates; // dropped, over all ranks
} dropped_t;

// From edges on the ids [0, vertices), held by any rank, in any direction, with loops and repeats.
// The ranks get ranges of about equal weight.
status_t graph_from_edges(comm_t *comm, graph_t *graph, pairs_t *edges, global_t vertices,
                          dropped_t *dropped);

// From arcs that are at the owner of their first end already, and whose reverses exist.
status_t graph_from_arcs(comm_t *comm, graph_t *graph, pairs_t *arcs, const global_t *starts);

// From finished rows, which the graph takes over. For a job of one rank.
status_t graph_from_rows(comm_t *comm, graph_t *graph, csr_t *rows, vertex_t vertices);

// Builds `moved`, in which each owned vertex v of `graph` has the global id new_ids[v] and the ranks own
// the ranges `starts`. `new_ids` needs room for the ghosts. Frees `graph` on the way.
status_t graph_move(comm_t *comm, graph_t *graph, global_t *new_ids, const global_t *starts, graph_t *moved);

// Moves a graph back to canonical order, in the given ranges.
status_t graph_restore_order(comm_t *comm, graph_t *graph, const global_t *starts);
