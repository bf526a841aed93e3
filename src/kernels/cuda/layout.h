// The arrays of the CUDA device and their sizes. This needs no CUDA, so any build can plan a GPU run.
#pragma once
#include "kernels/cuda/launch.h"
#include "kernels/device.h"

layout_t cuda_layout(gpu_arrays_t *arrays, const extent_t *extent, algorithm_t algorithm);

static inline size_t control_bytes(uint64_t ranks) {
    return sizeof(control_t) + ranks * sizeof(uint32_t);
}
