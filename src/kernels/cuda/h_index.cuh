// What the h-index kernels share. They lower upper bounds to the h-index of the neighbours' bounds until none
// moves; what is left are the core numbers.
//
// SumHisto lowers the vertices whose top bin has fallen below their estimate. UpdateHisto, after a barrier so
// that estimates stand still, moves those vertices from bin to bin at their neighbours. While few vertices
// move, one block sweeps alone, with no grid barrier.
#pragma once
#include "kernels/cuda/grid.cuh"

constexpr uint32_t MOST_MOVES_FOR_ONE_BLOCK = 64;

// Where a vertex counts its neighbours of this estimate, which lies in its own band.
INLINE uint32_t *bin_of(const job_t &job, arc_t start, core_t estimate) {
    return job.arrays.bins + (start + (estimate - first_bin(job.method.band_mask, estimate)));
}

// The kernel of STAGE_BOUND. `bound(v)` gives a vertex's first estimate.
template <typename Bound>
INLINE void set_bounds(const job_t &job, Bound bound) {
    for_each(job.owned, [&](bool active, uint32_t v) {
        const core_t estimate = active ? bound(v) : 0;
        if (active)
            job.arrays.cores[v] = estimate;
        tell_watchers(job, active, v, estimate);
    });
    if (Grid::leads())
        job.arrays.control->outcome.next_level = NO_LEVEL;
}

// lists[0] holds the vertices that must move; lists[1] gathers those that moved and have watchers.
INLINE void sum_histogram(const job_t &job, Grid &grid, bool active, uint32_t index) {
    const gpu_arrays_t &arrays = job.arrays;
    const vertex_t v = active ? arrays.lists[0][index] : 0;
    const Row row = grid.rows.of(active, v);
    if (active) {
        const core_t estimate = arrays.cores[v];
        arrays.cores[v] = fold_histogram(arrays.bins + arrays.bin_starts[v],
                                         first_bin(job.method.band_mask, estimate), estimate);
        arrays.previous[v] = estimate;
    }
    grid.keep(active, v, row);
    grid.frontier += active;
    if (job.ranks == 1)
        return;
    const bool is_news = active && arrays.watch_starts[v] < arrays.watch_starts[v + 1] && !arrays.flags[v];
    append(is_news, v, arrays.lists[1], &arrays.control->appended);
    if (is_news)
        arrays.flags[v] = 1;
}

INLINE void update_histograms(const job_t &job, Grid &grid, vertex_t *must_move, uint32_t *count) {
    const gpu_arrays_t &arrays = job.arrays;
    grid.walk([&](const auto arcs) {
        constexpr unsigned N = arcs.count;
        core_t from[N], to[N], estimates[N], before[N];
        arc_t bins[N];
        unrolled<N>([&](unsigned k) {
            from[k] = arcs.active[k] ? arrays.previous[arcs.from[k]] : 0;
            to[k] = arcs.active[k] ? arrays.cores[arcs.from[k]] : 0;
            estimates[k] = arcs.active[k] ? arrays.cores[arcs.to[k]] : 0;
        });
        unrolled<N>([&](unsigned k) {
            bins[k] = (N == 1 ? arcs.active[k] : estimates[k] > to[k]) ? arrays.bin_starts[arcs.to[k]] : 0;
        });
        unrolled<N>([&](unsigned k) {
            before[k] = 0;
            if (estimates[k] > to[k]) {
                before[k] = atomicSub(bin_of(job, bins[k], LESSER(from[k], estimates[k])), 1U);
                atomicAdd(bin_of(job, bins[k], to[k]), 1U);
            }
        });
        unrolled<N>([&](unsigned k) {
            append(estimates[k] > to[k] && before[k] == estimates[k] && from[k] >= estimates[k], arcs.to[k],
                   must_move, count);
        });
    });
}

