// PO-dyn, the best peel of the PICO paper, as its text describes it: the baseline for one GPU. Each level is
// a scan kernel, a scatter kernel and a wait by the host. Each block has a queue of its own, and a warp takes
// a vertex.
//
// One array holds the remaining degree of a live vertex and the core number of a removed one. A decrement
// that goes under the level sets the vertex to the level: the assertion method.
//
// The paper does not say what a full queue does. Here the rest go to a list, and the level is launched again.
#include "kernels/cuda/launch.cuh"

namespace {

constexpr int THREADS = 1024;

// A queue has room for twice the block's share of the vertices, so a scan never fills it.
INLINE uint32_t queue_room(const job_t &job) {
    return 2 * (job.owned / gridDim.x + QUEUE_SPARE);
}

INLINE vertex_t *own_queue(const job_t &job) {
    return job.arrays.queues + static_cast<size_t>(blockIdx.x) * queue_room(job);
}

INLINE uint32_t &queue_length() {
    return *reinterpret_cast<uint32_t *>(block_memory);
}

__global__ __launch_bounds__(THREADS) void scan(job_t job) {
    const gpu_arrays_t &arrays = job.arrays;
    if (threadIdx.x == 0)
        queue_length() = 0;
    __syncthreads();
    if (job.order.starts || job.order.opens)
        for_each(job.owned, [&](bool active, uint32_t v) {
            append(active && arrays.cores[v] == job.order.level, v, own_queue(job), &queue_length());
        });
    else
        for_each(job.carry.listed, [&](bool active, uint32_t i) {
            append(active, active ? arrays.lists[0][i] : 0, own_queue(job), &queue_length());
        });
    __syncthreads();
    if (threadIdx.x == 0)
        arrays.list_lengths[blockIdx.x] = queue_length();
}

INLINE void scatter_row(const job_t &job, arc_t begin, arc_t end) {
    const gpu_arrays_t &arrays = job.arrays;
    const core_t level = job.order.level;
    for (arc_t arc = begin + lane_index(); arc < end; arc += WARP_LANES) {
        const vertex_t u = arrays.targets[arc];
        if (load_relaxed(arrays.cores[u]) <= level)
            continue;
        const core_t before = atomicSub(&arrays.cores[u], 1U);
        if (before <= level)
            store_relaxed(arrays.cores[u], level);
        if (before != level + 1)
            continue;
        const uint32_t place = atomicAdd(&queue_length(), 1U);
        if (place < queue_room(job)) {
            own_queue(job)[place] = u;
        } else {
            arrays.lists[0][atomicAdd(&arrays.control->carry.listed, 1U)] = u;
            atomicOr(reinterpret_cast<unsigned long long *>(&arrays.control->outcome.goes_on), 1ULL);
        }
    }
}

__global__ __launch_bounds__(THREADS) void scatter(job_t job) {
    const gpu_arrays_t &arrays = job.arrays;
    outcome_t &outcome = arrays.control->outcome;
    uint32_t head = 0, tail = arrays.list_lengths[blockIdx.x];
    unsigned long long arcs = 0;
    if (threadIdx.x == 0)
        queue_length() = tail;
    while (head < tail) {
        __syncthreads();
        for (uint32_t i = head + threadIdx.x / WARP_LANES; i < tail; i += blockDim.x / WARP_LANES) {
            const vertex_t v = own_queue(job)[i];
            const arc_t begin = arrays.offsets[v], end = arrays.offsets[v + 1];
            scatter_row(job, begin, end);
            arcs += end - begin;
        }
        __syncthreads();
        head = tail;
        tail = LESSER(queue_length(), queue_room(job));
    }
    if (lane_index() == 0 && arcs)
        atomicAdd(reinterpret_cast<unsigned long long *>(&outcome.arcs_walked), arcs);
    if (threadIdx.x == 0 && tail)
        atomicAdd(reinterpret_cast<unsigned long long *>(&outcome.frontier),
                  static_cast<unsigned long long>(tail));
    if (blockIdx.x == 0 && threadIdx.x == 0) {
        outcome.next_level = job.order.level + 1;
        outcome.vertices_scanned = job.order.starts || job.order.opens ? job.owned : 0;
    }
}

} // namespace

// The two kernels must have the same blocks, so each multiprocessor gets one.
int launch_po_dyn(const launch_site_t *site, const job_t *job) {
    const int error = launch(Launch{scan, sizeof(uint64_t), false, THREADS, UINT64_MAX}, site, job);
    return error ? error : launch(Launch{scatter, sizeof(uint64_t), false, THREADS, UINT64_MAX}, site, job);
}
