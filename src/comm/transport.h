// How a superstep's boundary messages get from outboxes to inboxes. The counts have been agreed at a
// meeting, so a transport only moves bytes. All of its calls are collective.
#pragma once
#include "base/gpu.h"
#include "comm/comm.h"

typedef struct transport transport_t;

typedef struct {
    // `out_bytes` and `in_bytes` are the most that one exchange moves.
    status_t (*open)(transport_t *transport, size_t out_bytes, size_t in_bytes);
    // One span of device memory for each rank, on either side; the receiving ones lie back to back.
    status_t (*exchange)(transport_t *transport, const span_t *sends, const span_t *receives);
    // Not collective after a failure, when `orderly` is false.
    void (*close)(transport_t *transport, bool orderly);
} transport_ops_t;

struct transport {
    const transport_ops_t *ops;
    comm_t *comm;
    gpu_t *gpu;
    double timeout; // seconds
    void *state;
};

extern const transport_ops_t host_transport;   // MPI between host buffers
extern const transport_ops_t staged_transport; // MPI between GPUs, through pinned host buffers
extern const transport_ops_t nccl_transport;

// As major * 10000 + minor * 100 + patch.
int nccl_version(void);
