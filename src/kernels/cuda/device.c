// The CUDA device: its memory, and one wait for each order. Only a solve in bands allocates.
#include "base/gpu.h"
#include "base/sort.h"
#include "kernels/cuda/layout.h"
#include "kernels/cuda/state.h"

#include <cuda_runtime_api.h>
#include <inttypes.h>

_Static_assert(sizeof(gpu_watcher_t) == sizeof(watcher_t), "watchers are copied as they are");

static void **pointer_of(const device_array_t *array) {
    return array->pointer_address;
}

// The shard's own array, if that is what a device array copies and may stay on the host.
static void *in_shard(const device_t *device, const device_array_t *array) {
    const gpu_arrays_t *arrays = &((const cuda_state_t *)device->state)->job.arrays;
    return array->pointer_address == &arrays->targets   ? (void *)device->shard->rows.targets
           : array->pointer_address == &arrays->weights ? (void *)device->shard->rows.weights
                                                        : NULL;
}

static status_t allocate_arrays(device_t *device) {
    cuda_state_t *state = device->state;
    for (size_t i = 0; i < state->layout.count; i++) {
        const device_array_t *array = &state->layout.arrays[i];
        if (array->bytes == 0)
            continue;
        if (device->adjacency_on_host && array->traits & MAY_STAY_ON_HOST) {
            void *lying = in_shard(device, array);
            const cudaError_t error =
                lying ? cudaHostRegister(lying, array->bytes, cudaHostRegisterMapped)
                      : cudaHostAlloc(&state->mapped[i], array->bytes, cudaHostAllocMapped);
            TRY(gpu_check((int)error, "pin host memory for the adjacency"));
            state->mapped[i] = lying ? lying : state->mapped[i];
            TRY(gpu_check(cudaHostGetDevicePointer(pointer_of(array), state->mapped[i], 0),
                          "map host memory"));
        } else {
            TRY(gpu_check(cudaMalloc(pointer_of(array), array->bytes), "allocate device memory"));
        }
    }
    device->outbox = state->staging ? state->staging : state->job.arrays.outbox;
    device->inbox = state->staging ? state->staging + state->extent.watchers : state->job.arrays.inbox;
    return OK;
}

void cuda_release_arrays(const device_t *device, unsigned traits) {
    cuda_state_t *state = device->state;
    for (size_t i = 0; i < state->layout.count; i++) {
        const device_array_t *array = &state->layout.arrays[i];
        if ((array->traits & traits) != traits)
            continue;
        state->released_bytes += state->mapped[i] ? 0 : array->bytes;
        if (state->mapped[i] && in_shard(device, array))
            cudaHostUnregister(state->mapped[i]);
        else if (state->mapped[i])
            cudaFreeHost(state->mapped[i]);
        else if (*pointer_of(array))
            cudaFree(*pointer_of(array));
        state->mapped[i] = *pointer_of(array) = NULL;
    }
}

status_t cuda_copy(const device_t *device, void *to, const void *from, size_t bytes) {
    if (bytes == 0)
        return OK;
    return gpu_check(cudaMemcpyAsync(to, from, bytes, cudaMemcpyDefault, device->gpu->stream), "copy");
}

status_t cuda_clear(const device_t *device, void *array, size_t bytes) {
    return array ? gpu_check(cudaMemsetAsync(array, 0, bytes, device->gpu->stream), "clear memory") : OK;
}

static status_t check_memory(device_t *device) {
    const cuda_state_t *state = device->state;
    size_t free_bytes = 0, total_bytes = 0;
    TRY(gpu_check(cudaMemGetInfo(&free_bytes, &total_bytes), "measure free memory"));
    const uint64_t usable = GREATER(cuda_usable_bytes(free_bytes), 1),
                   whole = layout_bytes(&state->layout, 0);
    device->adjacency_on_host = whole > usable;
    device->device_bytes = layout_bytes(&state->layout, device->adjacency_on_host ? MAY_STAY_ON_HOST : 0);
    device->spare_bytes = usable - LESSER(usable, whole);
    if (device->device_bytes <= usable)
        return OK;
    device->too_few_bytes = GREATER(free_bytes, 1);
    return FAIL(SYSTEM_FAULT,
                "the GPU has %s free, but this rank needs %" PRIu64
                " bytes (%s) even with the adjacency in host memory",
                size_text(free_bytes).text, device->device_bytes, size_text(device->device_bytes).text);
}

