// What a graph's degrees tell of its core numbers, before any solve.
#pragma once
#include "graph/shard.h"

// Estimates. The first two are from a sample of the arcs.
typedef struct {
    core_t levels;      // how many core numbers occur
    double alike_share; // of the arcs: the degrees at their ends are within a factor of two
    double crowding;    // the busiest rank's arcs in a level, past the even share and as a multiple of it
} survey_t;

// Collective. `bound` is the largest h for which more than h vertices have degree h or more: no core number
// is higher. `survey` needs several ranks, and may be NULL.
status_t survey_degrees(comm_t *comm, const shard_t *shard, core_t *bound, survey_t *survey);
