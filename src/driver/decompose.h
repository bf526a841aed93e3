// The middle of every run: partition a dataset, solve, and bring the core numbers home to the name table.
#pragma once
#include "base/threads.h"
#include "driver/solve.h"
#include "io/reader.h"
#include "partition/partition.h"

typedef struct {
    partition_method_t method;
    bool chosen;      // by the user, so a stored partition does not replace it
    const char *file; // a gpmetis file to follow instead
    const char *save_to;
    uint64_t seed;
} partition_request_t;

typedef struct {
    platform_request_t platform;
    partition_request_t partition;
    int repeat;
    bool traced;
    bool by_layers; // also find the onion layers
} settings_t;

settings_t default_settings(void);

// A rank's share, as it was for the solve.
typedef struct {
    uint64_t vertices, ghosts, arcs;
} share_t;

// Times are this rank's.
typedef struct {
    dataset_t dataset;
    bool keeps_arcs; // set by a caller that will write a subgraph
    graph_t arcs;    // then, for total degrees, whose rows have no directions: the graph as it was read
    shard_t shard;
    const char *partition_method;
    quality_t quality;
    double assign_seconds;    // choosing the parts
    double partition_seconds; // that, moving the graph, and loading the device
    share_t share;

    solution_t solution;
    core_t *cores;    // in the order of the name table
    uint32_t *layers; // likewise, if they were asked for
    core_t kmax;
    uint64_t core_sum;
} decomposition_t;

// Fails if the algorithm cannot give what the settings ask for.
status_t check_algorithm_serves(const settings_t *settings, degree_t degree);

// Collective. Allocates `*parts` for the rows of the dataset's graph, and saves them if asked to.
status_t choose_parts(comm_t *comm, const partition_request_t *request, part_t part_count,
                      decomposition_t *work, part_t **parts);

// Collective. Takes `work` zeroed apart from its dataset, whose graph becomes the shard.
status_t decompose(comm_t *comm, platform_t *platform, const settings_t *settings, decomposition_t *work);
void decomposition_free(decomposition_t *work);

// Collective. Makes the shard without a partition: every vertex stays on the rank that holds its row.
status_t shard_in_place(comm_t *comm, decomposition_t *work);

// Collective. Allocates `*local_cores`: `work->cores` for the shard's local vertices, ghosts too.
status_t fetch_local_cores(comm_t *comm, const decomposition_t *work, core_t **local_cores);
