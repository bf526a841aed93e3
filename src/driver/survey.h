// What a graph's degrees tell of its core numbers, before any solve.
#pragma once
#include "graph/shard.h"

// Collective. `bound` is the largest h for which more than h vertices have degree h or more: no core number
// is higher. `levels` is an estimate of how many core numbers occur; it needs several ranks, and may be NULL.
status_t survey_degrees(comm_t *comm, const shard_t *shard, core_t *bound, core_t *levels);
