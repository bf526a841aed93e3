// Takes the place of gpu.c in a build without CUDA.
#include "base/gpu.h"

status_t gpu_open(gpu_t *gpu, int local_rank) {
    (void)gpu;
    (void)local_rank;
    return FAIL(SYSTEM_FAULT, "this build has no CUDA support; build where the CUDA toolkit is installed");
}

void gpu_close(gpu_t *gpu) {
    (void)gpu;
}

void gpu_range_begin(const char *name) {
    (void)name;
}

void gpu_range_end(void) {}

void gpu_versions(int *runtime, int *driver) {
    *runtime = *driver = 0;
}
