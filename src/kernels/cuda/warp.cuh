// What the 32 lanes of a warp do together. Loops run alike on all of them, with an `active` flag for the
// lanes that have no item, so every warp intrinsic takes the full mask.
#pragma once
#include "kernels/cuda/launch.h"

#include <cuda/atomic>
#include <cuda_runtime.h>

#define INLINE __device__ __forceinline__

constexpr unsigned WARP_LANES = 32, ALL_LANES = 0xffffffffU;

// For words that other threads change meanwhile.
template <cuda::thread_scope scope = cuda::thread_scope_device>
INLINE uint32_t load_relaxed(uint32_t &word) {
    return cuda::atomic_ref<uint32_t, scope>(word).load(cuda::memory_order_relaxed);
}

template <cuda::thread_scope scope = cuda::thread_scope_device>
INLINE void store_relaxed(uint32_t &word, uint32_t value) {
    cuda::atomic_ref<uint32_t, scope>(word).store(value, cuda::memory_order_relaxed);
}

INLINE unsigned lane_index() {
    return threadIdx.x % WARP_LANES;
}

// Calls body(0) to body(N - 1), unrolled, so that the memory accesses of the calls are all under way at once.
template <unsigned N, typename Body>
INLINE void unrolled(Body body) {
#pragma unroll
    for (unsigned k = 0; k < N; k++)
        body(k);
}

// Gives every lane the combination of all their values.
template <typename Value, typename Combine>
INLINE Value across_lanes(Value value, Combine combine) {
    unrolled<5>([&](unsigned k) {
        value = combine(value, __shfl_sync(ALL_LANES, value, static_cast<int>(lane_index() ^ 1U << k)));
    });
    return value;
}

INLINE void add_across_lanes(uint64_t *sum, unsigned long long value) {
    value = across_lanes(value, [](auto a, auto b) { return a + b; });
    if (lane_index() == 0 && value)
        atomicAdd(reinterpret_cast<unsigned long long *>(sum), value);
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

INLINE void append(bool active, vertex_t v, vertex_t *list, uint32_t *length) {
    const uint32_t place = claim(active, length);
    if (active)
        list[place] = v;
}

// Puts an owned vertex's value in the outbox, once for each watcher. Returns whether it has any.
INLINE bool tell_watchers(const job_t &job, bool active, vertex_t v, core_t value) {
    if (job.ranks == 1)
        return false;
    const gpu_arrays_t &arrays = job.arrays;
    uint32_t *send_counts = reinterpret_cast<uint32_t *>(arrays.control + 1);
    const arc_t begin = active ? arrays.watch_starts[v] : 0, end = active ? arrays.watch_starts[v + 1] : 0;
    for (arc_t i = begin; __any_sync(ALL_LANES, i < end); i++) {
        const gpu_watcher_t watcher = i < end ? arrays.watchers[i] : gpu_watcher_t{};
        const uint32_t place = claim_at(i < end, send_counts, watcher.rank);
        if (i < end)
            arrays.outbox[arrays.outbox_starts[watcher.rank] + place] = message_t{watcher.vertex, value};
    }
    return begin < end;
}

// Indexing an argument's array by a variable would copy the argument to local memory.
template <typename Item>
INLINE Item *side(Item *const (&pair)[2], uint32_t which) {
    return which % 2 ? pair[1] : pair[0];
}
