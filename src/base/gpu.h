// One rank's GPU and its one stream. Everything is queued there, and every wait polls, so that a wait can
// notice a failed peer. In a build without CUDA, gpu_open always fails and says so.
#pragma once
#include "base/status.h"

typedef struct gpu {
    struct CUstream_st *stream;
    int index;
    int multiprocessors, block_limit;
    char name[64], bus_id[32];
    bool wedged; // the stream may never drain, so nothing may be freed or waited for

    // Called while waiting, if set. A failure ends the wait.
    status_t (*while_waiting)(void *context);
    void *waiting_context;
} gpu_t;

// Takes the GPU for this node-local rank. The message of a failure is the bare cause.
status_t gpu_open(gpu_t *gpu, int local_rank);
void gpu_close(gpu_t *gpu);

// Turns a cudaError_t into a status.
status_t gpu_check(int error, const char *action);

// Waits until the stream is empty. With a positive `timeout`, fails after that many seconds.
status_t gpu_wait(gpu_t *gpu, double timeout);

// Marks a stretch of time for NVIDIA's profilers.
void gpu_range_begin(const char *name);
void gpu_range_end(void);

// Versions as major * 1000 + minor * 10, or 0 where there is none.
void gpu_versions(int *runtime, int *driver);
