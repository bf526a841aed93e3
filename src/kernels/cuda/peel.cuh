// What the peeling kernels share: the scan of the live vertices, and the cascade.
//
// A counter holds a vertex's remaining degree, and the thread whose decrement *returns* level + 1 removes it.
// The core number is written elsewhere, so the counter may go on falling: no decrement needs a check before
// it or a repair after it, and a vertex is live just while its counter is above the level.
#pragma once
#include "kernels/cuda/grid.cuh"

// Counters are signed, since those that start below their degrees pass 0.
INLINE bool is_above(uint32_t counter, core_t level) {
    return static_cast<int32_t>(counter) > static_cast<int32_t>(level);
}

INLINE void label(const job_t &job, Grid &grid, bool active, vertex_t v, core_t level) {
    if (active)
        job.arrays.cores[v] = level;
    grid.frontier += active;
}

INLINE void note_least(const Grid &grid, core_t least) {
    least = across_lanes(least, [](core_t a, core_t b) { return LESSER(a, b); });
    if (lane_index() == 0 && least != NO_LEVEL)
        atomicMax(&grid.block_tally().least_complement, ~least);
}

// What a lane takes from the live list at once.
template <unsigned N>
struct Batch {
    static constexpr unsigned count = N;
    bool active[N];
    vertex_t vertices[N];
    uint32_t counters[N];
};

// Each block has its own share of the vertices, and its own list of those that may still live. So a scan
// needs no atomic beyond the block.
class LiveList {
  public:
    INLINE LiveList(const job_t &given, bool starts)
        : job(given), is_whole(starts), which(given.carry.list_side),
          length(starts ? dealt_count(given.owned, SECTOR_SHIFT) : given.arrays.list_lengths[blockIdx.x]) {}

    // Calls visit(Batch<N>) for the block's list.
    template <typename Visit>
    INLINE void for_each_batch(Visit visit) const {
        if (length > blockDim.x)
            for (uint32_t start = threadIdx.x; start - lane_index() < length; start += AT_ONCE * blockDim.x)
                visit(fetch<AT_ONCE>(start));
        else if (threadIdx.x - lane_index() < length)
            visit(fetch<1>(threadIdx.x));
    }

    // Within a scan: carries vertices over to the next list, with one atomic a warp.
    template <unsigned N>
    INLINE void retain(const Grid &grid, const bool (&stays)[N], const vertex_t (&vertices)[N]) const {
        append_all(stays, &grid.block_tally().listed, [&](unsigned k, uint32_t place) {
            side(job.arrays.lists, which + 1)[dealt_item(place, SECTOR_SHIFT)] = vertices[k];
        });
    }

    // Ends a scan's phase.
    INLINE void end_scan(Grid &grid) {
        if (threadIdx.x == 0)
            scanned += length;
        grid.end_phase();
        is_whole = false;
        which ^= 1;
        length = grid.own_listed;
    }

    // Calls found(is_found, v, row) to mark the live vertices, whose counters are at least `low`,
    // up to the level. Those leave the list if `removes`. If there are none, the tally gets the least
    // counter.
    template <typename Found>
    INLINE void scan(Grid &grid, core_t low, core_t level, bool removes, Found found) {
        core_t least = NO_LEVEL;
        bool any = false;
        for_each_batch([&](const auto batch) {
            constexpr unsigned N = batch.count;
            bool is_found[N], stays[N], any_here = false;
            Row rows[N];
            if (N == 1)
                rows[0] = grid.rows.of(batch.active[0], batch.vertices[0]);
            unrolled<N>([&](unsigned k) {
                const uint32_t counter = batch.counters[k];
                const bool lives = batch.active[k] && is_above(counter, low - 1);
                is_found[k] = lives && counter <= level;
                stays[k] = lives && !(removes && is_found[k]);
                least = lives ? LESSER(least, counter) : least;
                any_here |= is_found[k];
                if (N > 1)
                    rows[k] = grid.rows.of(is_found[k], batch.vertices[k]);
                if (lives && removes && job.arrays.remaining)
                    job.arrays.remaining[batch.vertices[k]] = counter;
            });
            retain(grid, stays, batch.vertices);
            if (__any_sync(ALL_LANES, any_here)) {
                any = true;
                unrolled<N>([&](unsigned k) { found(is_found[k], batch.vertices[k], rows[k]); });
            }
        });
        if (!any && threadIdx.x - lane_index() < length)
            least = across_lanes(least, [](core_t a, core_t b) { return LESSER(a, b); });
        if (lane_index() == 0 && any)
            store_relaxed<cuda::thread_scope_block>(grid.block_tally().found, 1);
        else if (lane_index() == 0 && least != NO_LEVEL)
            atomicMax(&grid.block_tally().least_complement, ~least);
        end_scan(grid);
    }

    // Ends the kernel, and hands the list to the next launch.
    INLINE void report(const Grid &grid, core_t next_level, uint64_t rounds, carry_t carry) const {
        control_t *control = job.arrays.control;
        if (threadIdx.x == 0) {
            job.arrays.list_lengths[blockIdx.x] = length;
            atomicAdd(reinterpret_cast<unsigned long long *>(&control->outcome.vertices_scanned), scanned);
        }
        carry.list_side = which;
        grid.report(next_level, rounds, carry);
    }

  private:
    static constexpr unsigned AT_ONCE = 4;
    const job_t &job;
    bool is_whole;
    uint32_t which, length;
    unsigned long long scanned = 0;

    template <unsigned N>
    INLINE Batch<N> fetch(uint32_t start) const {
        const vertex_t *list = side(job.arrays.lists, which);
        Batch<N> batch;
        unrolled<N>([&](unsigned k) {
            const uint32_t slot = dealt_item(start + k * blockDim.x, SECTOR_SHIFT);
            batch.active[k] = start + k * blockDim.x < length;
            batch.vertices[k] = batch.active[k] && !is_whole ? list[slot] : slot;
        });
        unrolled<N>([&](unsigned k) {
            batch.counters[k] = batch.active[k] ? job.arrays.counters[batch.vertices[k]] : 0;
        });
        return batch;
    }
};

// Walks the frontier until the level has settled, and calls remove(is_removed, v) for what that brings down.
// With `cascades`, those vertices join the frontier.
template <typename Remove>
INLINE void settle(const job_t &job, Grid &grid, core_t level, bool cascades, Remove remove) {
    uint32_t *counters = job.arrays.counters;
    do {
        grid.walk([&](const auto arcs) {
            constexpr unsigned N = arcs.count;
            uint32_t before[N];
            Row rows[N];
            // A short round waits on latency, so it asks for each row before it knows that it needs it.
            if (N == 1)
                rows[0] = grid.rows.of(arcs.active[0], arcs.to[0]);
            unrolled<N>(
                [&](unsigned k) { before[k] = arcs.active[k] ? atomicSub(&counters[arcs.to[k]], 1U) : 0; });
            if (N > 1)
                unrolled<N>([&](unsigned k) { rows[k] = grid.rows.of(before[k] == level + 1, arcs.to[k]); });
            unrolled<N>([&](unsigned k) {
                const bool is_removed = before[k] == level + 1;
                if (!__any_sync(ALL_LANES, is_removed))
                    return;
                grid.keep(is_removed && cascades, arcs.to[k], rows[k]);
                remove(is_removed, arcs.to[k]);
            });
        });
        grid.end_phase();
    } while (grid.last.slices);
}
