// What all kernels share: a cooperative grid that works in phases, with a frontier that is filled in one
// phase and walked in the next.
//
// A barrier ends each phase, and nothing is published in any other way: within a phase a word is either
// private to one thread, or read-only, or touched by atomics alone. Loops run alike on all 32 lanes of a
// warp, with an `active` flag for the lanes that have no item, so every warp intrinsic takes the full mask.
#pragma once
#include "kernels/cuda/launch.h"

#include <cooperative_groups.h>
#include <cuda/atomic>
#include <cuda_runtime.h>

constexpr unsigned WARP_LANES = 32, ALL_LANES = 0xffffffffU;
constexpr int BLOCK_THREADS = 256;

// Asking for no more than two resident blocks leaves each thread registers enough not to spill.
#define KERNEL __global__ __launch_bounds__(BLOCK_THREADS, 2)
#define INLINE __device__ __forceinline__

INLINE uint32_t load_shared(uint32_t &word) {
    return cuda::atomic_ref<uint32_t, cuda::thread_scope_device>(word).load(cuda::memory_order_relaxed);
}

INLINE void store_shared(uint32_t &word, uint32_t value) {
    cuda::atomic_ref<uint32_t, cuda::thread_scope_device>(word).store(value, cuda::memory_order_relaxed);
}

INLINE unsigned lane_index() {
    return threadIdx.x % WARP_LANES;
}

// Gives each lane of `group` its own place from `counter`, with one atomic for them all.
INLINE uint32_t claim_for(unsigned group, bool active, uint32_t *counter) {
    const int leader = __ffs(static_cast<int>(group)) - 1;
    uint32_t first = 0;
    if (active && static_cast<int>(lane_index()) == leader)
        first = atomicAdd(counter, static_cast<uint32_t>(__popc(group)));
    return __shfl_sync(ALL_LANES, first, leader) +
           static_cast<uint32_t>(__popc(group & ((1U << lane_index()) - 1)));
}

// For lanes that all name the same counter.
INLINE uint32_t claim(bool active, uint32_t *counter) {
    const unsigned group = __ballot_sync(ALL_LANES, active);
    return group ? claim_for(group, active, counter) : 0;
}

// For lanes that each name counters[index].
INLINE uint32_t claim_at(bool active, uint32_t *counters, uint64_t index) {
    const unsigned long long key = active ? index : ~0ULL;
    return claim_for(__match_any_sync(ALL_LANES, key), active, counters + (active ? index : 0));
}

// Adjacency rows. With `lengths`, each row is only that much of its usual room.
struct Rows {
    const arc_t *offsets;
    const vertex_t *targets;
    const core_t *lengths;

    INLINE uint32_t length(vertex_t v) const {
        return lengths ? lengths[v] : static_cast<uint32_t>(offsets[v + 1] - offsets[v]);
    }
};

class Grid {
  public:
    Rows rows;
    tally_t last = {}; // of the phase before this one

    INLINE explicit Grid(const job_t &given)
        : rows{given.arrays.offsets, given.arrays.targets, nullptr}, job(given) {}

    INLINE static bool leads() {
        return blockIdx.x == 0 && threadIdx.x == 0;
    }

    INLINE tally_t *tally() const {
        return &job.arrays.control->tallies[phase % 3];
    }

    // Three tallies take turns: one is being filled, one read, and one cleared.
    INLINE void end_phase() {
        cooperative_groups::this_grid().sync();
        last = *tally();
        phase = (phase + 1) % 6;
        if (leads())
            job.arrays.control->tallies[(phase + 1) % 3] = tally_t{};
    }

    INLINE uint32_t frontier_size() const {
        return last.thread_rows + last.sliced_rows;
    }

    // Calls body(active, i) for each i below `count`.
    template <typename Body>
    INLINE void for_each(uint32_t count, Body body) const {
        for (uint32_t start = warp_index() * WARP_LANES; start < count; start += warp_count() * WARP_LANES)
            body(start + lane_index() < count, start + lane_index());
    }

    // Adds v to the next frontier. A phase may push a vertex once, which is what the queues have room for.
    INLINE void push(bool active, vertex_t v) const {
        if (!__any_sync(ALL_LANES, active))
            return;
        const uint32_t length = active ? rows.length(v) : 0;
        const bool sliced = length > LONGEST_THREAD_ROW;
        const uint32_t place = claim(active && !sliced, &tally()->thread_rows);
        if (active && !sliced)
            side(job.arrays.thread_rows, phase)[place] = v;
        claim(sliced, &tally()->sliced_rows);
        if (sliced) {
            const uint32_t count = (length + SLICE_ARCS - 1) / SLICE_ARCS;
            slice_t *slices = side(job.arrays.slices, phase) + atomicAdd(&tally()->slices, count);
            for (uint32_t index = 0; index < count; index++)
                slices[index] = slice_t{v, index};
        }
    }

    // Adds v to a list, whose growth in this phase the tally counts.
    INLINE void append(bool active, vertex_t v, vertex_t *list) const {
        const uint32_t place = claim(active, &tally()->listed);
        if (active)
            list[place] = v;
    }

