// HistoCore: the h-index from the degrees, on all the arcs.
#include "kernels/cuda/h_index.cuh"

namespace {

KERNEL void bound_by_degrees(job_t job) {
    set_bounds(job, [&](vertex_t v) { return LESSER(job.arrays.degrees[v], job.method.bound); });
}

KERNEL void histocore(job_t job) {
    const gpu_arrays_t &arrays = job.arrays;
    lower_estimates(job, Rows{arrays.offsets, arrays.targets, nullptr}, [&](const auto arcs) {
        arc_t starts[arcs.count];
        core_t own[arcs.count], other[arcs.count];
        unrolled<arcs.count>([&](unsigned k) {
            own[k] = arcs.active[k] ? arrays.cores[arcs.from[k]] : 0;
            other[k] = arcs.active[k] ? arrays.cores[arcs.to[k]] : 0;
            starts[k] = arcs.active[k] ? arrays.bin_starts[arcs.to[k]] : 0;
        });
        unrolled<arcs.count>([&](unsigned k) {
            if (arcs.active[k])
                atomicAdd(bin_of(job, starts[k], LESSER(own[k], other[k])), 1U);
        });
    });
}

} // namespace

int launch_histocore(const launch_site_t *site, const job_t *job) {
    return launch_either(bound_by_degrees, histocore, job && job->order.stage == STAGE_BOUND, site, job);
}
