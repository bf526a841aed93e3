// Who owns which vertex. A partition gives each owned vertex a part; placing it moves part r to rank r.
// All of these are collective.
#pragma once
#include "graph/graph.h"

typedef uint32_t part_t;

typedef enum { PARTITION_METIS, PARTITION_METIS_FULL, PARTITION_BLOCK, PARTITION_HASH } partition_method_t;
extern const char *const partition_names[];

enum { MOST_PARTS = 1 << 20 };

// Allocates and fills `*parts`, with room for the ghosts. The part count need not be the rank count.
// The same graph, rank count and seed give the same parts.
status_t partition_assign(comm_t *comm, const graph_t *graph, partition_method_t method, part_t part_count,
                          uint64_t seed, part_t **parts);

// Moves each vertex to the rank of its part. Within a rank, vertices keep their order.
status_t partition_place(comm_t *comm, graph_t *graph, const part_t *parts);

typedef struct {
    uint64_t cut_edges;
    double imbalance; // the heaviest part's vertices + arcs, over the mean
} quality_t;

// Fills in the ghosts' parts too.
status_t measure_parts(comm_t *comm, const graph_t *graph, part_t *parts, part_t part_count,
                       quality_t *quality);

// The same for the ranks as they are.
status_t measure_placement(comm_t *comm, const graph_t *graph, quality_t *quality);
