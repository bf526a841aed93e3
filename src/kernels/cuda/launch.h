// The C face of the CUDA kernels: the arrays that they work on, and how to launch them.
#pragma once
#include "kernels/protocol.h"

#ifdef __cplusplus
extern "C" {
#endif

enum {
    LONGEST_THREAD_ROW = 16, // a thread walks a row up to this long
    SLICE_ARCS = 256,        // longer rows are cut in slices, one a warp, which spreads a hub over all blocks
};

typedef struct {
    vertex_t vertex;
    uint32_t index;
} slice_t;

// What the grid counted between two barriers. All zeros means nothing.
typedef struct {
    uint32_t thread_rows, slices, sliced_rows; // the next frontier
    uint32_t listed;
    uint32_t least_complement; // the least degree seen, inverted so that 0 is neutral
} tally_t;

// What one launch hands to the next, through the host.
typedef struct {
    uint32_t live, listed, list_side;
} carry_t;

// Zeroed before each launch and copied to the host after it. One send count a rank follows it.
typedef struct {
    outcome_t outcome;
    tally_t tallies[3];
    carry_t carry;
    uint32_t boundary_changes;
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
    control_t *control;

    core_t *cores;
    vertex_t *thread_rows[2]; // the frontier being walked, and the one being filled
    slice_t *slices[2];
    vertex_t *lists[2];
    core_t *previous;
    uint32_t *flags;
    arc_t *bin_starts;
    uint32_t *bins;
    vertex_t *kept_targets;
    core_t *kept_lengths;
} gpu_arrays_t;

// The one argument of every kernel.
typedef struct {
    gpu_arrays_t arrays;
    vertex_t owned, ghosts;
    bool alone;
    method_t method;
    order_t order;
    carry_t carry;
} job_t;

typedef struct {
    int multiprocessors, block_limit;
    struct CUstream_st *stream;
} launch_site_t;

// Each queues one cooperative kernel that fills the GPU, and returns a cudaError_t.
// With no job, it only loads the kernel, which shows that this GPU can run it.
typedef int launcher_t(const launch_site_t *site, const job_t *job);
launcher_t launch_peel, launch_bound, launch_index, launch_baseline_peel, launch_baseline_index;

#ifdef __cplusplus
}
#endif
