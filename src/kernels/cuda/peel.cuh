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

// Each block has its own share of the vertices, and its own list of those that may still live. So a scan
// needs no atomic beyond the block.
class LiveList {
  public:
    static constexpr unsigned AT_ONCE = 4;

    INLINE LiveList(const job_t &given, bool starts)
        : job(given), is_whole(starts), which(given.carry.list_side),
          length(starts ? dealt_count(given.owned, SECTOR_SHIFT) : given.arrays.list_lengths[blockIdx.x]) {}

    // Calls visit(active[], vertices[], counters[]) for AT_ONCE vertices a lane.
    template <typename Visit>
    INLINE void for_each_batch(Visit visit) const {
        const vertex_t *list = side(job.arrays.lists, which);
        for (uint32_t start = threadIdx.x; start - lane_index() < length; start += AT_ONCE * blockDim.x) {
            bool active[AT_ONCE];
            vertex_t vertices[AT_ONCE];
            uint32_t counters[AT_ONCE];
            unrolled<AT_ONCE>([&](unsigned k) {
                const uint32_t slot = dealt_item(start + k * blockDim.x, SECTOR_SHIFT);
                active[k] = start + k * blockDim.x < length;
                vertices[k] = active[k] && !is_whole ? list[slot] : slot;
            });
            unrolled<AT_ONCE>(
                [&](unsigned k) { counters[k] = active[k] ? job.arrays.counters[vertices[k]] : 0; });
            visit(active, vertices, counters);
        }
    }

    // Within a scan: carries vertices over to the next list, with one atomic a warp.
    INLINE void retain(const Grid &grid, const bool (&stays)[AT_ONCE],
                       const vertex_t (&vertices)[AT_ONCE]) const {
        uint32_t places[AT_ONCE], count = 0;
        unrolled<AT_ONCE>([&](unsigned k) {
            const unsigned lanes = __ballot_sync(ALL_LANES, stays[k]);
            places[k] = count + static_cast<uint32_t>(__popc(lanes & ((1U << lane_index()) - 1)));
            count += static_cast<uint32_t>(__popc(lanes));
        });
        const uint32_t first =
            __shfl_sync(ALL_LANES, lane_index() == 0 ? atomicAdd(&grid.block_tally().listed, count) : 0, 0);
        unrolled<AT_ONCE>([&](unsigned k) {
            if (stays[k])
                side(job.arrays.lists, which + 1)[dealt_item(first + places[k], SECTOR_SHIFT)] = vertices[k];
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

    // Calls found(is_found[], vertices[]) to mark the live vertices, whose counters are at least `low`,
    // up to the level. Those leave the list if `removes`. If there are none, the tally gets the least
    // counter.
    template <typename Found>
    INLINE void scan(Grid &grid, core_t low, core_t level, bool removes, Found found) {
        core_t least = NO_LEVEL;
        bool any = false;
        for_each_batch([&](const auto &active, const auto &vertices, const auto &counters) {
            bool is_found[AT_ONCE], stays[AT_ONCE], any_here = false;
            unrolled<AT_ONCE>([&](unsigned k) {
                const bool lives = active[k] && is_above(counters[k], low - 1);
                is_found[k] = lives && counters[k] <= level;
                stays[k] = lives && !(removes && is_found[k]);
                least = lives ? LESSER(least, counters[k]) : least;
                any_here |= is_found[k];
                if (lives && removes && job.arrays.remaining)
                    job.arrays.remaining[vertices[k]] = counters[k];
            });
            retain(grid, stays, vertices);
            if (__any_sync(ALL_LANES, any_here)) {
                any = true;
                found(is_found, vertices);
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
    const job_t &job;
    bool is_whole;
    uint32_t which, length;
    unsigned long long scanned = 0;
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

template <unsigned N>
INLINE void keep_all(const Grid &grid, const bool (&active)[N], const vertex_t (&vertices)[N]) {
    Row rows[N];
    unrolled<N>([&](unsigned k) { rows[k] = grid.rows.of(active[k], vertices[k]); });
    unrolled<N>([&](unsigned k) { grid.keep(active[k], vertices[k], rows[k]); });
}