// Sweeps for as long as the moves are few. If it has to share rows out, it leaves that sweep's update to the
// grid. The tally gets the number of sweeps in `found`.
INLINE void sweep_in_one_block(const job_t &job, Grid &grid, uint32_t waiting, uint32_t most_sweeps) {
    uint32_t sweeps = 0;
    do {
        uint32_t *count = &Grid::memory().spare[sweeps++ % 2];
        if (threadIdx.x == 0)
            *count = 0;
        for_each_in_block(waiting, [&](bool active, uint32_t i) { sum_histogram(job, grid, active, i); });
        __syncthreads();
        if (grid.block_tally().slices) {
            waiting = 0;
            break;
        }
        update_histograms(job, grid, job.arrays.lists[0], count);
        waiting = *count;
    } while (waiting && waiting <= MOST_MOVES_FOR_ONE_BLOCK && sweeps < most_sweeps);
    if (threadIdx.x == 0) {
        grid.block_tally().listed = waiting;
        grid.block_tally().found = sweeps;
    }
}

// InitHisto: walks all rows with `count`, and lists the vertices that must move.
template <typename Count>
INLINE void init_histograms(const job_t &job, Grid &grid, Count count) {
    const gpu_arrays_t &arrays = job.arrays;
    for_each(job.owned + job.ghosts, [&](bool active, uint32_t v) { grid.keep(active, v); });
    grid.end_phase();
    grid.walk(count);
    grid.end_phase();
    for_each(job.owned, [&](bool active, uint32_t v) {
        const core_t estimate = active ? arrays.cores[v] : 0;
        append(estimate > 0 && *bin_of(job, arrays.bin_starts[v], estimate) < estimate, v, arrays.lists[0],
               &grid.tally().listed);
    });
}

// Returns how many vertices must move.
template <typename Count>
INLINE uint32_t take_in(const job_t &job, Grid &grid, Count count) {
    const gpu_arrays_t &arrays = job.arrays;
    const bool starts = job.order.starts;
    for_each(job.order.received, [&](bool active, uint32_t i) {
        const message_t message = active ? arrays.inbox[i] : message_t{};
        if (active && !starts)
            arrays.previous[message.vertex] = arrays.cores[message.vertex];
        if (active)
            arrays.cores[message.vertex] = message.value;
        grid.keep(active && !starts, message.vertex);
    });
    const uint32_t waiting = starts ? 0 : job.carry.listed;
    if (starts) {
        init_histograms(job, grid, count);
    } else {
        grid.end_phase();
        update_histograms(job, grid, arrays.lists[0] + waiting, &grid.tally().listed);
    }
    grid.end_phase();
    return waiting + grid.last.listed;
}

// The kernel of STAGE_INDEX. Once `count` has filled the histograms, only `update_rows` are walked.
template <typename Count>
INLINE void lower_estimates(const job_t &job, Rows update_rows, Count count) {
    Grid grid(job);
    const gpu_arrays_t &arrays = job.arrays;
    if (!job.order.starts)
        grid.rows = update_rows;
    uint32_t waiting = take_in(job, grid, count), sweeps = 0;
    grid.rows = update_rows;
    for (; waiting && sweeps < job.method.sweep_limit; waiting = grid.last.listed) {
        const bool are_few = waiting <= MOST_MOVES_FOR_ONE_BLOCK;
        if (!are_few)
            for_each(waiting, [&](bool active, uint32_t i) { sum_histogram(job, grid, active, i); });
        else if (blockIdx.x == 0)
            sweep_in_one_block(job, grid, waiting, job.method.sweep_limit - sweeps);
        grid.end_phase();
        sweeps += are_few ? grid.last.found : 1;
        if (are_few && grid.last.slices == 0)
            continue;
        update_histograms(job, grid, arrays.lists[0], &grid.tally().listed);
        grid.end_phase();
    }
    for_each(arrays.control->appended, [&](bool active, uint32_t i) {
        const vertex_t v = active ? arrays.lists[1][i] : 0;
        if (active)
            arrays.flags[v] = 0;
        tell_watchers(job, active, v, active ? arrays.cores[v] : 0);
    });
    if (Grid::leads())
        arrays.control->outcome.unfinished = waiting;
    grid.report(NO_LEVEL, sweeps, carry_t{0, waiting, 0, 0});
}
