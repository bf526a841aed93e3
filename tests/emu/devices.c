// Which GPUs the emulated node has.
#include "emu.h"

#include <stdio.h>

static int selected = -1;

// As under a scheduler that shows each task only its own GPU.
static bool isolated(void) {
    return emu_setting("PICO_EMU_ISOLATED", 0);
}

static int visible_count(void) {
    return isolated() ? 1 : (int)emu_setting("PICO_EMU_DEVICES", 64);
}

static int physical(int device) {
    if (device < 0 || device >= visible_count())
        emu_fail("GPU %d does not exist, or cudaSetDevice has not been called", device);
    return isolated() ? (int)emu_setting("OMPI_COMM_WORLD_LOCAL_RANK", 0) : device;
}

int emu_physical_gpu(void) {
    return physical(selected);
}

const char *cudaGetErrorString(cudaError_t error) {
    if (error == cudaErrorMemoryAllocation)
        return "out of memory";
    return error == cudaErrorNoDevice ? "no CUDA-capable device is detected" : "emulated failure";
}

cudaError_t cudaDriverGetVersion(int *version) {
    *version = CUDART_VERSION;
    return cudaSuccess;
}

cudaError_t cudaGetDeviceCount(int *count) {
    *count = emu_fault_strikes("absent") ? 0 : visible_count();
    return *count ? cudaSuccess : cudaErrorNoDevice;
}

cudaError_t cudaSetDevice(int device) {
    physical(device);
    selected = device;
    return cudaSuccess;
}

cudaError_t cudaGetDeviceProperties(struct cudaDeviceProp *properties, int device) {
    physical(device);
    *properties = (struct cudaDeviceProp){"an emulated GPU"};
    return cudaSuccess;
}

cudaError_t cudaDeviceGetPCIBusId(char *text, int size, int device) {
    snprintf(text, (size_t)size, "0000:%02x:00.0", physical(device));
    return cudaSuccess;
}

cudaError_t cudaDeviceGetAttribute(int *value, enum cudaDeviceAttr attribute, int device) {
    physical(device);
    *value = attribute == cudaDevAttrMaxThreadsPerBlock    ? EMU_MOST_BLOCK_THREADS
             : attribute == cudaDevAttrMultiProcessorCount ? EMU_MULTIPROCESSORS
                                                           : 1;
    return cudaSuccess;
}
