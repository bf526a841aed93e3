#include "base/gpu.h"

#include "base/clock.h"
#include "base/wait.h"

#include <cuda_runtime_api.h>
#include <stdio.h>

#if __has_include(<nvtx3/nvToolsExt.h>)
#include <nvtx3/nvToolsExt.h>
#else
#define nvtxRangePushA(name) (void)(name)
#define nvtxRangePop()
#endif

static const char *remedy_for(cudaError_t error) {
    switch (error) {
    case cudaErrorInsufficientDriver:
        return "; update the NVIDIA driver, or build with an older CUDA";
    case cudaErrorStubLibrary:
        return "; take CUDA's stubs folder off LD_LIBRARY_PATH";
    case cudaErrorNoDevice:
        return "; check CUDA_VISIBLE_DEVICES, and that the job asks for GPUs";
    case cudaErrorDevicesUnavailable:
        return "; another process holds the GPU, so run one rank a GPU";
    case cudaErrorNoKernelImageForDevice:
    case cudaErrorUnsupportedPtxVersion:
        return "; rebuild with CMAKE_CUDA_ARCHITECTURES set for this GPU";
    case cudaErrorMemoryAllocation:
        return "; use more GPUs, or free this one of other work";
    default:
        return "";
    }
}

status_t gpu_check(int error, const char *action) {
    if (error == cudaSuccess)
        return OK;
    return FAIL(SYSTEM_FAULT, "CUDA cannot %s: %s (error %d)%s", action,
                cudaGetErrorString((cudaError_t)error), error, remedy_for((cudaError_t)error));
}

void gpu_versions(int *runtime, int *driver) {
    *runtime = CUDART_VERSION;
    if (cudaDriverGetVersion(driver) != cudaSuccess)
        *driver = 0;
}

status_t gpu_open(gpu_t *gpu, int local_rank) {
    int runtime = 0, driver = 0, count = 0, cooperative = 0;
    gpu_versions(&runtime, &driver);
    if (driver == 0)
        return FAIL(SYSTEM_FAULT, "no NVIDIA driver is installed");
    TRY(gpu_check(cudaGetDeviceCount(&count), "list the GPUs"));
    if (count == 0)
        return gpu_check(cudaErrorNoDevice, "list the GPUs");
    gpu->index = local_rank % count; // a scheduler may show each rank only its own
    TRY(gpu_check(cudaSetDevice(gpu->index), "select the GPU"));

    struct cudaDeviceProp properties;
    TRY(gpu_check(cudaGetDeviceProperties(&properties, gpu->index), "describe the GPU"));
    snprintf(gpu->name, sizeof gpu->name, "%.63s", properties.name);
    TRY(gpu_check(cudaDeviceGetPCIBusId(gpu->bus_id, sizeof gpu->bus_id, gpu->index), "locate the GPU"));
    TRY(gpu_check(cudaDeviceGetAttribute(&gpu->multiprocessors, cudaDevAttrMultiProcessorCount, gpu->index),
                  "describe the GPU"));
    TRY(gpu_check(cudaDeviceGetAttribute(&gpu->block_limit, cudaDevAttrMaxThreadsPerBlock, gpu->index),
                  "describe the GPU"));
    TRY(gpu_check(cudaDeviceGetAttribute(&cooperative, cudaDevAttrCooperativeLaunch, gpu->index),
                  "describe the GPU"));
    if (!cooperative)
        return FAIL(SYSTEM_FAULT, "the GPU %s cannot launch cooperative kernels", gpu->name);
    return gpu_check(cudaStreamCreateWithFlags(&gpu->stream, cudaStreamNonBlocking), "create a stream");
}

void gpu_close(gpu_t *gpu) {
    if (gpu->stream && !gpu->wedged)
        cudaStreamDestroy(gpu->stream);
    gpu->stream = NULL;
}

static status_t poll_stream(gpu_t *gpu, double timeout) {
    wait_t wait = {0};
    for (const double start = clock_seconds();; wait_a_little(&wait)) {
        const cudaError_t state = cudaStreamQuery(gpu->stream);
        if (state != cudaErrorNotReady)
            return gpu_check((int)state, "finish its work");
        if (gpu->while_waiting)
            TRY(gpu->while_waiting(gpu->waiting_context));
        if (timeout > 0 && clock_seconds() - start > timeout)
            return FAIL(SYSTEM_FAULT,
                        "a transfer between GPUs did not end within %g s; check the peers and the network, "
                        "or raise --timeout",
                        timeout);
    }
}

status_t gpu_wait(gpu_t *gpu, double timeout) {
    const status_t status = poll_stream(gpu, timeout);
    gpu->wedged |= status != OK;
    return status;
}

void gpu_range_begin(const char *name) {
    nvtxRangePushA(name);
}

void gpu_range_end(void) {
    nvtxRangePop();
}
