// Kernels that serve every algorithm.
#include "kernels/cuda/grid.cuh"

namespace {

// Does what a peel does for a sample of the vertices and for the inbox, and changes no counter.
KERNEL void probe(job_t job) {
    Grid grid(job);
    const sample_t sample = sample_of(&job.order, job.owned);
    for_each(sample.count, [&](bool active, uint32_t i) {
        const vertex_t v = active ? sample.first + i * sample.stride : 0;
        grid.keep(active, v);
        tell_watchers(job, active, v, 0);
    });
    for_each(job.order.received,
             [&](bool active, uint32_t i) { grid.keep(active, active ? job.arrays.inbox[i].vertex : 0); });
    grid.end_phase();
    grid.walk([&](const auto arcs) {
        uint32_t before[arcs.count];
        unrolled<arcs.count>([&](unsigned k) {
            before[k] = arcs.active[k] ? atomicAdd(&job.arrays.counters[arcs.to[k]], 0U) : 0;
        });
        unrolled<arcs.count>([&](unsigned k) { grid.frontier += before[k] == 1; });
    });
    grid.end_phase();
    grid.report(NO_LEVEL, 0, carry_t{});
}

// Only the GPU knows how full the outbox is. Copying it from here saves the host a wait to find out.
KERNEL void export_outbox(job_t job) {
    const gpu_arrays_t &arrays = job.arrays;
    const uint32_t *send_counts = reinterpret_cast<const uint32_t *>(arrays.control + 1);
    for (uint32_t rank = 0; rank < job.ranks; rank++) {
        const uint64_t start = arrays.outbox_starts[rank];
        for (uint32_t i = blockIdx.x * blockDim.x + threadIdx.x; i < send_counts[rank];
             i += gridDim.x * blockDim.x)
            arrays.host_outbox[start + i] = arrays.outbox[start + i];
    }
}

} // namespace

int launch_probe(const launch_site_t *site, const job_t *job) {
    return launch_on_grid(probe, site, job);
}

int launch_export(const launch_site_t *site, const job_t *job) {
    return launch(Launch{export_outbox, 0, false}, site, job);
}
