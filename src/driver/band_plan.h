// Chooses the bands of a coarse peel, one after another, from the degrees that are left. Every rank makes the
// same choices.
#pragma once
#include "kernels/device.h"

enum { MOST_BANDS = (1 << 12) - 1 };

#define NONE_LIVES UINT64_MAX // as the least live degree

// With weights, read strength for degree.
typedef struct {
    uint64_t bottom, top;
    uint64_t arcs; // inside it
} band_t;

typedef struct {
    uint64_t share, heaviest, room; // in arcs; the last for all wide bands that are still to come
    uint64_t last_share;            // the last band needs no walk, and so pays even if it is heavier
    uint64_t bound;
    bool is_weighted;
    bool knows_inner; // a census tells the arcs inside a band, and not only a bound on them

    // As the latest band opened.
    census_t census;
    uint64_t census_base, least;
    uint64_t too_high;  // a top that has given too heavy a band
    unsigned doublings; // of the share, after light bands

    band_t wide[MOST_BANDS]; // the bands of several levels, ascending. The others are finished already.
    size_t wide_count;
} band_plan_t;

static inline size_t census_bins(const band_plan_t *plan) {
    return plan->is_weighted ? CENSUS_BINS : DEGREE_BINS;
}

// Past a few dozen ranks, thinner bands of a small graph would cost more in supersteps than they save.
static inline uint32_t ranks_for_bands(int ranks, uint64_t arcs) {
    enum { OF_ANY_GRAPH = 32, ARCS_A_RANK = 1 << 21 };
    return (uint32_t)LESSER((uint64_t)ranks, GREATER(arcs / ARCS_A_RANK, OF_ANY_GRAPH));
}

// A band opens with the vertices of least degree that hold one of this many shares of the arcs.
static inline uint32_t band_shares(int ranks, uint64_t arcs) {
    return GREATER(2 * ranks_for_bands(ranks, arcs), 16);
}

// A band with more than one of this many shares inside it is undone, and split.
static inline uint32_t heaviest_band_share(int ranks, uint64_t arcs) {
    return GREATER(ranks_for_bands(ranks, arcs) / 2, 4);
}

// An arc inside a band may be held as it is sent, as it has come, and turned back. Its vertices take the
// rest.
enum { BYTES_AN_INNER_ARC = 16 };

void band_plan_open(band_plan_t *plan, const shard_t *shard, core_t bound, uint64_t spare_bytes);

// The same with weights. A thread finishes a band by itself, so one rank of many `threads` takes thinner
// ones.
enum { BYTES_A_WEIGHTED_INNER_ARC = 24 };
void band_plan_open_weighted(band_plan_t *plan, const shard_t *shard, uint64_t threads, uint64_t spare_bytes);

// The order that follows the end of a band. `least` is the least live degree, or NONE_LIVES; then there is no
// `census`.
order_t band_plan_next(band_plan_t *plan, const order_t *ended, const census_t *census, uint64_t least);

// Whether a band that has not ended is likely to be too heavy already.
bool band_plan_runs_away(const band_plan_t *plan, const order_t *order, uint64_t live_vertices);

// The order that takes a band back, and opens a narrower one.
order_t band_plan_undo(band_plan_t *plan, const order_t *order);

// Gives each wide band a rank: the heaviest first, each to the rank that has least.
status_t band_plan_deal(const band_plan_t *plan, size_t ranks, uint32_t *hosts);
