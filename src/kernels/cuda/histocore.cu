// HistoCore. Lowers upper bounds to the h-index of the neighbours' bounds until none moves; what is left
// are the core numbers.
//
// InitHisto counts each vertex's neighbours by estimate. SumHisto lowers the vertices whose top bin has
// fallen below their estimate. UpdateHisto, in a phase of its own so that estimates stand still, moves
// those vertices from bin to bin at their neighbours.
//
// After the hybrid's peel every vertex is known to end in its present band. Moves in other bands cannot
// change its h-index, so InitHisto also cuts each row down to the neighbours in the same band.
#include "kernels/cuda/grid.cuh"

namespace {

KERNEL void set_bounds(job_t job) {
    const Grid grid(job);
    grid.for_each(job.owned, [&](bool active, uint32_t v) {
        core_t bound = 0;
        if (active) {
            const core_t degree = job.arrays.degrees[v],
                         known = job.arrays.cores[v]; // a band's top, or the degree
            bound = LESSER(LESSER(degree, known), job.method.bound);
            job.arrays.cores[v] = bound;
        }
        grid.tell_watchers(active, v, bound);
    });
}

INLINE uint32_t *bins_of(const job_t &job, vertex_t v) {
    return job.arrays.bins + job.arrays.bin_starts[v];
}

INLINE void init_histograms(const job_t &job, Grid &grid) {
    const gpu_arrays_t &arrays = job.arrays;
    grid.for_each(job.owned + job.ghosts, [&](bool active, uint32_t v) { grid.push(active, v); });
    grid.end_phase();
    grid.for_each_frontier_arc([&](bool active, vertex_t v, vertex_t u) {
        const core_t own = active ? arrays.cores[v] : 0, other = active ? arrays.cores[u] : 0;
        if (active)
            atomicAdd(bins_of(job, u) + LESSER(own, other) - 1, 1U);
        if (job.method.algorithm != ALGORITHM_HYBRID)
            return;
        const bool keeps = active && same_band(own, other);
        const uint32_t place = claim_at(keeps, arrays.kept_lengths, v);
        if (keeps)
            arrays.kept_targets[arrays.offsets[v] + place] = u;
    });
    grid.end_phase();
    grid.for_each(job.owned, [&](bool active, uint32_t v) {
        const core_t estimate = active ? arrays.cores[v] : 0;
        grid.append(estimate > 0 && bins_of(job, v)[estimate - 1] < estimate, v, arrays.lists[0]);
    });
}

// lists[0] holds the vertices that must move; lists[1] gathers those that moved and have watchers.
INLINE void sum_histograms(const job_t &job, const Grid &grid, uint32_t count) {
    const gpu_arrays_t &arrays = job.arrays;
    grid.for_each(count, [&](bool active, uint32_t i) {
        const vertex_t v = active ? arrays.lists[0][i] : 0;
        if (active) {
            arrays.previous[v] = arrays.cores[v];
            arrays.cores[v] = fold_histogram(bins_of(job, v), arrays.cores[v]);
        }
        grid.push(active, v);
        if (job.alone)
            return;
        const bool news = active && arrays.watch_starts[v] < arrays.watch_starts[v + 1] && !arrays.flags[v];
        const uint32_t place = claim(news, &arrays.control->boundary_changes);
        if (news) {
            arrays.flags[v] = 1;
            arrays.lists[1][place] = v;
        }
    });
}

INLINE void update_histograms(const job_t &job, Grid &grid, vertex_t *must_move) {
    const gpu_arrays_t &arrays = job.arrays;
    grid.for_each_frontier_arc([&](bool active, vertex_t v, vertex_t u) {
        const core_t to = active ? arrays.cores[v] : 0, estimate = active ? arrays.cores[u] : 0;
        bool falls_short = false;
        if (estimate > to) {
            const core_t from = arrays.previous[v];
            uint32_t *bins = bins_of(job, u);
            falls_short = atomicSub(bins + LESSER(from, estimate) - 1, 1U) == estimate && from >= estimate;
            atomicAdd(bins + to - 1, 1U);
        }
        grid.append(falls_short, u, must_move);
    });
}

KERNEL void lower_estimates(job_t job) {
    Grid grid(job);
    const gpu_arrays_t &arrays = job.arrays;
    const Rows update_rows = job.method.algorithm == ALGORITHM_HYBRID
                                 ? Rows{arrays.offsets, arrays.kept_targets, arrays.kept_lengths}
                                 : grid.rows;
    if (!job.order.opens)
        grid.rows = update_rows;
    grid.for_each(job.order.received, [&](bool active, uint32_t i) {
        const message_t message = active ? arrays.inbox[i] : message_t{};
        if (active) {
            if (!job.order.opens)
                arrays.previous[message.vertex] = arrays.cores[message.vertex];
            arrays.cores[message.vertex] = message.value;
        }
        grid.push(active && !job.order.opens, message.vertex);
    });

    uint32_t waiting = job.order.opens ? 0 : job.carry.listed;
    if (job.order.opens) {
        init_histograms(job, grid);
        grid.rows = update_rows;
    } else {
        grid.end_phase();
        update_histograms(job, grid, arrays.lists[0] + waiting);
    }
    grid.end_phase();
    waiting += grid.last.listed;

    outcome_t outcome = {};
    for (; waiting && outcome.rounds < job.method.sweep_limit; outcome.rounds++) {
        outcome.frontier += waiting;
        sum_histograms(job, grid, waiting);
        grid.end_phase();
        update_histograms(job, grid, arrays.lists[0]);
        grid.end_phase();
        waiting = grid.last.listed;
    }

    grid.for_each(arrays.control->boundary_changes, [&](bool active, uint32_t i) {
        const vertex_t v = active ? arrays.lists[1][i] : 0;
        if (active)
            arrays.flags[v] = 0;
        grid.tell_watchers(active, v, active ? arrays.cores[v] : 0);
    });
    outcome.unfinished = waiting;
    grid.report(outcome, carry_t{0, waiting, 0});
}

} // namespace

int launch_bound(const launch_site_t *site, const job_t *job) {
    return launch_on_whole_gpu(set_bounds, site, job);
}

int launch_index(const launch_site_t *site, const job_t *job) {
    return launch_on_whole_gpu(lower_estimates, site, job);
}
