// The CUDA C++ that the kernels use, in terms of the emulator's calls.
#pragma once
#include <device_calls.h>

// NOLINTBEGIN(bugprone-reserved-identifier): the names are CUDA's
#define __global__
#define __device__
#define __shared__
#define __forceinline__ inline
#define __launch_bounds__(...)

#define threadIdx (emu_position().thread)
#define blockIdx (emu_position().block)
#define blockDim (emu_position().block_size)
#define gridDim (emu_position().grid_size)

// The one shared variable is `extern __shared__ uint64_t block_memory[]`. This makes that declare a function.
#define block_memory (*emu_block_memory())

inline void __syncthreads(int line = __builtin_LINE()) {
    emu_block_barrier(line);
}

struct dim3 {
    unsigned x;
    explicit dim3(unsigned size) : x(size) {}
};

inline int __popc(unsigned bits) {
    return __builtin_popcount(bits);
}

inline int __ffs(int bits) {
    return __builtin_ffs(bits);
}

inline unsigned __ballot_sync(unsigned mask, int predicate, int line = __builtin_LINE()) {
    return static_cast<unsigned>(emu_warp_call(EMU_BALLOT, mask, predicate != 0, 0, line));
}

inline int __any_sync(unsigned mask, int predicate, int line = __builtin_LINE()) {
    return __ballot_sync(mask, predicate, line) != 0;
}

inline unsigned __match_any_sync(unsigned mask, unsigned long long value, int line = __builtin_LINE()) {
    return static_cast<unsigned>(emu_warp_call(EMU_MATCH, mask, value, 0, line));
}

template <typename Value>
Value __shfl_sync(unsigned mask, Value value, int lane, int line = __builtin_LINE()) {
    return static_cast<Value>(emu_warp_call(EMU_SHUFFLE, mask, value, lane, line));
}

// NOLINTEND(bugprone-reserved-identifier)

template <typename Word>
Word atomicAdd(Word *address, Word value) {
    return static_cast<Word>(emu_atomic(EMU_ADD, address, sizeof value, value, 0, false));
}

inline unsigned atomicSub(unsigned *address, unsigned value) {
    return atomicAdd(address, 0 - value);
}

template <typename Word>
Word atomicMax(Word *address, Word value) {
    return static_cast<Word>(emu_atomic(EMU_MAX, address, sizeof value, value, 0, false));
}

inline unsigned long long atomicOr(unsigned long long *address, unsigned long long value) {
    return emu_atomic(EMU_OR, address, sizeof value, value, 0, false);
}

inline unsigned atomicCAS(unsigned *address, unsigned expected, unsigned value) {
    return static_cast<unsigned>(
        emu_atomic(EMU_COMPARE_AND_SWAP, address, sizeof value, value, expected, false));
}

template <typename Kernel>
cudaError_t cudaOccupancyMaxActiveBlocksPerMultiprocessor(int *blocks, Kernel, int, size_t) {
    *blocks = emu_resident_blocks();
    return cudaSuccess;
}

template <typename Argument>
cudaError_t cudaLaunchKernel(void (*kernel)(Argument), dim3 blocks, dim3 threads, void **arguments,
                             size_t shared_bytes, cudaStream_t stream, bool is_cooperative = false) {
    const auto call = [](void (*erased)(), const void *argument) {
        reinterpret_cast<void (*)(Argument)>(erased)(*static_cast<const Argument *>(argument));
    };
    const emu_launch_t launch = {reinterpret_cast<void (*)()>(kernel),
                                 call,
                                 arguments[0],
                                 sizeof(Argument),
                                 blocks.x,
                                 threads.x,
                                 shared_bytes,
                                 is_cooperative};
    return emu_launch(&launch, stream);
}

template <typename Argument>
cudaError_t cudaLaunchCooperativeKernel(void (*kernel)(Argument), dim3 blocks, dim3 threads, void **arguments,
                                        size_t shared_bytes, cudaStream_t stream) {
    return cudaLaunchKernel(kernel, blocks, threads, arguments, shared_bytes, stream, true);
}
