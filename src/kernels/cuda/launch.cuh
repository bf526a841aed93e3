// How a kernel is declared, sized and launched.
#pragma once
#include "kernels/cuda/warp.cuh"

constexpr int BLOCK_THREADS = 512;

// Asking for no more resident blocks than this leaves each thread registers enough not to spill.
#define KERNEL __global__ __launch_bounds__(BLOCK_THREADS, 1)

// A block's shared memory. Each kernel gives it a type of its own.
extern __shared__ uint64_t block_memory[];

struct Launch {
    void (*kernel)(job_t);
    size_t shared_bytes;
    bool has_grid_barriers;
    int threads = BLOCK_THREADS;
    arc_t arcs_a_block =
        1 << 16; // a multiprocessor gets a further block only if there is this much for it to do
};

// Every block is resident at once, which a grid barrier needs. Small graphs get few, since their time goes to
// barriers. The same kernel and job always get the same shape.
inline int launch(const Launch &what, const launch_site_t *site, const job_t *job) {
    const int threads = LESSER(what.threads, site->block_limit);
    int resident = 0;
    const cudaError_t error =
        cudaOccupancyMaxActiveBlocksPerMultiprocessor(&resident, what.kernel, threads, what.shared_bytes);
    if (error != cudaSuccess || !job)
        return error;
    const arc_t multiprocessors = static_cast<arc_t>(site->multiprocessors);
    const arc_t each =
        LESSER(static_cast<arc_t>(resident), job->arcs / what.arcs_a_block / multiprocessors + 1);
    const arc_t most = LESSER(job->owned + arc_t{1}, static_cast<arc_t>(MOST_BLOCKS));
    const dim3 blocks(static_cast<unsigned>(LESSER(each * multiprocessors, most))),
        size(static_cast<unsigned>(threads));
    job_t argument = *job;
    void *arguments[] = {&argument};
    return what.has_grid_barriers
               ? cudaLaunchCooperativeKernel(what.kernel, blocks, size, arguments, what.shared_bytes,
                                             site->stream)
               : cudaLaunchKernel(what.kernel, blocks, size, arguments, what.shared_bytes, site->stream);
}

// Blocks take items in turns of 2^shift. This is the item in a block's place `i`.
INLINE uint32_t dealt_item(uint32_t i, unsigned shift) {
    return ((i >> shift) * gridDim.x + blockIdx.x) << shift | (i & ((1U << shift) - 1));
}

// How many of `count` items a block gets.
INLINE uint32_t dealt_count(uint32_t count, unsigned shift) {
    const uint32_t turn = 1U << shift, round = gridDim.x << shift, before = blockIdx.x << shift,
                   rest = count % round;
    return (count / round << shift) + (rest > before ? LESSER(rest - before, turn) : 0);
}

constexpr unsigned SECTOR_SHIFT = 3; // a turn of words that fills a sector of the cache

// Calls body(active, i) for each i below `count`, on the threads of one block.
template <typename Body>
INLINE void for_each_in_block(uint32_t count, Body body) {
    for (uint32_t i = threadIdx.x; i - lane_index() < count; i += blockDim.x)
        body(i < count, i);
}

// The same on the whole grid. Even a few items spread over many blocks.
template <typename Body>
INLINE void for_each(uint32_t count, Body body) {
    const unsigned shift = count > WARP_LANES * gridDim.x ? SECTOR_SHIFT : 0;
    for_each_in_block(dealt_count(count, shift),
                      [&](bool active, uint32_t i) { body(active, dealt_item(i, shift)); });
}
