// Sends edges to the ranks that will hold their ends' rows. Both are collective.
#pragma once
#include "comm/comm.h"
#include "graph/pairs.h"

// Fills starts[0..size] with ranges of the ids [0, vertices) that have about equal work. Then
// leaves on each rank the edges that have an end in its range.
status_t route_to_ranges(comm_t *comm, pairs_t *edges, bool are_weighted, global_t vertices,
                         global_t *starts);

status_t route_to_first_rank(comm_t *comm, pairs_t *edges, bool are_weighted, global_t vertices);
