// The C face of the CUDA kernels: the arrays that they work on, and how to launch them.
#pragma once
#include "kernels/deal.h"

#ifdef __cplusplus
extern "C" {
#endif

enum {
    SLICE_ARCS = 128,    // a row that is shared out among the blocks is cut in slices of this many
    PAGE_VERTICES = 128, // peel_large.cu needs counters for whole pages
    MOST_BLOCKS = 4096,
    QUEUE_SPARE = 9, // more than any block's share of the vertices exceeds the mean
};

typedef struct {
    vertex_t vertex;
    uint32_t index;
} slice_t;

// What was counted between two grid barriers. All zeros means nothing.
typedef struct {
    uint32_t slices, rows; // shared out for the next phase
    uint32_t listed;
    uint32_t found;
    uint32_t least_complement; // the least degree seen, inverted so that 0 is neutral
} tally_t;

// What one launch hands to the next, through the host.
typedef struct {
    uint32_t live; // the host counts these down
    uint32_t listed, list_side;
    core_t ready_level; // peel: `listed` vertices wait in `ready` for this level, and their watchers know
} carry_t;

// Zeroed before each launch and copied to the host after it. One send count a rank follows it.
typedef struct {
    outcome_t outcome;
    tally_t tallies[3];
    carry_t carry;
    uint32_t appended;                   // to a list that grows through several phases
    unsigned long long least_complement; // of the live strengths
} control_t;

typedef struct {
    uint32_t rank;
    vertex_t vertex;
} gpu_watcher_t;

// Device memory. The first group mirrors shard_t.
typedef struct {
    arc_t *offsets;
    vertex_t *targets;
    core_t *degrees;
    arc_t *watch_starts;
    gpu_watcher_t *watchers;
    uint64_t *outbox_starts;
    message_t *outbox, *inbox;
    message_t *host_outbox; // mapped host memory, where the transport needs it
    control_t *control;

    core_t *cores;
    slice_t *slices[2]; // those being walked, and those being shared out
    vertex_t *lists[2];
    uint32_t *list_lengths; // for kernels in which each block has its own part of a list

    // Peeling.
    uint32_t *counters;
    vertex_t *ready;
    uint32_t *layers;
    vertex_t *queues; // po-dyn
    core_t *remaining;
    census_t *census;
    place_t *places;
    unsigned long long *starts;
    vertex_t *kept_targets;
    core_t *kept_lengths;

    // With weights.
    weight_t *weights, *first_strengths;
    unsigned long long *strengths;
    weight_t *tops, *remaining_strengths; // of each vertex's band, and as that opened

    // The h-index.
    core_t *previous;
    uint32_t *flags;
    arc_t *bin_starts;
    uint32_t *bins;
} gpu_arrays_t;

typedef enum { BANDS_COUNT, BANDS_TELL, BANDS_MEASURE, BANDS_FILL, BANDS_JOIN, BANDS_TAKE } band_step_t;

// For finishing wide bands elsewhere.
typedef struct {
    band_step_t step;
    deal_t deal;
    unsigned long long *parcel_arcs; // one per rank
    const core_t *answers;
    core_t last_bottom; // of the coarse peel's last band, which is not walked to its end
    bool is_one_way;

    // The rows that are being sent, or that have come.
    vertex_t vertices;
    arc_t arcs;
    row_head_t *heads;
    vertex_t *rows;
    unsigned long long *starts, *warp_sums;
    uint32_t *lengths;

    // The graph that they become. It has `targets` apart from the rows only if those must be turned back.
    unsigned long long *offsets;
    vertex_t *targets;
    core_t *degrees;
} band_job_t;

// The one argument of every kernel.
typedef struct {
    gpu_arrays_t arrays;
    arc_t arcs;
    vertex_t owned, ghosts;
    uint32_t ranks;
    method_t method;
    order_t order;
    carry_t carry;
    uint32_t live_at_opening; // of a band
    band_job_t bands;
} job_t;

typedef struct {
    int multiprocessors, block_limit, cache_bytes;
    struct CUstream_st *stream;
} launch_site_t;

// Each queues the kernels for the job's order, and returns a cudaError_t. With no job, it only loads them,
// which shows that this GPU can run them. All but the last three are the entry points of
// kernels/algorithms.h.
typedef int launcher_t(const launch_site_t *site, const job_t *job);
launcher_t launch_large_peel, launch_weighted_peel; // which launch_peel and launch_coarse_peel may choose
launcher_t launch_peel, launch_coarse_peel, launch_histocore, launch_hybrid, launch_po_dyn,
    launch_baseline_peel, launch_baseline_index, launch_probe, launch_export, launch_band_step;

#ifdef __cplusplus
}
#endif
