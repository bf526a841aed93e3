// What the 32 lanes of a warp do together. Loops run alike on all of them, with an `active` flag for the
// lanes that have no item, so every warp intrinsic takes the full mask.
#pragma once
#include "kernels/cuda/launch.h"

#include <cuda/atomic>
#include <cuda_runtime.h>

#define INLINE __device__ __forceinline__

using Sum = unsigned long long; // what CUDA's atomics and shuffles take for 64 bits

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

// The sum of the values of this lane and the lower ones.
INLINE Sum running_sum(Sum value) {
    unrolled<5>([&](unsigned k) {
        const Sum lower =
            __shfl_sync(ALL_LANES, value, static_cast<int>((lane_index() - (1U << k)) % WARP_LANES));
        value += lane_index() >> k ? lower : 0;
    });
    return value;
}

// Each lane has `count` items, and all lanes share them. Calls body(active, lane, i) for item i of that lane.
template <typename Body>
INLINE void share_among_lanes(uint32_t count, Body body) {
    const Sum end = running_sum(count), total = __shfl_sync(ALL_LANES, end, WARP_LANES - 1);
    for (Sum item = lane_index(); item - lane_index() < total; item += WARP_LANES) {
        int lane = 0;
        unrolled<5>([&](unsigned k) {
            lane += __shfl_sync(ALL_LANES, end, lane + (16 >> k) - 1) <= item ? 16 >> k : 0;
        });
        body(item < total, lane, static_cast<uint32_t>(item - __shfl_sync(ALL_LANES, end - count, lane)));
    }
}

INLINE void add_across_lanes(uint64_t *sum, unsigned long long value) {
    value = across_lanes(value, [](auto a, auto b) { return a + b; });
    if (lane_index() == 0 && value)
        atomicAdd(reinterpret_cast<unsigned long long *>(sum), value);
}

// Gives each lane of `group` its own place from `counter`, with one atomic for them all.
template <typename Count>
INLINE Count claim_for(unsigned group, bool active, Count *counter) {
    const int leader = __ffs(static_cast<int>(group)) - 1;
    Count first = 0;
    if (active && static_cast<int>(lane_index()) == leader)
        first = atomicAdd(counter, static_cast<Count>(__popc(group)));
    return __shfl_sync(ALL_LANES, first, leader) +
           static_cast<Count>(__popc(group & ((1U << lane_index()) - 1)));
}

// For lanes that all name the same counter.
INLINE uint32_t claim(bool active, uint32_t *counter) {
    const unsigned group = __ballot_sync(ALL_LANES, active);
    return group ? claim_for(group, active, counter) : 0;
}

// Adds the active lanes to `count`, which is the same on all. Returns its value before this lane's turn.
INLINE uint32_t count_lanes(bool active, uint32_t &count) {
    const unsigned lanes = __ballot_sync(ALL_LANES, active);
    const uint32_t place = count + static_cast<uint32_t>(__popc(lanes & ((1U << lane_index()) - 1)));
    count += static_cast<uint32_t>(__popc(lanes));
    return place;
}

// Gives all lanes the first of `count` places.
INLINE uint32_t claim_many(uint32_t count, uint32_t *counter) {
    return count ? __shfl_sync(ALL_LANES, lane_index() == 0 ? atomicAdd(counter, count) : 0, 0) : 0;
}

// Calls store(k, place) for the active items, which keep their order: by k, and then by lane.
template <unsigned N, typename Store>
INLINE void append_all(const bool (&active)[N], uint32_t *counter, Store store) {
    uint32_t places[N], count = 0;
    unrolled<N>([&](unsigned k) { places[k] = count_lanes(active[k], count); });
    const uint32_t first = claim_many(count, counter);
    unrolled<N>([&](unsigned k) {
        if (active[k])
            store(k, first + places[k]);
    });
}

// For lanes that each name counters[index].
template <typename Count>
INLINE Count claim_at(bool active, Count *counters, uint64_t index) {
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
    const Sum begin = active ? arrays.watch_starts[v] : 0, end = active ? arrays.watch_starts[v + 1] : 0;
    if (!__any_sync(ALL_LANES, begin < end))
        return false;
    share_among_lanes(static_cast<uint32_t>(end - begin), [&](bool tells, int lane, uint32_t i) {
        const Sum first = __shfl_sync(ALL_LANES, begin, lane);
        const gpu_watcher_t watcher = tells ? arrays.watchers[first + i] : gpu_watcher_t{};
        const message_t message = {watcher.vertex, __shfl_sync(ALL_LANES, value, lane)};
        const uint32_t place = claim_at(tells, send_counts, watcher.rank);
        if (tells)
            arrays.outbox[arrays.outbox_starts[watcher.rank] + place] = message;
    });
    return begin < end;
}

// Indexing an argument's array by a variable would copy the argument to local memory.
template <typename Item>
INLINE Item *side(Item *const (&pair)[2], uint32_t which) {
    return which % 2 ? pair[1] : pair[0];
}
