#include "driver/platform.h"

#include "base/events.h"
#include "base/limits.h"

#include <stdio.h>

const char *const device_names[] = {"auto", "cuda", "cpu", NULL};
const char *const transport_names[] = {"auto", "nccl", "mpi", NULL};
const char *const algorithm_names[] = {"auto",           "peelone", "histocore", "hybrid",  "bz", "gpp",
                                       "peelone-static", "pp-dyn",  "nbrcore",   "cntcore", NULL};

// The build defines PICO_CUDA and PICO_NCCL as 0 or 1.
static status_t open_own_gpu(const comm_t *comm, platform_t *platform) {
    TRY(gpu_open(&platform->gpu, comm_ranks_on_host(comm, comm->rank)));
#if PICO_CUDA
    platform->device_ops = &cuda_device;
    platform->transport_ops = &staged_transport;
    TRY(cuda_load_kernels(&platform->gpu));
#endif
    return OK;
}

static status_t choose_device(comm_t *comm, const platform_request_t *request, platform_t *platform) {
    char *reason = platform->device_reason;
    platform->device = DEVICE_CPU;
    if (request->device == DEVICE_CPU)
        return OK;
    if (request->algorithm == ALGORITHM_BZ) {
        snprintf(reason, MESSAGE_BYTES, "bz is a serial CPU algorithm");
        return request->device == DEVICE_CUDA ? FAIL(BAD_USAGE, "%s; drop --device cuda", reason) : OK;
    }
    const bool usable = open_own_gpu(comm, platform) == OK;
    uint64_t lowest[] = {usable ? UINT64_MAX : (uint64_t)comm->rank, !usable};
    TRY(comm_reduce(comm, REDUCE_MIN, lowest, COUNT_OF(lowest)));
    if (lowest[0] == UINT64_MAX) {
        platform->device = DEVICE_CUDA;
        snprintf(reason, MESSAGE_BYTES, "%s",
                 request->device == DEVICE_AUTO ? "every rank has a usable GPU" : "");
        return OK;
    }
    if (request->device == DEVICE_CUDA)
        return usable
                   ? comm_meet(comm)
                   : FAIL(SYSTEM_FAULT, "--device cuda has no usable GPU: %s; --device cpu runs without one",
                          failure_message());
    const bool some_usable = lowest[1] == 0;
    if (some_usable)
        comm_blame_self(comm);
    snprintf(reason, MESSAGE_BYTES, "%s", failure_message());
    gpu_close(&platform->gpu);
    return comm_broadcast(comm, (int)lowest[0], reason, MESSAGE_BYTES);
}

// By host and bus id, as NCCL judges it: every rank may call its GPU number 0.
static status_t find_shared_gpu(comm_t *comm, const gpu_t *gpu, bool *shared) {
    SCOPED(bytes_free) bytes_t all = {0};
    TRY(comm_gather(comm, EVERY_RANK, gpu->bus_id, sizeof gpu->bus_id, &all));
    uint64_t found = false;
    for (int rank = 0; rank < comm->rank; rank++)
        found |= strcmp(comm->hosts[rank].name, comm->hosts[comm->rank].name) == 0 &&
                 strcmp(all.data + (size_t)rank * sizeof gpu->bus_id, gpu->bus_id) == 0;
    TRY(comm_reduce(comm, REDUCE_MAX, &found, 1));
    *shared = found;
    return OK;
}

static status_t choose_transport(comm_t *comm, const platform_request_t *request, platform_t *platform) {
    platform->transport = TRANSPORT_MPI;
    if (platform->device == DEVICE_CPU) {
        platform->device_ops = &cpu_device;
        platform->transport_ops = &host_transport;
        if (request->transport != TRANSPORT_NCCL)
            return OK;
        if (request->device == DEVICE_CPU)
            return FAIL(BAD_USAGE, "--transport nccl needs GPUs; drop it or --device cpu");
        return FAIL(SYSTEM_FAULT, "--transport nccl needs GPUs, and %s", platform->device_reason);
    }
    if (request->transport == TRANSPORT_MPI)
        return OK;
    bool shared = false;
    TRY(find_shared_gpu(comm, &platform->gpu, &shared));
    const char *obstacle = shared ? "ranks share a GPU" : "this build has no NCCL";
#if PICO_NCCL
    if (!shared) {
        platform->transport = TRANSPORT_NCCL;
        platform->transport_ops = &nccl_transport;
        return OK;
    }
#endif
    if (request->transport == TRANSPORT_NCCL)
        return FAIL(SYSTEM_FAULT, "--transport nccl cannot work, since %s; use --transport mpi", obstacle);
    snprintf(platform->transport_reason, sizeof platform->transport_reason,
             "%s, so messages pass through pinned host buffers", obstacle);
    return OK;
}

status_t platform_open(comm_t *comm, const platform_request_t *request, platform_t *platform) {
    if (is_baseline(request->algorithm) && comm->size > 1)
        return FAIL(BAD_USAGE, "%s runs on one rank only; use peelone, histocore or hybrid on %d",
                    algorithm_names[request->algorithm], comm->size);
    platform->timeout = request->timeout;
    TRY(share_node(comm, &platform->cores));
    const int allowed = threads_in_environment(),
              usual = allowed ? LESSER(allowed, platform->cores.fair_share) : platform->cores.fair_share;
    const int wanted = request->threads ? request->threads : usual;
    comm->threads = threads_start(wanted);
    if (comm->threads < wanted)
        event_warning("only %d of %d threads could start; raise the limit on processes or memory for more",
                      comm->threads, wanted);
    uint64_t hosts = comm_ranks_on_host(comm, comm->rank) == 0;
    TRY(comm_reduce(comm, REDUCE_SUM, &hosts, 1));
    platform->host_count = (int)hosts;
    TRY(choose_device(comm, request, platform));
    return choose_transport(comm, request, platform);
}

void platform_close(platform_t *platform) {
    gpu_close(&platform->gpu);
}

void describe_gpu_support(char *text, size_t size) {
    int runtime = 0, driver = 0;
    gpu_versions(&runtime, &driver);
    char driver_text[32] = "no driver", nccl_text[32] = "no NCCL";
    if (driver)
        snprintf(driver_text, sizeof driver_text, "driver %d.%d", driver / 1000, driver % 1000 / 10);
#if PICO_NCCL
    const int nccl = nccl_version();
    snprintf(nccl_text, sizeof nccl_text, "NCCL %d.%d.%d", nccl / 10000, nccl / 100 % 100, nccl % 100);
#endif
    if (runtime)
        snprintf(text, size, "CUDA %d.%d (%s), %s", runtime / 1000, runtime % 1000 / 10, driver_text,
                 nccl_text);
    else
        snprintf(text, size, "no CUDA");
}
