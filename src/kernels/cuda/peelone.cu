// PeelOne with a dynamic frontier. Gives each vertex the level at which it is removed: its core number.
//
// One array holds the remaining degree of a live vertex and the core number of a removed one. The thread
// whose decrement *returns* level + 1 queues the vertex. Racing decrements may push it under the level, but
// only in that same phase; by the assertion method its core number is the level all the same, so one store
// in the next phase mends it, with no compare-and-swap and no atomic to undo.
#include "kernels/cuda/grid.cuh"

namespace {

// Queues the live vertices of degree up to `level`, and compacts the live list to those above it.
INLINE void open_level(const job_t &job, const Grid &grid, carry_t carry, core_t low, core_t level) {
    const vertex_t *list = Grid::side(job.arrays.lists, carry.list_side);
    core_t least = NO_LEVEL;
    grid.for_each(carry.listed, [&](bool active, uint32_t i) {
        const vertex_t v = active && low > 0 ? list[i] : i; // the first level has no list yet
        const core_t degree = active ? job.arrays.cores[v] : 0;
        const bool stays = active && degree > level;
        grid.push(active && degree >= low && !stays, v);
        grid.append(stays, v, Grid::side(job.arrays.lists, carry.list_side + 1));
        least = stays ? LESSER(least, degree) : least;
    });
    for (int distance = WARP_LANES / 2; distance; distance /= 2) {
        const core_t other = __shfl_sync(ALL_LANES, least, static_cast<int>(lane_index()) ^ distance);
        least = LESSER(least, other);
    }
    if (lane_index() == 0 && least != NO_LEVEL)
        atomicMax(&grid.tally()->least_complement, ~least);
}

INLINE void remove_frontier(const job_t &job, Grid &grid, core_t level, bool any_live) {
    core_t *cores = job.arrays.cores;
    grid.for_each_frontier_vertex([&](bool active, vertex_t v) {
        const bool owned = active && v < job.owned;
        if (owned)
            store_shared(cores[v], level);
        grid.tell_watchers(owned, v, level);
    });
    if (any_live)
        grid.for_each_frontier_arc([&](bool active, vertex_t, vertex_t u) {
            grid.push(active && load_shared(cores[u]) > level && atomicSub(&cores[u], 1U) == level + 1, u);
        });
}

KERNEL void peel(job_t job) {
    Grid grid(job);
    outcome_t outcome = {};
    carry_t carry = job.carry;
    core_t low = job.order.low, level = job.order.level;
    grid.for_each(job.order.received, [&](bool active, uint32_t i) {
        grid.push(active, active ? job.arrays.inbox[i].vertex : 0);
    });
    carry.live += job.order.received; // ghosts pass through the frontier too
    for (;;) {
        if (job.order.opens)
            open_level(job, grid, carry, low, level);
        grid.end_phase();
        const bool exact = job.order.opens && grid.frontier_size() == 0;
        outcome.next_level = exact ? ~grid.last.least_complement : level + 1;
        if (job.order.opens) {
            outcome.vertices_scanned += carry.listed;
            outcome.rounds += !exact && level > 0;
            carry.listed = grid.last.listed;
            carry.list_side ^= 1;
        }
        for (; grid.frontier_size(); grid.end_phase()) {
            carry.live -= grid.frontier_size();
            remove_frontier(job, grid, level, carry.live > 0);
        }
        if (!job.alone || carry.live == 0)
            break;
        low = level + 1;
        level = level_for(job.method.algorithm, outcome.next_level);
    }
    outcome.frontier = job.carry.live - carry.live;
    outcome.unfinished = carry.live;
    if (carry.live == 0)
        outcome.next_level = NO_LEVEL;
    grid.report(outcome, carry);
}

} // namespace

int launch_peel(const launch_site_t *site, const job_t *job) {
    return launch_on_whole_gpu(peel, site, job);
}
