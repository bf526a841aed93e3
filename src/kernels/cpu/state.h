// The CPU device's state. Each worker thread owns a range of vertices, and only it writes to them.
#pragma once
#include "base/threads.h"
#include "kernels/cpu/scan.h"
#include "kernels/device.h"

#include <stdalign.h>
#include <stdatomic.h>

// Workers' segments of a shared array are this many entries apart: vector stores may run over the end.
enum { WORKER_GAP = 32, MOST_WORKERS = 256, MOST_CELLS = 8192, CACHE_LINE = 64 };

typedef struct {
    vertex_t vertex;
    core_t from, to;
} change_t;

// Removed vertices whose rows wait to be walked.
typedef struct {
    const vertex_t *vertices;
    size_t stride, next, count; // the rows before `next` are done
    arc_t *ends;                // the running count of their arcs
    arc_t walked, arcs;
} backlog_t;

typedef struct {      // NOLINT(clang-analyzer-optin.performance.Padding): what is polled has a line to itself
    size_t ready;     // vertices at the front of the queue that wait for `ready_level`; their watchers know
    size_t was_ready; // as this superstep began
    size_t live;      // vertices whose rows have not been walked
    core_t least_above;    // what the last scan saw
    core_t last_bottom;    // of the latest band that found any of its vertices alive
    bool has_list;         // scans read the live list, not the whole range
    backlog_t backlogs[2]; // the queue, and a share of the inbox
    // Of two workers, each polls these of the other.
    alignas(CACHE_LINE) atomic_size_t exported;
    atomic_size_t idle_at;      // the exports that both had made when it last ran out of work, plus 1
    atomic_uint_fast64_t chain; // for the meter
} peel_worker_t;

// Vertices whose watchers must be told. With no array, they are the worker's whole range.
typedef struct {
    const vertex_t *vertices;
    size_t count;
    const core_t *values; // by vertex; NULL for the order's level
} news_t;

typedef struct {
    peel_worker_t peel;
    vertex_t begin, end;
    size_t segment;        // where this worker's entries of `queue`, `lists` and the like start
    size_t queued, listed; // how many of those it has
    news_t news;
    weight_t least_strength;
    size_t changed; // by the h-index, in this sweep
    outcome_t work;
    census_t census;
} worker_t;

typedef void worker_work_t(device_t *device, const order_t *order, worker_t *worker);
typedef void init_histograms_t(const device_t *device, worker_t *worker);

// The queue holds the vertices removed in this step, and the list the live ones.
typedef struct {
    bool narrow; // every degree fits 16 bits, so twice as many counters fit in cache
    core_t ready_level;
    bool ready_untold; // the watchers have not heard of the ready vertices
    void *counters;    // `narrow_degrees` or `cores`
    uint16_t *narrow_degrees;
    arc_t *ends; // of the backlogs. Two workers keep here the vertices whose rows reach the other.
    struct sorting_desk *desks; // one per thread
} peel_state_t;

// The queue holds the vertices that must be lowered, and the list the boundary vertices that changed.
typedef struct {
    init_histograms_t *init;
    arc_t *bin_starts;
    uint32_t *bins;
    change_t *changes, *ghost_changes;
} index_state_t;

typedef struct {
    core_t bottom;          // of the band that opened last
    bool has_census;        // the device's is up to date
    core_t *remaining;      // each vertex's degree when its band opened
    vertex_t *kept_targets; // each row's neighbours in its own band
    core_t *kept_lengths;

    // For finishing wide bands elsewhere.
    const deal_t *deal;
    uint16_t *turns;  // of the owned vertices, or the count of the turns; in the place of the narrow counters
    vertex_t *slots;  // of those that have a turn
    uint64_t *counts; // a line of turns for each worker
    row_head_t *heads; // by slot. Until the sift, a length is only a bound.
    vertex_t *rows;    // of all the parcels
    char *room;
} band_state_t;

typedef struct {
    weight_t *strengths, *remaining; // what is left of each; and what was left as its band opened
    uint32_t *gone;                  // a bit for each vertex
    weight_t *desks;                 // beside the sorting desks
} weighted_state_t;