static status_t upload_shard(device_t *device) {
    const cuda_state_t *state = device->state;
    const gpu_arrays_t *arrays = &state->job.arrays;
    const shard_t *shard = device->shard;
    TRY(cuda_copy(device, arrays->offsets, shard->rows.offsets, (local_count(shard) + 1) * sizeof(arc_t)));
    if (!device->adjacency_on_host)
        TRY(cuda_copy(device, arrays->targets, shard->rows.targets, shard_arcs(shard) * sizeof(vertex_t)));
    if (shard->strengths) {
        TRY(cuda_copy(device, arrays->weights, shard->rows.weights,
                      device->adjacency_on_host ? 0 : shard_arcs(shard) * sizeof(weight_t)));
        TRY(cuda_copy(device, arrays->first_strengths, shard->strengths, shard->owned * sizeof(weight_t)));
    }
    if (shard->ranks > 1) {
        TRY(cuda_copy(device, arrays->watch_starts, shard->watch_starts,
                      (shard->owned + (size_t)1) * sizeof(arc_t)));
        TRY(cuda_copy(device, arrays->watchers, shard->watchers, watcher_count(shard) * sizeof(watcher_t)));
        TRY(cuda_copy(device, arrays->outbox_starts, shard->outbox_starts,
                      (state->extent.ranks + 1) * sizeof(uint64_t)));
    }
    TRY(cuda_copy(device, arrays->degrees, shard->degrees, shard->owned * sizeof(core_t)));
    SCRATCH(arc_t, bin_starts, arrays->bin_starts ? (size_t)shard->owned + 1 : 0);
    if (arrays->bin_starts) {
        for (vertex_t v = 0; v < shard->owned; v++)
            bin_starts[v] = bin_count(&device->method, shard->degrees[v]);
        sizes_to_starts(bin_starts, shard->owned);
        TRY(cuda_copy(device, arrays->bin_starts, bin_starts,
                      (shard->owned + (size_t)1) * sizeof *bin_starts));
    }
    return gpu_wait(device->gpu);
}

static launch_site_t site_of(const gpu_t *gpu) {
    return (launch_site_t){gpu->multiprocessors, gpu->block_limit, gpu->cache_bytes, gpu->stream};
}

#define GPU_ENTRY(constant, name, stages, traits, on_cpu, on_gpu) [constant] = (on_gpu),
static launcher_t *const launchers[] = {FOR_EACH_ALGORITHM(GPU_ENTRY)};

status_t cuda_load_kernels(const gpu_t *gpu) {
    const launch_site_t site = site_of(gpu);
    for (size_t i = 0; i < COUNT_OF(launchers); i++)
        TRY(gpu_check(launchers[i] ? launchers[i](&site, NULL) : 0, "load the kernels"));
    TRY(gpu_check(launch_probe(&site, NULL), "load the kernels"));
    TRY(gpu_check(launch_band_step(&site, NULL), "load the kernels"));
    return gpu_check(launch_export(&site, NULL), "load the kernels");
}

static status_t stage_boundary(const device_t *device) {
    cuda_state_t *state = device->state;
    gpu_arrays_t *arrays = &state->job.arrays;
    const uint64_t messages = state->extent.watchers + state->extent.ghosts;
    if (!device->boundary_on_host || messages == 0)
        return OK;
    TRY(gpu_check(cudaHostAlloc((void **)&state->staging, messages * sizeof(message_t), cudaHostAllocMapped),
                  "pin host memory"));
    return gpu_check(cudaHostGetDevicePointer((void **)&arrays->host_outbox, state->staging, 0),
                     "map host memory");
}

status_t cuda_open(device_t *device, extent_t extent) {
    TRY(memory_allocate(&device->state, 1, sizeof(cuda_state_t), true));
    cuda_state_t *state = device->state;
    state->extent = extent;
    state->job = (job_t){.arcs = extent.arcs,
                         .owned = (vertex_t)extent.owned,
                         .ghosts = (vertex_t)extent.ghosts,
                         .ranks = (uint32_t)extent.ranks,
                         .method = device->method};
    state->layout = cuda_layout(&state->job.arrays, &state->extent, device->method.algorithm);
    TRY(check_memory(device));
    TRY(gpu_check(
        cudaHostAlloc((void **)&state->control, control_bytes(state->extent.ranks), cudaHostAllocDefault),
        "pin host memory"));
    device->send_counts = (uint32_t *)(state->control + 1);
    if (algorithm_is(device->method.algorithm, HAS_CENSUS))
        TRY(gpu_check(cudaHostAlloc((void **)&device->census, sizeof(census_t), cudaHostAllocDefault),
                      "pin host memory"));
    TRY(stage_boundary(device));
    return allocate_arrays(device);
}

static status_t load(device_t *device) {
    TRY(cuda_open(device, shard_extent(device->shard, &device->method)));
    return upload_shard(device);
}

