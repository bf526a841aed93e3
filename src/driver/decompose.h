// The second step of a run: solve an opened graph, and bring the values home to its name table.
#pragma once
#include "driver/problem.h"
#include "driver/solve.h"
#include "io/writers/writers.h"

typedef struct {
    platform_request_t platform;
    partition_request_t partition;
    int repeat;
    bool traced;
    bool by_layers; // also find the onion layers
} settings_t;

settings_t default_settings(void);

// The arrays follow the name table. Those that do not apply are NULL.
typedef struct {
    solution_t solution;
    cores_t cores;
    uint32_t *layers;
    uint8_t *sides;
    uint32_t *nodes, *components; // which later answers fill in
    uint64_t kmax;
    wide_sum_t core_sum;
    unsigned places; // of those and the core numbers, which are in units of the last
} decomposition_t;

// Fails if the algorithm cannot give what the settings ask for.
status_t check_algorithm_serves(const settings_t *settings, const read_options_t *reading);

// Collective. Takes a zeroed result.
status_t decompose(comm_t *comm, platform_t *platform, const settings_t *settings, const problem_t *problem,
                   decomposition_t *result);
void decomposition_free(decomposition_t *result);

// What the writers, libpico and Python give for each vertex: the core number, the side, and those of `extras`
// that are there.
enum { WITH_LAYERS = 1, WITH_NODES = 2, WITH_COMPONENTS = 4, WITH_ALL = 7 };
columns_t result_columns(const decomposition_t *result, unsigned extras);
