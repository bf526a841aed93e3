// The coarse peel of a weighted graph. The thread whose subtraction takes a strength from above the band's
// top to it, or past it, removes the vertex. A vertex lives just while its strength is above the top.
#include "kernels/cuda/census.cuh"

namespace {

// Strengths are signed, since a band that is peeled again lowers those that had gone before it a second time.
INLINE bool reaches(Sum strength, weight_t level) {
    return static_cast<long long>(strength) >= static_cast<long long>(level);
}

class WeightedPeel {
  public:
    INLINE WeightedPeel(const job_t &given, Grid &given_grid) : job(given), grid(given_grid) {}

    // A band that is undone gives back the strengths with which it opened, to its own and to the live.
    INLINE void open_band() {
        const gpu_arrays_t &arrays = job.arrays;
        const order_t &order = job.order;
        for_each(job.owned, [&](bool active, vertex_t v) {
            Sum strength = active ? arrays.strengths[v] : 0;
            if (active && order.undone &&
                (reaches(strength, order.undone) || arrays.tops[v] == order.undone)) {
                arrays.strengths[v] = strength = arrays.remaining_strengths[v];
                arrays.tops[v] = 0;
            } else if (active && order.undone) {
                arrays.strengths[v] = strength = 0; // so that it cannot wrap
            }
            const bool lives = active && reaches(strength, order.bottom);
            if (lives)
                arrays.remaining_strengths[v] = strength;
            remove(lives && strength <= order.top, v);
        });
        grid.end_phase();
    }

    INLINE void settle() {
        do {
            grid.walk([&](const auto arcs) { lower_targets(arcs); });
            grid.end_phase();
        } while (grid.last.slices);
    }

    INLINE void take_census() {
        const gpu_arrays_t &arrays = job.arrays;
        const Sum above = least_above_band(&job.order);
        const Census census(CENSUS_BINS);
        Sum least = LAST_STRENGTH;
        for_each(job.owned, [&](bool active, vertex_t v) {
            const Sum strength = active ? arrays.strengths[v] : 0;
            if (active && reaches(strength, above)) {
                Census::add_live(census_bin(strength - above), arrays.degrees[v]);
                least = LESSER(least, strength);
            } else if (active && arrays.tops[v] == job.order.top) {
                Census::add_removed(arrays.degrees[v]);
            }
        });
        least = across_lanes(least, [](Sum a, Sum b) { return LESSER(a, b); });
        if (lane_index() == 0)
            atomicMax(&arrays.control->least_complement, ~least);
        census.end_phase(job, grid);
        if (Grid::leads())
            arrays.control->outcome.next_strength = ~arrays.control->least_complement;
    }

  private:
    const job_t &job;
    Grid &grid;

    INLINE void remove(bool goes, vertex_t v) {
        if (!__any_sync(ALL_LANES, goes))
            return;
        if (goes)
            job.arrays.tops[v] = job.order.top;
        grid.frontier += goes;
        const bool is_walked = goes && job.order.top != LAST_STRENGTH;
        grid.keep(is_walked, v);
        if (tell_watchers(job, is_walked, v, job.order.level))
            store_relaxed(job.arrays.control->appended, 1);
    }

    template <unsigned N>
    INLINE void lower_targets(const Arcs<N> &arcs) {
        Sum weights[N], before[N];
        unrolled<N>(
            [&](unsigned k) { weights[k] = arcs.active[k] ? job.arrays.weights[arcs.places[k]] : 0; });
        unrolled<N>([&](unsigned k) {
            before[k] = weights[k] ? atomicAdd(&job.arrays.strengths[arcs.to[k]], 0 - weights[k]) : 0;
        });
        unrolled<N>([&](unsigned k) {
            remove(reaches(before[k], job.order.top + 1) && before[k] - weights[k] <= job.order.top,
                   arcs.to[k]);
        });
    }
};

KERNEL void weighted_step(job_t job) {
    Grid grid(job);
    WeightedPeel peel(job, grid);
    if (job.order.opens)
        peel.open_band();
    else
        keep_inbox(job, grid);
    if (!job.order.starts && job.carry.live)
        peel.settle();
    const bool goes_on = job.arrays.control->appended;
    if (!goes_on && job.order.top != LAST_STRENGTH)
        peel.take_census();
    if (Grid::leads()) {
        job.arrays.control->outcome.goes_on = goes_on;
        job.arrays.control->outcome.vertices_scanned = Sum{job.owned} * (job.order.opens + !goes_on);
    }
    grid.report(goes_on ? NO_LEVEL : 0, 0, carry_t{});
}

} // namespace

int launch_weighted_peel(const launch_site_t *site, const job_t *job) {
    return launch_on_grid(weighted_step, site, job);
}
