// The coarse peel: PeelOne on the bands that the orders name. It leaves each vertex its band's top in
// `cores`, and in `remaining` the degree that it had when the band opened, and in `ready` when it closed.
#include "kernels/cuda/census.cuh"
#include "kernels/cuda/peel.cuh"

namespace {

INLINE void undo_band(const job_t &job, Grid &grid) {
    const gpu_arrays_t &arrays = job.arrays;
    const core_t top = static_cast<core_t>(job.order.undone);
    for_each(job.owned, [&](bool active, vertex_t v) {
        if (active && (is_above(arrays.counters[v], top) || arrays.cores[v] == top))
            arrays.counters[v] = arrays.remaining[v];
    });
    grid.end_phase();
}

// Returns the least live degree.
INLINE core_t take_census(const job_t &job, Grid &grid) {
    const gpu_arrays_t &arrays = job.arrays;
    const core_t above = least_live_degree(&job.order);
    const Census census(DEGREE_BINS);
    core_t least = NO_LEVEL;
    for_each(job.owned, [&](bool active, vertex_t v) {
        const uint32_t counter = active ? arrays.counters[v] : 0;
        if (active && is_above(counter, above - 1)) {
            Census::add_live(degree_bin(counter - above), counter);
            least = LESSER(least, counter);
        } else if (active && arrays.cores[v] == job.order.level) {
            Census::add_removed(arrays.remaining[v]);
            arrays.ready[v] = counter;
        }
    });
    note_least(grid, least);
    census.end_phase(job, grid);
    return ~grid.last.least_complement;
}

KERNEL void coarse_step(job_t job) {
    Grid grid(job);
    const order_t &order = job.order;
    const bool walks = order.level != LAST_LEVEL;
    uint32_t *goes_on = &job.arrays.control->appended;
    const auto remove = [&](bool is_removed, vertex_t v) {
        label(job, grid, is_removed, v, order.level);
        if (tell_watchers(job, is_removed && walks, v, order.level))
            store_relaxed(*goes_on, 1);
    };
    if (order.undone)
        undo_band(job, grid);
    LiveList live(job, order.starts || order.undone);
    if (order.starts || order.opens) {
        live.scan(grid, static_cast<core_t>(order.bottom), order.level, order.opens,
                  [&](bool is_found, vertex_t v, Row row) {
                      grid.keep(is_found && order.opens && walks, v, row);
                      remove(is_found && order.opens, v);
                  });
    } else {
        keep_inbox(job, grid);
    }
    // A rank walks on after its last vertex has gone, since the counters are to size the parcels.
    if (!order.starts && walks && job.live_at_opening)
        settle(job, grid, order.level, true, remove);
    core_t least = NO_LEVEL;
    if (*goes_on == 0)
        least = take_census(job, grid);
    else if (Grid::leads())
        job.arrays.control->outcome.goes_on = 1;
    live.report(grid, least, 0, carry_t{});
}

} // namespace

int launch_coarse_peel(const launch_site_t *site, const job_t *job) {
    const bool is_weighted = job && job->method.is_weighted;
    const int error = is_weighted || !job ? launch_weighted_peel(site, job) : 0;
    return is_weighted || error ? error : launch_on_grid(coarse_step, site, job);
}
