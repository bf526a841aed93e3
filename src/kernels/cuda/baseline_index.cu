// The paper's h-index algorithms below HistoCore. Sweeps are synchronous and start from degrees.
//
// nbrcore  works out the h-index of every neighbour of a vertex that changed.
// cntcore  first counts the neighbours at or above a vertex's estimate, and goes on only if they are too few.
#include "kernels/cuda/grid.cuh"

namespace {

INLINE core_t top_bin(const job_t &job, vertex_t v) {
    const core_t estimate = job.arrays.cores[v],
                 bins = static_cast<core_t>(job.arrays.bin_starts[v + 1] - job.arrays.bin_starts[v]);
    return LESSER(estimate, bins);
}

// Narrows the frontier to the vertices with too little support, which `previous` counts.
INLINE void keep_unsupported(const job_t &job, Grid &grid) {
    const gpu_arrays_t &arrays = job.arrays;
    grid.walk_each([&](bool active, vertex_t v, vertex_t u) {
        claim_at(active && arrays.cores[u] >= arrays.cores[v], arrays.previous, v);
    });
    grid.for_each_pushed([&](bool active, vertex_t v) { grid.push(active, v); });
    grid.end_phase();
    grid.for_each_pushed(
        [&](bool active, vertex_t v) { grid.push(active && arrays.previous[v] < arrays.cores[v], v); });
    grid.end_phase();
}

// Lowers the frontier to its h-indexes, and narrows it to the vertices that changed.
INLINE void estimate_frontier(const job_t &job, Grid &grid) {
    const gpu_arrays_t &arrays = job.arrays;
    grid.walk_each([&](bool active, vertex_t v, vertex_t u) {
        const core_t top = active ? top_bin(job, v) : 0;
        claim_at(active, arrays.bins, active ? arrays.bin_starts[v] + LESSER(arrays.cores[u], top) - 1 : 0);
    });
    grid.for_each_pushed([&](bool active, vertex_t v) { grid.push(active, v); });
    grid.end_phase();
    grid.for_each_pushed([&](bool active, vertex_t v) {
        bool changed = false;
        if (active) {
            uint32_t *bins = arrays.bins + arrays.bin_starts[v];
            const core_t top = top_bin(job, v), estimate = fold_histogram(bins, 1, top);
            for (core_t bin = 0; bin < top; bin++)
                bins[bin] = 0;
            changed = estimate < arrays.cores[v];
            arrays.cores[v] = estimate;
        }
        grid.push(changed, v);
    });
    grid.end_phase();
}

KERNEL void sweep_until_stable(job_t job) {
    Grid grid(job);
    const gpu_arrays_t &arrays = job.arrays;
    uint32_t sweeps = 0;
    for (uint32_t count = job.owned; count; count = grid.last.listed) {
        for_each(count, [&](bool active, uint32_t i) {
            const vertex_t v = active && sweeps ? arrays.lists[0][i] : i;
            if (active)
                arrays.flags[v] = arrays.previous[v] = 0;
            grid.push(active && arrays.cores[v] > 0, v);
        });
        grid.end_phase();
        if (job.method.algorithm == ALGORITHM_CNTCORE)
            keep_unsupported(job, grid);
        estimate_frontier(job, grid);
        grid.frontier += Grid::leads() ? grid.last.rows : 0;
        sweeps++;
        grid.walk_each([&](bool active, vertex_t, vertex_t u) {
            append(active && !load_relaxed(arrays.flags[u]) && atomicMax(&arrays.flags[u], 1U) == 0, u,
                   arrays.lists[0], &grid.tally().listed);
        });
        grid.end_phase();
    }
    grid.report(NO_LEVEL, sweeps, carry_t{});
}

} // namespace

int launch_baseline_index(const launch_site_t *site, const job_t *job) {
    return launch_on_grid(sweep_until_stable, site, job);
}
