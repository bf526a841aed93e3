// Seeded graphs of many shapes, with their core numbers by igraph.
#pragma once
#include "graph/pairs.h"

typedef struct {
    const char *shape;
    size_t vertex_count, edge_count;
    pair_t *edges; // with loops, repeats and both directions
    core_t *cores;
    weight_t *weights, *weighted_cores; // NULL until it is weighed
} specimen_t;

extern const unsigned shape_count;

// `size` is about the number of vertices. The same arguments give the same graph.
specimen_t specimen_make(unsigned shape, unsigned size, unsigned seed);

// The first two kinds are solved by igraph, with each edge repeated; the others by removing the weakest
// vertex.
enum { WEIGHTS_EQUAL, WEIGHTS_SMALL, WEIGHTS_UNIFORM, WEIGHTS_CLOSE, WEIGHTS_WIDE, WEIGHT_KINDS };
void specimen_weigh(specimen_t *specimen, unsigned kind);
void specimen_free(specimen_t *specimen);
