// Who owns which vertex. A partition gives each row of a graph a part. All of these are collective.
#pragma once
#include "graph/shard.h"

typedef enum {
    PARTITION_METIS,
    PARTITION_METIS_FULL,
    PARTITION_METIS_BALANCED,
    PARTITION_BLOCK,
    PARTITION_HASH
} partition_method_t;
extern const char *const partition_names[];

enum { MOST_PARTS = 1 << 20 };

// Allocates and fills `*parts`. The part count need not be the rank count.
// The same graph, rank count and seed give the same parts, on any number of threads.
status_t partition_assign(comm_t *comm, const graph_t *graph, partition_method_t method, part_t part_count,
                          uint64_t seed, part_t **parts);

typedef struct {
    uint64_t cut_edges;
    double imbalance; // the heaviest part's vertices + arcs, over the mean
} quality_t;

status_t measure_parts(comm_t *comm, const graph_t *graph, const part_t *parts, part_t part_count,
                       quality_t *quality);

// The same for the ranks as they are.
status_t measure_shards(comm_t *comm, const shard_t *shard, quality_t *quality);
