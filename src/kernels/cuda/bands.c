// The host's part in finishing bands on a GPU: it sizes and allocates the parcels that bands.cu fills and
// joins.
#include "base/memory.h"
#include "base/sort.h"
#include "kernels/cuda/state.h"

#include <cuda_runtime_api.h>

static cuda_state_t *state_of(const device_t *device) {
    return device->state;
}

static void free_buffer(buffer_t *buffer) {
    if (buffer->host)
        cudaFreeHost(buffer->host);
    else if (buffer->device)
        cudaFree(buffer->device);
    *buffer = (buffer_t){0};
}

void cuda_free_buffers(const device_t *device) {
    for (size_t i = 0; i < BUFFERS; i++)
        free_buffer(&state_of(device)->buffers[i]);
}

static void note_peak(device_t *device, uint64_t bytes) {
    for (const buffer_t *buffer = state_of(device)->buffers; buffer < state_of(device)->buffers + BUFFERS;
         buffer++)
        bytes += buffer->host ? 0 : buffer->bytes;
    device->band_bytes = GREATER(device->band_bytes, bytes - LESSER(bytes, state_of(device)->released_bytes));
}

// No transfer may be under way, since allocating and freeing can wait for the stream.
static status_t renew_buffer(device_t *device, size_t kind, size_t bytes, bool travels) {
    buffer_t *buffer = &state_of(device)->buffers[kind];
    free_buffer(buffer);
    buffer->bytes = GREATER(bytes, 1);
    if (travels && device->boundary_on_host) {
        TRY(gpu_check(cudaHostAlloc((void **)&buffer->host, buffer->bytes, cudaHostAllocMapped),
                      "pin host memory for the bands"));
        return gpu_check(cudaHostGetDevicePointer((void **)&buffer->device, buffer->host, 0),
                         "map host memory");
    }
    TRY(gpu_check(cudaMalloc((void **)&buffer->device, buffer->bytes),
                  "allocate device memory for the bands"));
    note_peak(device, 0);
    return OK;
}

static char *for_transport(const buffer_t *buffer) {
    return buffer->host ? buffer->host : buffer->device;
}

static status_t run_step(device_t *device, band_step_t step) {
    state_of(device)->job.bands.step = step;
    return cuda_run(device, launch_band_step);
}

// A copy from pageable memory may block, so it must not stand behind a transfer.
static status_t upload(device_t *device, void *to, const void *from, size_t bytes) {
    TRY(gpu_wait(device->gpu));
    TRY(cuda_copy(device, to, from, bytes));
    return gpu_wait(device->gpu);
}

static status_t upload_deal(device_t *device, const deal_t *deal) {
    return upload(device, state_of(device)->job.bands.deal.bottoms, deal->bottoms,
                  deal_words(deal->count, deal->ranks) * sizeof(uint32_t));
}

static status_t count(device_t *device, const deal_t *deal) {
    job_t *job = &state_of(device)->job;
    const size_t line = line_of_rank(deal, deal->rank);
    TRY(renew_buffer(device, BUFFER_TABLES,
                     deal->ranks * sizeof(uint64_t) + deal_words(deal->count, deal->ranks) * sizeof(uint32_t),
                     false));
    job->bands =
        (band_job_t){.parcel_arcs = (unsigned long long *)state_of(device)->buffers[BUFFER_TABLES].device,
                     .last_bottom = (core_t)job->order.bottom,
                     .is_one_way = device->shard->kind == ROWS_ONE_WAY};
    job->order = (order_t){.stage = STAGE_SIFT};
    job->bands.deal =
        deal_at((uint32_t *)(job->bands.parcel_arcs + deal->ranks), deal->count, deal->ranks, deal->rank);
    TRY(upload_deal(device, deal));
    TRY(run_step(device, BANDS_COUNT));
    TRY(cuda_copy(device, deal->first_slots + line, job->bands.deal.first_slots + line,
                  deal->count * sizeof(uint32_t)));
    return gpu_wait(device->gpu);
}

static status_t tell(device_t *device, const deal_t *deal) {
    TRY(upload_deal(device, deal));
    return run_step(device, BANDS_TELL);
}

// The heads lie before the rows.
static status_t size_parcels(device_t *device, const deal_t *deal, parcel_t *parcels) {
    cuda_state_t *state = state_of(device);
    band_job_t *bands = &state->job.bands;
    SCRATCH(uint64_t, starts, deal->ranks + 1);
    TRY(cuda_copy(device, starts, bands->parcel_arcs, deal->ranks * sizeof *starts));
    TRY(gpu_wait(device->gpu));
    sizes_to_starts(starts, deal->ranks);
    TRY(renew_buffer(device, BUFFER_PARCELS,
                     bands->vertices * sizeof(row_head_t) + starts[deal->ranks] * sizeof(vertex_t), true));
    bands->heads = (row_head_t *)state->buffers[BUFFER_PARCELS].device;
    bands->rows = (vertex_t *)(bands->heads + bands->vertices);
    row_head_t *heads = (row_head_t *)for_transport(&state->buffers[BUFFER_PARCELS]);
    for (uint32_t rank = 0; rank < deal->ranks; rank++) {
        parcels[rank].heads = heads + parcels[rank].first;
        parcels[rank].rows = (vertex_t *)(heads + bands->vertices) + starts[rank];
        parcels[rank].arcs = starts[rank + 1] - starts[rank];
    }
    return OK;
}

