// The hybrid. A peel in bands leaves each vertex its band's top in `cores`, and in `remaining` the degree
// that it had left when the band opened. Each band is then a problem of its own. The h-index starts from
// those degrees, walks only the arcs within a band, and finishes all the bands in the same supersteps.
#include "kernels/cuda/h_index.cuh"

namespace {

// A top bin starts as the remaining degree, and will give up the neighbours whose estimates are lower.
KERNEL void bound_by_bands(job_t job) {
    const gpu_arrays_t &arrays = job.arrays;
    set_bounds(job, [&](vertex_t v) {
        const core_t estimate = LESSER(arrays.remaining[v], arrays.cores[v]);
        if (estimate)
            *bin_of(job, arrays.bin_starts[v], estimate) = arrays.remaining[v];
        return estimate;
    });
}

KERNEL void finish_bands(job_t job) {
    const gpu_arrays_t &arrays = job.arrays;
    lower_estimates(job, Rows{arrays.offsets, arrays.kept_targets, arrays.kept_lengths},
                    [&](const auto arcs) {
                        core_t own[arcs.count], other[arcs.count];
                        unrolled<arcs.count>([&](unsigned k) {
                            own[k] = arcs.active[k] ? arrays.cores[arcs.from[k]] : 0;
                            other[k] = arcs.active[k] ? arrays.cores[arcs.to[k]] : 0;
                        });
                        unrolled<arcs.count>([&](unsigned k) {
                            const bool keeps = arcs.active[k] && (own[k] ^ other[k]) <= job.method.band_mask;
                            const uint32_t place = claim_at(keeps, arrays.kept_lengths, arcs.from[k]);
                            if (keeps)
                                arrays.kept_targets[arrays.offsets[arcs.from[k]] + place] = arcs.to[k];
                            if (keeps && own[k] < other[k]) {
                                const arc_t start = arrays.bin_starts[arcs.to[k]];
                                atomicSub(bin_of(job, start, other[k]), 1U);
                                atomicAdd(bin_of(job, start, own[k]), 1U);
                            }
                        });
                    });
}

} // namespace

int launch_hybrid(const launch_site_t *site, const job_t *job) {
    if (job && job->order.stage == STAGE_BANDS)
        return launch_peel(site, job);
    return launch_either(bound_by_bands, finish_bands, job && job->order.stage == STAGE_BOUND, site, job);
}
