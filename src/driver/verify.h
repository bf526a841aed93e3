// A distributed proof of claimed core numbers, which shares no code with the kernels. All are collective;
// the first three take a claim for each local vertex, ghosts included.
#pragma once
#include "graph/cores.h"
#include "graph/names.h"
#include "graph/shard.h"
#include "io/tables/fields.h"

// Fails with RESULTS_DIFFER, naming a vertex, unless every claim is right.
status_t verify_cores(comm_t *comm, const shard_t *shard, const names_t *names, unsigned places,
                      cores_t claims);

// Writes the order in which that proof removes the vertices: a degeneracy ordering.
status_t write_ordering(comm_t *comm, const char *path, const shard_t *shard, const names_t *names,
                        cores_t cores);

// Allocates `*support`: for each owned vertex, how many of its neighbours claim at least as much as it does;
// or what their edges weigh.
status_t count_support(comm_t *comm, const shard_t *shard, cores_t claims, uint64_t **support);

typedef struct {
    bool is_here;
    excerpt_t name;
} culprit_t;

// Of the canonical ids that the ranks pass, finds the least, and gives its name to the rank that passed it.
#define NO_CULPRIT UINT64_MAX
status_t name_first_culprit(comm_t *comm, const names_t *names, global_t canonical, culprit_t *culprit);
