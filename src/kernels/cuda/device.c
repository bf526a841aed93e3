// The CUDA device: its memory, and one launch and one wait for each order.
#include "base/gpu.h"
#include "base/sort.h"
#include "kernels/cuda/layout.h"

#include <cuda_runtime_api.h>
#include <inttypes.h>

_Static_assert(sizeof(gpu_watcher_t) == sizeof(watcher_t), "watchers are copied as they are");

typedef struct {
    extent_t extent;
    job_t job;
    layout_t layout;
    void *mapped[MOST_ARRAYS]; // host side of the arrays that stay there
    control_t *control;        // pinned
} cuda_state_t;

static void **pointer_of(const array_t *array) {
    return array->pointer_address;
}

static status_t allocate_arrays(device_t *device, unsigned lifetime) {
    cuda_state_t *state = device->state;
    for (size_t i = 0; i < state->layout.count; i++) {
        const array_t *array = &state->layout.arrays[i];
        if ((array->traits & HOLDS_GRAPH) != lifetime || array->bytes == 0)
            continue;
        if (device->adjacency_on_host && array->traits & MAY_STAY_ON_HOST) {
            TRY(gpu_check(cudaHostAlloc(&state->mapped[i], array->bytes, cudaHostAllocMapped),
                          "pin host memory for the adjacency"));
            TRY(gpu_check(cudaHostGetDevicePointer(pointer_of(array), state->mapped[i], 0),
                          "map host memory"));
        } else {
            TRY(gpu_check(cudaMalloc(pointer_of(array), array->bytes), "allocate device memory"));
        }
    }
    return OK;
}

static void release_arrays(device_t *device, unsigned lifetime) {
    cuda_state_t *state = device->state;
    for (size_t i = 0; i < state->layout.count; i++) {
        const array_t *array = &state->layout.arrays[i];
        if ((array->traits & HOLDS_GRAPH) != lifetime)
            continue;
        if (state->mapped[i])
            cudaFreeHost(state->mapped[i]);
        else if (*pointer_of(array))
            cudaFree(*pointer_of(array));
        state->mapped[i] = *pointer_of(array) = NULL;
    }
}

static status_t copy(device_t *device, void *to, const void *from, size_t bytes) {
    if (bytes == 0)
        return OK;
    return gpu_check(cudaMemcpyAsync(to, from, bytes, cudaMemcpyDefault, device->gpu->stream), "copy");
}

static status_t clear(device_t *device, void *array, size_t bytes) {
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
    TRY(copy(device, arrays->offsets, shard->rows.offsets, (local_count(shard) + 1) * sizeof(arc_t)));
    TRY(copy(device, arrays->targets, shard->rows.targets, shard_arcs(shard) * sizeof(vertex_t)));
    if (shard->ranks > 1) {
        TRY(copy(device, arrays->watch_starts, shard->watch_starts,
                 (shard->owned + (size_t)1) * sizeof(arc_t)));
        TRY(copy(device, arrays->watchers, shard->watchers, watcher_count(shard) * sizeof(watcher_t)));
        TRY(copy(device, arrays->outbox_starts, shard->outbox_starts,
                 (state->extent.ranks + 1) * sizeof(uint64_t)));
    }
    TRY(copy(device, arrays->degrees, shard->degrees, shard->owned * sizeof(core_t)));
    return gpu_wait(device->gpu, 0);
}

static launch_site_t site_of(const gpu_t *gpu) {
    return (launch_site_t){gpu->multiprocessors, gpu->block_limit, gpu->stream};
}

status_t cuda_load_kernels(const gpu_t *gpu) {
    launcher_t *const launchers[] = {launch_peel, launch_bound, launch_index, launch_baseline_peel,
                                     launch_baseline_index};
    const launch_site_t site = site_of(gpu);
    for (size_t i = 0; i < COUNT_OF(launchers); i++)
        TRY(gpu_check(launchers[i](&site, NULL), "load the kernels"));
    return OK;
}

