// What the superstep loop and a device say to each other. Host and GPU code both read this header.
#pragma once
#include "base/types.h"

#ifdef __CUDACC__
#define HOST_AND_DEVICE __host__ __device__
#else
#define HOST_AND_DEVICE
#endif

typedef enum {
    ALGORITHM_AUTO,
    ALGORITHM_PEELONE,
    ALGORITHM_HISTOCORE,
    ALGORITHM_HYBRID,
    // The rest are baselines, for one rank.
    ALGORITHM_BZ,
    ALGORITHM_GPP,
    ALGORITHM_PEELONE_STATIC,
    ALGORITHM_PP_DYN,
    ALGORITHM_NBRCORE,
    ALGORITHM_CNTCORE,
} algorithm_t;

HOST_AND_DEVICE static inline bool is_baseline(algorithm_t algorithm) {
    return algorithm >= ALGORITHM_BZ;
}

typedef struct {
    algorithm_t algorithm;
    core_t bound;         // no core number is higher
    uint32_t sweep_limit; // h-index sweeps in one superstep
} method_t;

typedef enum {
    STAGE_PEEL,     // remove vertices of degree up to `level`, and those that this brings down to it
    STAGE_BOUND,    // set every estimate to its first upper bound
    STAGE_INDEX,    // lower estimates to the h-index of their neighbours'
    STAGE_BASELINE, // a whole one-rank algorithm
    STAGE_DONE,
} stage_t;

typedef struct {
    stage_t stage;
    bool opens;        // the first superstep of a level, or of the stage
    core_t low, level; // live degrees are at least `low` when a level opens
    uint32_t received; // messages in the inbox
} order_t;

#define NO_LEVEL UINT32_MAX

typedef struct {
    uint64_t unfinished; // peel: live vertices; index: vertices that the sweep limit left waiting
    core_t next_level;   // peel: no live degree here is lower, unless a message lowers it
    uint64_t rounds, frontier, arcs_walked, vertices_scanned;
} outcome_t;

// "This ghost of yours now has this value": its level if it was peeled, else its estimate.
typedef struct {
    vertex_t vertex;
    core_t value;
} message_t;

// The hybrid peels whole bands of levels at once: 0, 1, 2-3, 4-7, 8-15 and so on.
HOST_AND_DEVICE static inline core_t band_top(core_t level) {
    for (unsigned shift = 1; shift < 32; shift *= 2)
        level |= level >> shift;
    return level;
}

HOST_AND_DEVICE static inline bool same_band(core_t a, core_t b) {
    return (a ^ b) <= (a & b);
}

// The level to open when no live degree is below `least`.
HOST_AND_DEVICE static inline core_t level_for(algorithm_t algorithm, core_t least) {
    return algorithm == ALGORITHM_HYBRID ? band_top(least) : least;
}

// Bin i of a histogram counts the neighbours whose estimate is i + 1; the bin of `estimate` also counts all
// higher ones. Returns the h-index, which is at most `estimate`, and makes its bin the top one.
HOST_AND_DEVICE static inline core_t fold_histogram(uint32_t *bins, core_t estimate) {
    uint32_t at_least = bins[estimate - 1];
    while (at_least < estimate)
        at_least += bins[--estimate - 1];
    bins[estimate - 1] = at_least;
    return estimate;
}
