// What the superstep loop and a device say to each other. Host and GPU code both read this header.
#pragma once
#include "base/types.h"
#include "kernels/algorithms.h"

#ifdef __CUDACC__
#define HOST_AND_DEVICE __host__ __device__
#else
#define HOST_AND_DEVICE
#endif

#define ALGORITHM_CONSTANT(constant, ...) constant,
typedef enum { ALGORITHM_AUTO, FOR_EACH_ALGORITHM(ALGORITHM_CONSTANT) ALGORITHM_COUNT } algorithm_t;

typedef struct {
    algorithm_t algorithm;
    core_t bound;         // no core number is higher
    uint32_t sweep_limit; // h-index sweeps in one superstep
    core_t band_mask;     // the levels of one band differ only in these bits; all bits, but for the hybrid
    bool by_layers;       // a superstep removes one onion layer, and what that brings down waits for the next
    bool only_level_0;    // the peel stops after it, and leaves the other vertices above 0
    bool pauses;          // a superstep ends with its level, as it must among several ranks
    bool is_weighted;
} method_t;

typedef enum {
    STAGE_DONE,
    STAGE_PEEL,   // remove vertices of degree up to `level`, and those that this brings down to it
    STAGE_BANDS,  // the same, where each level is the top of a band
    STAGE_BOUND,  // set every estimate to its first upper bound
    STAGE_INDEX,  // lower estimates to the h-index of their neighbours'
    STAGE_COARSE, // a peel of the bands that the orders name
    STAGE_SIFT,   // these two are the steps of driver/bands.c
    STAGE_GATHER,
    STAGE_BASELINE, // a whole one-rank algorithm
    STAGE_PROBE,    // for timing: a peel's work for a sample of the vertices and for the inbox, to no effect
} stage_t;

typedef struct {
    stage_t stage;
    bool starts; // the first superstep of the stage, which has no level yet
    bool opens;  // the first of a level
    core_t level;
    uint32_t layer;    // of the vertices whose rows this superstep walks
    uint32_t received; // messages in the inbox

    // Of the coarse peel, in degrees or in strengths. With degrees, `level` is the top too.
    uint64_t bottom, top; // no live one is below the band as it opens
    uint64_t undone;      // unless 0, the top of the band before, whose vertices must come back to life first

    // The probe's sample is this one of so many shares of the vertices, or none if there are no shares.
    uint32_t share, shares;
    bool is_run; // or it is dealt in turn
} order_t;

typedef struct {
    vertex_t first, stride, count;
} sample_t;

HOST_AND_DEVICE static inline sample_t sample_of(const order_t *order, vertex_t vertices) {
    const vertex_t count = order->shares ? (vertices + order->shares - 1 - order->share) / order->shares : 0;
    const sample_t in_turn = {order->share, order->shares, count},
                   run = {count ? vertices / order->shares * order->share : 0, 1, count};
    return order->is_run ? run : in_turn;
}

#define NO_LEVEL UINT32_MAX
#define LAST_LEVEL ((core_t)INT32_MAX - 1)  // above every degree, so that its band needs no walk
#define LAST_STRENGTH ((weight_t)INT64_MAX) // likewise

// A rank that gives a band no reason to go on takes a census of its vertices.
// Degrees use only the first bins.
enum { CENSUS_BINS = 488, DEGREE_BINS = 127, SINGLE_BINS = 16 };

// With weights, the bins go by strength, and both sums are of the degrees in the whole graph.
typedef struct {
    uint64_t removed;           // the degrees that the band's own had when it opened
    uint64_t live[CENSUS_BINS]; // the live ones' degrees, summed by how far they lie above the band
} census_t;

// One bin for each of the first SINGLE_BINS distances, and then eight for each doubling.
HOST_AND_DEVICE static inline uint32_t census_bin(uint64_t distance) {
#ifdef __CUDA_ARCH__
    const uint32_t shift = 60 - (uint32_t)__clzll((long long)(distance | 15));
#else
    const uint32_t shift = bit_width(distance | 15) - 4;
#endif
    return 8 * shift + (uint32_t)(distance >> shift);
}

HOST_AND_DEVICE static inline uint32_t degree_bin(core_t distance) {
    return LESSER(census_bin(distance), DEGREE_BINS - 1U);
}

// A rank that gives a level no reason to go on looks ahead: it finds the least level at which it has vertices
// to remove, and fills its outbox with those. If no rank goes on, that is the next level's first exchange.
typedef struct {
    uint64_t unfinished;    // peel: live vertices; index: vertices that the sweep limit left waiting
    uint64_t goes_on;       // peel: whether the level has sent messages or found a layer
    core_t next_level;      // peel: what looking ahead found, or NO_LEVEL
    weight_t next_strength; // the same with weights, where `next_level` is 0 if there is one
    uint64_t rounds, frontier, arcs_walked, vertices_scanned;
} outcome_t;

// "This ghost of yours now has this value": its level if it was peeled, else its estimate.
typedef struct {
    vertex_t vertex;
    core_t value;
} message_t;

// A stage's levels are those that have all of these bits set.
HOST_AND_DEVICE static inline core_t level_mask(const method_t *method, stage_t stage) {
    return stage == STAGE_BANDS ? method->band_mask : 0;
}

// Once the order's level has settled, no live degree is lower.
HOST_AND_DEVICE static inline core_t least_live_degree(const order_t *order) {
    return order->starts ? 0 : order->level + 1;
}

HOST_AND_DEVICE static inline uint64_t least_above_band(const order_t *order) {
    return order->starts ? 0 : order->top + 1;
}

// A histogram counts a vertex's neighbours by their estimates, from the bottom of its band on, or from 1. The
// bin of its own estimate also counts all higher ones. This is the estimate of its first bin.
HOST_AND_DEVICE static inline core_t first_bin(core_t band_mask, core_t estimate) {
    return GREATER(estimate & ~band_mask, 1);
}

// Returns the h-index, which is at most `estimate`, and makes its bin the top one.
HOST_AND_DEVICE static inline core_t fold_histogram(uint32_t *bins, core_t first, core_t estimate) {
    uint32_t at_least = bins[estimate - first];
    while (at_least < estimate)
        at_least += bins[--estimate - first];
    bins[estimate - first] = at_least;
    return estimate;
}
