// Which algorithm `auto` takes, and how the h-index is paced.
#pragma once
#include "driver/platform.h"

// Facts that cost next to nothing to find. They are the same on every rank.
typedef struct {
    bool on_gpu, across_hosts;
    int ranks;
    uint64_t edges, cut_edges;
    core_t bound;
} facts_t;

typedef struct {
    method_t method;
    char reason[192]; // empty where the user chose
} choice_t;

choice_t choose_method(algorithm_t requested, const facts_t *facts);
