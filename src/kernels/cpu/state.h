// The CPU device's state. Each worker thread owns a range of vertices, and only it writes to them.
#pragma once
#include "base/threads.h"
#include "kernels/cpu/scan.h"
#include "kernels/device.h"

#include <stdalign.h>
#include <stdatomic.h>

// Workers' stretches of a shared array are this many entries apart: vector stores may run over the end.
enum { WORKER_GAP = 32, MOST_WORKERS = 256, CACHE_LINE = 64 };

typedef struct {
    vertex_t vertex;
    core_t from, to;
} change_t;

typedef struct {
    size_t live, taken;
    core_t least_above;
} level_end_t;

typedef struct {
    vertex_t begin, end;
    size_t stretch; // where this worker's part of `queue`, `lists` and `changes` starts
    size_t queued;  // peel: vertices removed in this step; index: vertices that must be lowered
    size_t ready; // peel: vertices at the front of the queue that wait for `ready_level`; their watchers know
    size_t live;  // peel: vertices whose rows have not been walked
    core_t least_above; // peel: what the last scan saw
    size_t listed;      // peel: length of the live list; index: boundary vertices that changed
    bool has_list;      // peel: scans read the live list, not the whole range
    size_t changed;     // index: changes in this sweep
    outcome_t work;
    size_t imported[MOST_WORKERS]; // peel: how far this worker has read each worker's exports

    // Other workers poll these.
    alignas(CACHE_LINE) atomic_size_t exported;
    atomic_uint_fast64_t idle_at; // the level's serial number and the exports seen, when last out of work
    level_end_t level_end[2];
} worker_t;

typedef void init_histograms_t(const device_t *device, worker_t *worker);

typedef struct {
    extent_t extent;
    scan_function_t *scan;
    worker_t *workers;
    int worker_count;
    uint64_t serial; // counts the times that the workers have settled a level
    bool narrow;     // every degree fits 16 bits, so twice as many counters fit in cache

    core_t *cores; // estimates while the h-index runs, ghosts included
    vertex_t *queue, *lists;

    // Peeling.
    core_t ready_level;
    bool ready_untold; // the watchers have not heard of the ready vertices
    void *counters;    // `narrow_degrees` or `cores`
    uint32_t *layers;
    uint16_t *narrow_degrees;
    core_t *degrees;   // baselines
    vertex_t *exports; // removed vertices whose rows reach other workers

    // The h-index.
    init_histograms_t *init;
    arc_t *bin_starts;
    uint32_t *bins;
    change_t *changes, *ghost_changes;
    uint8_t *flags;

    // The hybrid.
    core_t *remaining;      // each vertex's degree when its band opened
    vertex_t *kept_targets; // each row's neighbours in its own band
    core_t *kept_lengths;
} cpu_state_t;

static inline core_t counter_of(const cpu_state_t *state, size_t v) {
    return state->narrow ? ((const uint16_t *)state->counters)[v] : ((const core_t *)state->counters)[v];
}

// Puts an owned vertex's value in the outbox, once for each watcher.
static inline void tell_watchers(device_t *device, vertex_t vertex, core_t value) {
    const shard_t *shard = device->shard;
    for (arc_t i = shard->watch_starts[vertex]; i < shard->watch_starts[vertex + 1]; i++) {
        const watcher_t watcher = shard->watchers[i];
        device->outbox[shard->outbox_starts[watcher.rank] + device->send_counts[watcher.rank]++] =
            (message_t){watcher.vertex, value};
    }
}

// Runs `work` on every worker at once. It may call threads_barrier.
typedef void worker_work_t(device_t *device, const order_t *order, worker_t *worker);
void run_workers(device_t *device, const order_t *order, worker_work_t *work, outcome_t *outcome);

// The entry points that kernels/algorithms.h names. The outcome starts zeroed.
typedef status_t cpu_entry_t(device_t *device, const order_t *order, outcome_t *outcome);
cpu_entry_t cpu_peel, cpu_histocore, cpu_hybrid, cpu_bz, cpu_baseline_peel, cpu_baseline_index;

// A peel leaves its result in the counters. This makes core numbers of them, once the solve has ended.
void cpu_finish_peel(device_t *device);

// For the hybrid, as a band opens whose bottom is `least`.
void remember_degrees(const cpu_state_t *state, const worker_t *worker, core_t least);

// The h-index stage. In its first superstep, `init` fills each worker's histograms and queues those that fall
// short.
void cpu_lower_estimates(device_t *device, const order_t *order, init_histograms_t *init, outcome_t *outcome);

// Narrows a sorted row to the part that lies in this worker.
void narrow_to_worker(const cpu_state_t *state, const worker_t *worker, const vertex_t **begin,
                      const vertex_t **end);

// Gives each vertex room for the bins up to its estimate.
void cpu_place_bins(device_t *device);
