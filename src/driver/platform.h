// Which device and transport a run uses. All ranks reach the same choice before any enters NCCL.
#pragma once
#include "comm/cores.h"
#include "comm/transport.h"
#include "kernels/device.h"

typedef enum { DEVICE_AUTO, DEVICE_CUDA, DEVICE_CPU } device_kind_t;
typedef enum { TRANSPORT_AUTO, TRANSPORT_NCCL, TRANSPORT_MPI } transport_kind_t;
extern const char *const device_names[], *const transport_names[], *const algorithm_names[];

typedef struct {
    algorithm_t algorithm;
    device_kind_t device;
    transport_kind_t transport;
    int threads;    // 0 takes this rank's fair share of the cores
    double timeout; // seconds
} platform_request_t;

#define DEFAULT_TIMEOUT_SECONDS 300.0

typedef struct {
    device_kind_t device;
    transport_kind_t transport;
    char device_reason[MESSAGE_BYTES], transport_reason[128]; // empty where the user chose
    const device_ops_t *device_ops;
    const transport_ops_t *transport_ops;
    gpu_t gpu;
    core_share_t cores;
    int host_count;
    double timeout;
} platform_t;

// Collective. Also sets comm->threads. Takes a zeroed platform.
status_t platform_open(comm_t *comm, const platform_request_t *request, platform_t *platform);
void platform_close(platform_t *platform);

// Library versions for people, such as "CUDA 13.0 (driver 13.0), NCCL 2.28.9".
void describe_gpu_support(char *text, size_t size);