typedef struct {
    extent_t extent;
    scan_function_t *scan;
    worker_t *workers;
    int worker_count;
    unsigned cell_bits; // the workers' ranges are whole cells of vertices
    uint8_t owners[MOST_CELLS];
    uint32_t *send_places;      // a line of ranks for each worker
    atomic_bool is_interrupted; // only the calling thread hears of that
    worker_work_t *finish;      // set by a stage that leaves its result elsewhere than in `cores`

    core_t *cores; // estimates while the h-index runs, ghosts included
    uint32_t *layers;
    vertex_t *queue, *lists;
    uint8_t *flags;
    peel_state_t peel;
    index_state_t index;
    band_state_t bands;
    weighted_state_t weighted;
    core_t *degrees; // of the baselines
} cpu_state_t;

static inline core_t counter_of(const cpu_state_t *state, size_t v) {
    return state->peel.narrow ? ((const uint16_t *)state->peel.counters)[v]
                              : ((const core_t *)state->peel.counters)[v];
}

// Runs `work` on every worker at once. It may call threads_barrier.
void run_workers(device_t *device, const order_t *order, worker_work_t *work, outcome_t *outcome);

// The same without barriers, and on as few threads as a scan of so many vertices needs. Looking up a vertex's
// row or its watchers costs as much as scanning several.
enum { ROW_OVER_SCAN = 8 };
void run_workers_for(device_t *device, size_t vertices, const order_t *order, worker_work_t *work,
                     outcome_t *outcome);

// NOLINTBEGIN(bugprone-macro-parentheses): it declares its first argument
#define FOR_EACH_WORKER(worker, state)                                                                       \
    for (worker_t *worker = (state)->workers; worker < (state)->workers + (state)->worker_count; worker++)
// NOLINTEND(bugprone-macro-parentheses)

// Puts the workers' news in the outbox, once for each watcher.
void cpu_tell_watchers(device_t *device, const order_t *order);
void cpu_tell_of_all(device_t *device, const order_t *order);

// The entry points that kernels/algorithms.h names. The outcome starts zeroed.
typedef status_t cpu_entry_t(device_t *device, const order_t *order, outcome_t *outcome);
cpu_entry_t cpu_peel, cpu_coarse_peel, cpu_histocore, cpu_hybrid, cpu_bz, cpu_baseline_peel,
    cpu_baseline_index;
cpu_entry_t cpu_probe;

// The pieces of a peel, for the coarse one. The second queues the live vertices, whose degrees are at least
// `low`, up to the level. The third walks the queues and the inbox until nothing is left.
worker_work_t cpu_set_counters, cpu_widen_counters;
void cpu_find_frontier(const cpu_state_t *state, worker_t *worker, core_t low, core_t level);
status_t cpu_settle(device_t *device, const order_t *order, outcome_t *outcome);
void cpu_remember_degrees(const cpu_state_t *state, const worker_t *worker, core_t least);
void cpu_announce(device_t *device, const order_t *order, bool keeps, outcome_t *outcome);
size_t cpu_scan_size(const cpu_state_t *state);

// Ends a step of the coarse peel, whose scans read `scan_size` vertices. If the band may have ended, the
// device then has a census, and the outcome the least live degree.
void cpu_keep_census(device_t *device, const order_t *order, size_t scan_size, outcome_t *outcome);
void cpu_sum_censuses(const device_t *device, size_t bins);

cpu_entry_t cpu_weighted_peel; // what the coarse peel is with weights
status_t cpu_hand_over(device_t *device, weight_t **tops, weight_t **remaining);

extern const band_ops_t cpu_band_ops;
void cpu_free_parcels(device_t *device);
status_t cpu_sift(device_t *device, const deal_t *deal, parcel_t *parcels, uint64_t *arcs_walked);

static inline band_state_t *bands_of(const device_t *device) {
    return &((cpu_state_t *)device->state)->bands;
}

// The two ways to settle: slices.c for one or two workers, and rounds.c for any number.
status_t settle_in_slices(device_t *device, const order_t *order, outcome_t *outcome);
status_t settle_in_rounds(device_t *device, const order_t *order, outcome_t *outcome);
status_t open_sorting_desks(cpu_state_t *state);

// The h-index stage. In its first superstep, `init` fills each worker's histograms and queues those that fall
// short.
void cpu_lower_estimates(device_t *device, const order_t *order, init_histograms_t *init, outcome_t *outcome);

// Narrows a sorted row to the part that lies in this worker.
void narrow_to_worker(const cpu_state_t *state, const worker_t *worker, const vertex_t **begin,
                      const vertex_t **end);

// Gives each vertex room for the bins up to its estimate.
void cpu_place_bins(device_t *device);