static status_t begin(device_t *device) {
    const cuda_state_t *state = device->state;
    const gpu_arrays_t *arrays = &state->job.arrays;
    const size_t bytes = state->job.owned * sizeof(core_t);
    device->kernel_seconds = 0;
    for (const device_array_t *array = state->layout.arrays;
         array < state->layout.arrays + state->layout.count; array++)
        if (array->traits & STARTS_ZEROED)
            TRY(cuda_clear(device, *pointer_of(array), array->bytes));
    if (state->extent.has_weights)
        return cuda_copy(device, arrays->strengths, arrays->first_strengths,
                         state->job.owned * sizeof(weight_t));
    TRY(cuda_copy(device, arrays->cores, arrays->degrees, bytes));
    return cuda_copy(device, arrays->counters, arrays->degrees, arrays->counters ? bytes : 0);
}

// Everything is queued behind the exchange that filled the inbox, so one wait covers both.
status_t cuda_run(device_t *device, launcher_t *launcher) {
    const cuda_state_t *state = device->state;
    const job_t *job = &state->job;
    gpu_t *gpu = device->gpu;
    const launch_site_t site = site_of(gpu);
    const size_t bytes = control_bytes(state->extent.ranks);
    TRY(cuda_copy(device, job->arrays.inbox, device->inbox,
                  state->staging ? job->order.received * sizeof(message_t) : 0));
    TRY(cuda_clear(device, job->arrays.control, bytes));
    TRY(cuda_clear(device, job->arrays.census, sizeof(census_t)));
    TRY(gpu_check(cudaEventRecord(gpu->kernel_start, gpu->stream), "record an event"));
    TRY(gpu_check(launcher(&site, job), "launch a kernel"));
    TRY(gpu_check(cudaEventRecord(gpu->kernel_end, gpu->stream), "record an event"));
    TRY(gpu_check(state->staging ? launch_export(&site, job) : 0, "launch a kernel"));
    TRY(cuda_copy(device, device->census, job->arrays.census, device->census ? sizeof(census_t) : 0));
    TRY(cuda_copy(device, state->control, job->arrays.control, bytes));
    TRY(gpu_wait(gpu));
    float milliseconds = 0;
    TRY(gpu_check(cudaEventElapsedTime(&milliseconds, gpu->kernel_start, gpu->kernel_end), "time a kernel"));
    device->kernel_seconds += 1e-3 * (double)milliseconds;
    return OK;
}

static status_t step(device_t *device, const order_t *order, outcome_t *outcome) {
    cuda_state_t *state = device->state;
    job_t *job = &state->job;
    job->order = *order;
    if (order->starts)
        job->carry = (carry_t){.live = job->owned};
    if (order->undone)
        job->carry.live = job->live_at_opening;
    if (order->opens)
        job->live_at_opening = job->carry.live;
    TRY(cuda_run(device, order->stage == STAGE_PROBE ? launch_probe : launchers[job->method.algorithm]));

    *outcome = state->control->outcome;
    const uint32_t live = job->carry.live - (uint32_t)outcome->frontier;
    job->carry = state->control->carry;
    job->carry.live = live;
    if (stage_table[order->stage].is_peel)
        outcome->unfinished = live;
    return OK;
}

static status_t finish(device_t *device) {
    (void)device;
    return OK;
}

static status_t collect(device_t *device, core_t **cores, uint32_t **layers) {
    const job_t *job = &((const cuda_state_t *)device->state)->job;
    TRY(ALLOCATE_UNSET(*cores, job->owned));
    TRY(cuda_copy(device, *cores, job->arrays.cores, job->owned * sizeof **cores));
    if (job->method.by_layers) {
        TRY(ALLOCATE_UNSET(*layers, job->owned));
        TRY(cuda_copy(device, *layers, job->arrays.layers, job->owned * sizeof **layers));
    }
    return gpu_wait(device->gpu);
}

// Freeing waits for the stream, where a transfer may still wait for a rank that has failed.
static void unload(device_t *device) {
    cuda_state_t *state = device->state;
    if (state && device->gpu->transfer_timeout > 0 && !device->gpu->wedged)
        gpu_recover(device->gpu);
    if (state && !device->gpu->wedged) {
        cuda_release_arrays(device, 0);
        cuda_free_buffers(device);
        if (state->control)
            cudaFreeHost(state->control);
        if (device->census)
            cudaFreeHost(device->census);
        device->census = NULL;
        if (state->staging)
            cudaFreeHost(state->staging);
    }
    RELEASE(device->state);
}

static uint64_t bytes_for(const extent_t *extent, algorithm_t algorithm) {
    return cuda_device_bytes(extent, algorithm, false);
}

const device_ops_t cuda_device = {load, begin, step, finish, collect, unload, &cuda_band_ops, bytes_for};
