// Takes the place of gpu.c in a build without CUDA.
#include "base/gpu.h"

static status_t absent(void) {
    return FAIL(SYSTEM_FAULT, "this build has no CUDA support; build where the CUDA toolkit is installed");
}

status_t gpu_list(bus_id_t ids[MOST_GPUS], int *count) {
    (void)ids;
    *count = 0;
    return absent();
}

status_t gpu_open(gpu_t *gpu, int index) {
    (void)gpu;
    (void)index;
    return absent();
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
