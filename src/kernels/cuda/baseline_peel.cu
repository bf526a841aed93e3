// The paper's peels below PO-dyn. All three scan every vertex and visit every level.
//
// gpp             keeps degrees, cores and removed flags apart, and finds each frontier by a scan.
// peelone-static  keeps one array, whose atomic decrement stops at the level (the assertion method).
// pp-dyn          scans once a level and queues what falls to it; a decrement that goes under is undone.
#include "kernels/cuda/grid.cuh"

namespace {

INLINE bool joins_frontier(const job_t &job, const core_t *degrees, vertex_t v, core_t level) {
    if (job.method.algorithm == ALGORITHM_PP_DYN)
        return degrees[v] == level || (level == 1 && degrees[v] == 0);
    if (job.arrays.flags[v] || degrees[v] > level)
        return false;
    job.arrays.flags[v] = 1;
    job.arrays.cores[v] = LESSER(level, job.arrays.degrees[v]);
    return true;
}

// Returns whether u joins the dynamic frontier.
INLINE bool lower_degree(const job_t &job, core_t *degrees, vertex_t u, core_t level) {
    if (job.method.algorithm == ALGORITHM_GPP) {
        if (!job.arrays.flags[u])
            atomicSub(&degrees[u], 1U);
        return false;
    }
    core_t seen = load_relaxed(degrees[u]);
    if (job.method.algorithm == ALGORITHM_PEELONE_STATIC) {
        for (core_t expected = 0; seen > level && seen != expected;) {
            expected = seen;
            seen = atomicCAS(&degrees[u], expected, expected - 1);
        }
        return false;
    }
    if (seen <= level)
        return false;
    seen = atomicSub(&degrees[u], 1U);
    if (seen <= level)
        atomicAdd(&degrees[u], 1U);
    return seen == level + 1;
}

KERNEL void peel_every_level(job_t job) {
    Grid grid(job);
    core_t *degrees = job.method.algorithm == ALGORITHM_GPP ? job.arrays.previous : job.arrays.cores;
    for_each(job.owned, [&](bool active, uint32_t v) {
        if (active)
            degrees[v] = job.arrays.degrees[v];
    });
    uint32_t removed = 0, scans = 0;
    core_t level = 1;
    for (bool level_ended = true; removed < job.owned || !level_ended; level += level_ended) {
        for_each(job.owned, [&](bool active, uint32_t v) {
            grid.push(active && joins_frontier(job, degrees, v, level), v);
        });
        grid.end_phase();
        scans++;
        level_ended = grid.last.rows == 0 || job.method.algorithm == ALGORITHM_PP_DYN;
        for (; grid.last.rows; grid.end_phase()) {
            removed += grid.last.rows;
            grid.walk_each([&](bool active, vertex_t, vertex_t u) {
                grid.push(active && lower_degree(job, degrees, u, level), u);
            });
        }
    }
    if (Grid::leads()) {
        grid.frontier = removed;
        job.arrays.control->outcome.vertices_scanned = static_cast<uint64_t>(scans) * job.owned;
    }
    grid.report(NO_LEVEL, scans, carry_t{});
}

} // namespace

int launch_baseline_peel(const launch_site_t *site, const job_t *job) {
    return launch_on_grid(peel_every_level, site, job);
}