    // Calls visit(active, v) once for each vertex of the frontier.
    template <typename Visit>
    INLINE void for_each_frontier_vertex(Visit visit) const {
        for_each(last.thread_rows, [&](bool active, uint32_t i) {
            visit(active, active ? side(job.arrays.thread_rows, phase + 1)[i] : 0);
        });
        for_each(last.slices, [&](bool active, uint32_t i) {
            const slice_t slice = active ? side(job.arrays.slices, phase + 1)[i] : slice_t{};
            visit(active && slice.index == 0, slice.vertex);
        });
    }

    // Calls visit(active, v, u) for each arc from a frontier vertex v.
    template <typename Visit>
    INLINE void for_each_frontier_arc(Visit visit) {
        for_each(last.thread_rows, [&](bool active, uint32_t i) {
            const vertex_t v = active ? side(job.arrays.thread_rows, phase + 1)[i] : 0;
            walk(v, 0, active ? rows.length(v) : 0, 1, visit);
        });
        // From the far end of the grid, since the near end may be busy with the short rows.
        for (uint32_t i = warp_count() - 1 - warp_index(); i < last.slices; i += warp_count()) {
            const slice_t slice = side(job.arrays.slices, phase + 1)[i];
            const uint32_t start = slice.index * SLICE_ARCS, length = rows.length(slice.vertex);
            walk(slice.vertex, start + lane_index(), LESSER(length, start + SLICE_ARCS), WARP_LANES, visit);
        }
    }

    // Puts an owned vertex's value in the outbox, once for each watcher.
    INLINE void tell_watchers(bool active, vertex_t v, core_t value) const {
        if (job.alone)
            return;
        const gpu_arrays_t &arrays = job.arrays;
        uint32_t *send_counts = reinterpret_cast<uint32_t *>(arrays.control + 1);
        const arc_t end = active ? arrays.watch_starts[v + 1] : 0;
        for (arc_t i = active ? arrays.watch_starts[v] : 0; __any_sync(ALL_LANES, i < end); i++) {
            const gpu_watcher_t watcher = i < end ? arrays.watchers[i] : gpu_watcher_t{};
            const uint32_t place = claim_at(i < end, send_counts, watcher.rank);
            if (i < end)
                arrays.outbox[arrays.outbox_starts[watcher.rank] + place] = message_t{watcher.vertex, value};
        }
    }

    // Ends the kernel. All threads hold the same outcome, apart from the arcs that each has walked.
    INLINE void report(const outcome_t &outcome, carry_t carry) const {
        control_t *control = job.arrays.control;
        unsigned long long warp_arcs = arcs_walked;
        for (int distance = WARP_LANES / 2; distance; distance /= 2)
            warp_arcs += __shfl_sync(ALL_LANES, warp_arcs, static_cast<int>(lane_index()) ^ distance);
        if (lane_index() == 0 && warp_arcs)
            atomicAdd(reinterpret_cast<unsigned long long *>(&control->outcome.arcs_walked), warp_arcs);
        if (!leads())
            return;
        control->outcome.unfinished = outcome.unfinished;
        control->outcome.next_level = outcome.next_level;
        control->outcome.rounds = outcome.rounds;
        control->outcome.frontier = outcome.frontier;
        control->outcome.vertices_scanned = outcome.vertices_scanned;
        control->carry = carry;
    }

    // Indexing an argument's array by a variable would copy the argument to local memory.
    template <typename Item>
    INLINE static Item *side(Item *const (&pair)[2], uint32_t which) {
        return which % 2 ? pair[1] : pair[0];
    }

  private:
    const job_t &job;
    uint32_t phase = 0;
    uint64_t arcs_walked = 0;

    // Neighbouring warps lie in different blocks, so that a small frontier spreads over the multiprocessors.
    INLINE static uint32_t warp_index() {
        return threadIdx.x / WARP_LANES * gridDim.x + blockIdx.x;
    }

    INLINE static uint32_t warp_count() {
        return blockDim.x / WARP_LANES * gridDim.x;
    }

    template <typename Visit>
    INLINE void walk(vertex_t v, uint32_t next, uint32_t end, uint32_t stride, Visit visit) {
        const vertex_t *row = rows.targets + (next < end ? rows.offsets[v] : 0);
        for (; __any_sync(ALL_LANES, next < end); next += stride) {
            arcs_walked += next < end;
            visit(next < end, v, next < end ? row[next] : 0);
        }
    }
};

// Sizes the launch from the device: as many blocks as can be resident at once, which a grid barrier needs.
inline int launch_on_whole_gpu(void (*kernel)(job_t), const launch_site_t *site, const job_t *job) {
    const int threads = LESSER(BLOCK_THREADS, site->block_limit);
    int resident = 0;
    const cudaError_t error = cudaOccupancyMaxActiveBlocksPerMultiprocessor(&resident, kernel, threads, 0);
    if (error != cudaSuccess || !job)
        return error;
    job_t argument = *job;
    void *arguments[] = {&argument};
    const dim3 blocks(static_cast<unsigned>(resident * site->multiprocessors));
    return cudaLaunchCooperativeKernel(kernel, blocks, dim3(static_cast<unsigned>(threads)), arguments, 0,
                                       site->stream);
}
