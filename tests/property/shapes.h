// Seeded graphs of many shapes, with their core numbers by igraph.
#pragma once
#include "graph/pairs.h"

typedef struct {
    const char *shape;
    size_t vertex_count, edge_count;
    pair_t *edges; // with loops, repeats and both directions
    core_t *cores;
} specimen_t;

extern const unsigned shape_count;

// `size` is about the number of vertices. The same arguments give the same graph.
specimen_t specimen_make(unsigned shape, unsigned size, unsigned seed);
void specimen_free(specimen_t *specimen);
