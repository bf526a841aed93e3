// Brings the weights of a pile of edges to one decimal scale, on which no vertex's sum can overflow. The
// scale depends only on the edges, and not on who holds them.
#pragma once
#include "comm/comm.h"
#include "graph/pairs.h"

// Every sum of a vertex's weights is below this many units.
#define UNIT_LIMIT 9000000000000000000ULL

// Sums to zero over arcs that all have their reverses, with the same weights.
static inline uint64_t weighted_asymmetry(pair_t arc, weight_t weight) {
    const uint64_t hash = mix64((LESSER(arc.first, arc.second) + 1) * 0x9e3779b97f4a7c15ULL +
                                GREATER(arc.first, arc.second) + weight * 0xd1342543de82ef95ULL);
    return hash * (uint64_t)((arc.first < arc.second) - (arc.first > arc.second));
}

typedef struct {
    unsigned places;
    bool is_rounded;
    bool is_mirrored;  // there are edges, and each has its reverse with the same weight
    uint64_t too_much; // unless 0, even whole units overflow, and this is the greatest weight, rounded up
} scaling_t;

// Collective. The ids are canonical. A block with no weights gets a weight of 1 for each pair.
status_t scale_weights(comm_t *comm, pairs_t *edges, scaling_t *scaling);

// Takes the weight off each edge that leads to a lower id.
void silence_reverse_edges(pairs_t *edges, int threads);