static status_t sift(device_t *device, const deal_t *deal, parcel_t *parcels, uint64_t *arcs_walked) {
    cuda_state_t *state = state_of(device);
    job_t *job = &state->job;
    job->bands.vertices = slot_count(deal);
    job->bands.starts = job->arrays.starts;
    job->bands.warp_sums = (unsigned long long *)job->arrays.slices[0];
    job->bands.lengths = job->arrays.lists[0];
    TRY(upload_deal(device, deal));
    TRY(cuda_clear(device, job->bands.parcel_arcs, deal->ranks * sizeof(uint64_t)));
    TRY(run_step(device, BANDS_MEASURE));
    TRY(size_parcels(device, deal, parcels));
    job->order.received = deal->inbox_starts[deal->ranks];
    TRY(run_step(device, BANDS_FILL));
    *arcs_walked = state->control->outcome.arcs_walked;
    job->order.received = 0;
    cuda_release_arrays(device, ENDS_WITH_SIFT);
    return OK;
}

static status_t make_room(device_t *device, size_t bytes, char **room) {
    TRY(renew_buffer(device, BUFFER_ROOM, bytes, true));
    *room = for_transport(&state_of(device)->buffers[BUFFER_ROOM]);
    return OK;
}

// The room itself becomes the graph's targets, unless it lies on the host or must be turned back.
static status_t join(device_t *device, shard_t *joined, device_t *inner) {
    cuda_state_t *state = state_of(device);
    buffer_t *room = &state->buffers[BUFFER_ROOM];
    const bool turns_back = device->shard->kind == ROWS_ONE_WAY, stays = !turns_back && !room->host;
    TRY(gpu_wait(device->gpu));
    free_buffer(&state->buffers[BUFFER_PARCELS]);
    TRY(cuda_open(
        inner,
        (extent_t){.owned = joined->owned, .arcs = joined->edges, .ranks = 1, .is_given_targets = stays}));
    note_peak(device, inner->device_bytes);
    gpu_arrays_t *arrays = &state_of(inner)->job.arrays;
    state->job.bands = (band_job_t){.vertices = joined->owned,
                                    .arcs = joined->edges,
                                    .heads = (row_head_t *)(room->device + heads_offset(joined)),
                                    .rows = (vertex_t *)room->device,
                                    .starts = (unsigned long long *)arrays->slices[1],
                                    .warp_sums = (unsigned long long *)arrays->slices[0],
                                    .lengths = arrays->counters,
                                    .offsets = (unsigned long long *)arrays->offsets,
                                    .targets = turns_back ? arrays->targets : NULL,
                                    .degrees = arrays->degrees};
    TRY(stays || turns_back
            ? OK
            : cuda_copy(device, arrays->targets, room->host, joined->edges * sizeof(vertex_t)));
    TRY(run_step(device, BANDS_JOIN));
    if (stays) {
        arrays->targets = (vertex_t *)room->device;
        *room = (buffer_t){0};
    }
    free_buffer(room);
    return OK;
}

static status_t offer(device_t *device, device_t *inner, core_t **cores) {
    const job_t *job = &state_of(inner)->job;
    *cores = job->arrays.cores;
    if (!device->boundary_on_host)
        return OK;
    TRY(renew_buffer(device, BUFFER_PARCELS, job->owned * sizeof **cores, true));
    *cores = (core_t *)state_of(device)->buffers[BUFFER_PARCELS].host;
    TRY(cuda_copy(device, *cores, job->arrays.cores, job->owned * sizeof **cores));
    return gpu_wait(device->gpu);
}

static status_t take(device_t *device, const deal_t *deal) {
    (void)deal;
    state_of(device)->job.bands.answers = (const core_t *)state_of(device)->buffers[BUFFER_ROOM].device;
    TRY(run_step(device, BANDS_TAKE));
    cuda_free_buffers(device);
    return OK;
}

static status_t hand_over(device_t *device, weight_t **tops, weight_t **remaining) {
    const job_t *job = &state_of(device)->job;
    TRY(ALLOCATE_UNSET(*tops, job->owned));
    TRY(ALLOCATE_UNSET(*remaining, job->owned));
    TRY(cuda_copy(device, *tops, job->arrays.tops, job->owned * sizeof **tops));
    TRY(cuda_copy(device, *remaining, job->arrays.remaining_strengths, job->owned * sizeof **remaining));
    return gpu_wait(device->gpu);
}

const band_ops_t cuda_band_ops = {count, tell, sift, make_room, join, offer, take, hand_over};
