// What the coarse peels share: the census that ends a band, and the ghosts that the inbox names.
#pragma once
#include "kernels/cuda/grid.cuh"

// Each block sums in the room of a queue, which is empty by now.
class Census {
  public:
    INLINE explicit Census(uint32_t bins) : words(1 + bins) {
        for (uint32_t i = threadIdx.x; i < words; i += blockDim.x)
            sums()[i] = 0;
        __syncthreads();
    }

    INLINE static void add_live(uint32_t bin, core_t degree) {
        atomicAdd(&sums()[1 + bin], Sum{degree});
    }

    INLINE static void add_removed(core_t degree) {
        atomicAdd(&sums()[0], Sum{degree});
    }

    INLINE void end_phase(const job_t &job, Grid &grid) const {
        grid.end_phase();
        for (uint32_t i = threadIdx.x; i < words; i += blockDim.x)
            if (sums()[i])
                atomicAdd(reinterpret_cast<Sum *>(job.arrays.census) + i, sums()[i]);
    }

  private:
    static_assert(sizeof(census_t) <= sizeof(RowQueue::bases));
    uint32_t words;

    INLINE static Sum *sums() {
        return reinterpret_cast<Sum *>(Grid::memory().queues[0].bases);
    }
};

INLINE void keep_inbox(const job_t &job, Grid &grid) {
    for_each(job.order.received,
             [&](bool active, uint32_t i) { grid.keep(active, active ? job.arrays.inbox[i].vertex : 0); });
    grid.end_phase();
}
