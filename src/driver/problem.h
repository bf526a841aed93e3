// The first step of a run: a graph is opened, which partitions it into shards. Solves and answers only read
// it.
#pragma once
#include "base/meter.h"
#include "graph/cores.h"
#include "io/reader.h"
#include "partition/partition.h"

typedef struct {
    partition_method_t method;
    bool chosen;      // by the user, so a stored partition does not replace it
    const char *file; // a gpmetis file to follow instead
    const char *save_to;
    uint64_t seed;
} partition_request_t;

// Times are this rank's.
typedef struct {
    dataset_t dataset;
    bool keeps_arcs; // set by a caller that will write a subgraph
    graph_t arcs;    // then, for total degrees, whose rows have no directions: the graph as it was read
    shard_t shard;
    const char *partition_method;
    quality_t quality;
    times_t assigning, partitioning; // choosing the parts; that and moving the graph
} problem_t;

// Collective. Takes `problem` zeroed apart from its dataset, whose graph becomes the shard. With no
// `request`, every vertex stays on the rank that holds its row.
status_t problem_open(comm_t *comm, const partition_request_t *request, problem_t *problem);
void problem_free(problem_t *problem);

// Collective. Allocates `*parts` for the rows of the dataset's graph, and saves them if asked to.
status_t choose_parts(comm_t *comm, const partition_request_t *request, part_t part_count, problem_t *problem,
                      part_t **parts);

// Collective. Allocates `*local_cores`: the `cores` of the name table for the shard's vertices and ghosts.
status_t fetch_local_cores(comm_t *comm, const problem_t *problem, cores_t cores, cores_t *local_cores);
