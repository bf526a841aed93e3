// Checks of one result against another. All are collective, and fail with RESULTS_DIFFER, naming a vertex.
#pragma once
#include "driver/decompose.h"

typedef struct {
    algorithm_t algorithm;
    double seconds;
} single_run_t;

// Solves again on rank 0's device alone, from a copy of the whole graph.
status_t compare_with_one_device(comm_t *comm, platform_t *platform, const settings_t *settings,
                                 const problem_t *problem, cores_t cores, single_run_t *single);

// Two result files, by id, in any row order.
status_t diff_results(comm_t *comm, const char *first_path, const char *second_path, uint64_t *vertices);

// Allocates `*cores`: what a result file says of the vertices in the name table, which it must match.
status_t read_claims(comm_t *comm, const char *path, const dataset_t *dataset, cores_t *cores);
