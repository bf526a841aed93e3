// The CUDA device's state, and what its two files share.
#pragma once
#include "base/gpu.h"
#include "kernels/cuda/launch.h"
#include "kernels/device.h"

// Memory that lasts for a part of one solve. If the transport must reach it on the host, it is mapped from
// there.
typedef struct {
    char *device, *host;
    size_t bytes;
} buffer_t;

enum { BUFFER_TABLES, BUFFER_PARCELS, BUFFER_ROOM, BUFFERS };

typedef struct {
    extent_t extent;
    job_t job;
    layout_t layout;
    void *mapped[MOST_ARRAYS]; // host side of the arrays that stay there
    control_t *control;        // pinned
    message_t *staging;        // pinned: an outbox and an inbox, if the transport needs them on the host
    buffer_t buffers[BUFFERS];
    uint64_t released_bytes; // of the layout
} cuda_state_t;

// Allocates a device's arrays, and leaves them unset.
status_t cuda_open(device_t *device, extent_t extent);

// Frees those that have all of these traits.
void cuda_release_arrays(const device_t *device, unsigned traits);

// These two only queue their work.
status_t cuda_copy(const device_t *device, void *to, const void *from, size_t bytes);
status_t cuda_clear(const device_t *device, void *array, size_t bytes);

// Takes in the inbox, launches for the job, brings the control block back, and waits.
status_t cuda_run(device_t *device, launcher_t *launcher);

extern const band_ops_t cuda_band_ops;
void cuda_free_buffers(const device_t *device);
