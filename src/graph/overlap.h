// How the first ids of some pairs relate to the second ones.
#pragma once
#include "comm/comm.h"
#include "graph/pairs.h"

typedef struct {
    uint64_t pairs, loops, rises; // a pair rises if its second id is the greater
    uint64_t distinct[2], greatest[2], shared;
} overlap_t;

// Collective. The ids are below `count`, and each rank needs two bits for each.
status_t measure_overlap(comm_t *comm, const pairs_t *pairs, uint64_t count, overlap_t *overlap);

// Collective. Takes this rank's bounds, and gives those of all.
status_t unite_bounds(comm_t *comm, bounds_t own, bounds_t *all);