static status_t load(device_t *device) {
    TRY(memory_allocate(&device->state, 1, sizeof(cuda_state_t), true));
    cuda_state_t *state = device->state;
    const shard_t *shard = device->shard;
    state->extent = shard_extent(device->shard, &device->method);
    state->job = (job_t){.owned = shard->owned,
                         .ghosts = shard->ghosts,
                         .alone = device->shard->ranks == 1,
                         .method = device->method};
    state->layout = cuda_layout(&state->job.arrays, &state->extent, device->method.algorithm);
    TRY(check_memory(device));
    TRY(gpu_check(
        cudaHostAlloc((void **)&state->control, control_bytes(state->extent.ranks), cudaHostAllocDefault),
        "pin host memory"));
    TRY(allocate_arrays(device, HOLDS_GRAPH));
    device->outbox = state->job.arrays.outbox;
    device->inbox = state->job.arrays.inbox;
    device->send_counts = (uint32_t *)(state->control + 1);
    return upload_shard(device);
}

static status_t place_bins(device_t *device) {
    const cuda_state_t *state = device->state;
    const shard_t *shard = device->shard;
    SCRATCH(arc_t, starts, (size_t)shard->owned + 1);
    for (vertex_t v = 0; v < shard->owned; v++)
        starts[v] = bin_count(&device->method, shard->degrees[v]);
    sizes_to_starts(starts, shard->owned);
    TRY(clear(device, state->job.arrays.bins, state->extent.bins * sizeof(uint32_t)));
    TRY(copy(device, state->job.arrays.bin_starts, starts, (shard->owned + (size_t)1) * sizeof *starts));
    return gpu_wait(device->gpu, 0);
}

static status_t begin(device_t *device) {
    cuda_state_t *state = device->state;
    const gpu_arrays_t *arrays = &state->job.arrays;
    const shard_t *shard = device->shard;
    TRY(allocate_arrays(device, 0));
    state->job.carry = (carry_t){.live = shard->owned, .listed = shard->owned};
    TRY(copy(device, arrays->cores, arrays->degrees, shard->owned * sizeof(core_t)));
    TRY(clear(device, arrays->flags, shard->owned * sizeof(uint32_t)));
    TRY(clear(device, arrays->kept_lengths, local_count(shard) * sizeof(core_t)));
    return arrays->bin_starts ? place_bins(device) : OK;
}

static launcher_t *launcher_for(stage_t stage, algorithm_t algorithm) {
    if (stage == STAGE_BASELINE)
        return uses_histograms(algorithm) ? launch_baseline_index : launch_baseline_peel;
    return stage == STAGE_PEEL ? launch_peel : stage == STAGE_BOUND ? launch_bound : launch_index;
}

// A kernel waits for no peer and always ends, so this wait has no deadline.
static status_t step(device_t *device, const order_t *order, outcome_t *outcome) {
    cuda_state_t *state = device->state;
    const size_t bytes = control_bytes(state->extent.ranks);
    const launch_site_t site = site_of(device->gpu);
    state->job.order = *order;
    TRY(clear(device, state->job.arrays.control, bytes));
    TRY(gpu_check(launcher_for(order->stage, device->method.algorithm)(&site, &state->job),
                  "launch a kernel"));
    TRY(copy(device, state->control, state->job.arrays.control, bytes));
    TRY(gpu_wait(device->gpu, 0));
    *outcome = state->control->outcome;
    state->job.carry = state->control->carry;
    return OK;
}

static status_t finish(device_t *device, core_t **cores) {
    const cuda_state_t *state = device->state;
    TRY(ALLOCATE(*cores, state->job.owned));
    TRY(copy(device, *cores, state->job.arrays.cores, state->job.owned * sizeof **cores));
    TRY(gpu_wait(device->gpu, 0));
    release_arrays(device, 0);
    return OK;
}

static void unload(device_t *device) {
    cuda_state_t *state = device->state;
    if (state && !device->gpu->wedged) { // freeing would wait for the stream
        release_arrays(device, 0);
        release_arrays(device, HOLDS_GRAPH);
        if (state->control)
            cudaFreeHost(state->control);
    }
    RELEASE(device->state);
}

const device_ops_t cuda_device = {load, begin, step, finish, unload};
