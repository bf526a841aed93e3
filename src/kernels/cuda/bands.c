// The host's part in finishing bands on a GPU: it sizes and allocates the parcels that bands.cu fills and
// joins.
#include "base/memory.h"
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

// The kernels need each parcel's address on the device. Those of other ranks lie in `buffer`.
static status_t upload_parcels(device_t *device, const parcel_t *parcels, const buffer_t *buffer) {
    const band_job_t *bands = &state_of(device)->job.bands;
    SCRATCH(parcel_t, copies, bands->deal.ranks);
    for (uint32_t rank = 0; rank < bands->deal.ranks; rank++) {
        copies[rank] = parcels[rank];
        if (rank != bands->deal.rank)
            copies[rank].data = buffer->device + (parcels[rank].data - for_transport(buffer));
    }
    return upload(device, bands->parcels, copies, bands->deal.ranks * sizeof *copies);
}

static status_t count(device_t *device, const deal_t *deal) {
    job_t *job = &state_of(device)->job;
    const size_t line = line_of_rank(deal, deal->rank);
    TRY(renew_buffer(device, BUFFER_TABLES,
                     deal->ranks * (sizeof(parcel_t) + sizeof(parcel_fill_t)) +
                         deal_words(deal->count, deal->ranks) * sizeof(uint32_t),
                     false));
    job->order = (order_t){.stage = STAGE_SIFT};
    job->bands = (band_job_t){.parcels = (parcel_t *)state_of(device)->buffers[BUFFER_TABLES].device};
    job->bands.walked_below = device->shard->kind == ROWS_ONE_WAY ? 0 : state_of(device)->last_bottom;
    job->bands.fills = (parcel_fill_t *)(job->bands.parcels + deal->ranks);
    job->bands.deal =
        deal_at((uint32_t *)(job->bands.fills + deal->ranks), deal->count, deal->ranks, deal->rank);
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

static status_t size_parcels(device_t *device, const deal_t *deal, parcel_t *parcels) {
    const cuda_state_t *state = state_of(device);
    SCRATCH(parcel_fill_t, fills, deal->ranks);
    TRY(cuda_copy(device, fills, state->job.bands.fills, deal->ranks * sizeof *fills));
    TRY(gpu_wait(device->gpu));
    uint64_t bytes = 0;
    for (uint32_t rank = 0; rank < deal->ranks; rank++) {
        parcel_t *parcel = &parcels[rank];
        parcel->pieces = fills[rank].pieces;
        parcel->arcs = fills[rank].arcs;
        parcel->bytes = (parcel->pieces +
                         divide_up((parcel->vertices + parcel->arcs) * sizeof(vertex_t), sizeof(piece_t))) *
                        sizeof(piece_t);
        bytes += rank == deal->rank ? 0 : parcel->bytes;
    }
    TRY(renew_buffer(device, BUFFER_OWN_PARCEL, parcels[deal->rank].bytes, false));
    TRY(renew_buffer(device, BUFFER_PARCELS, bytes, true));
    char *next = for_transport(&state->buffers[BUFFER_PARCELS]);
    for (uint32_t rank = 0; rank < deal->ranks; rank++) {
        parcels[rank].data = rank == deal->rank ? state->buffers[BUFFER_OWN_PARCEL].device : next;
        next += rank == deal->rank ? 0 : parcels[rank].bytes;
    }
    return OK;
}

static status_t sift(device_t *device, const deal_t *deal, parcel_t *parcels, uint64_t *arcs_walked) {
    cuda_state_t *state = state_of(device);
    job_t *job = &state->job;
    job->order.received = deal->inbox_starts[deal->ranks];
    TRY(upload_deal(device, deal));
    TRY(cuda_clear(device, job->bands.fills, deal->ranks * sizeof(parcel_fill_t)));
    TRY(run_step(device, BANDS_MEASURE));
    *arcs_walked = state->control->outcome.arcs_walked;
    TRY(size_parcels(device, deal, parcels));
    TRY(upload_parcels(device, parcels, &state->buffers[BUFFER_PARCELS]));
    TRY(cuda_clear(device, job->bands.fills, deal->ranks * sizeof(parcel_fill_t)));
    TRY(run_step(device, BANDS_FILL));
    *arcs_walked += state->control->outcome.arcs_walked;
    job->order.received = 0;
    cuda_release_arrays(device, ENDS_WITH_SIFT);
    return OK;
}

static status_t make_room(device_t *device, size_t bytes, char **room) {
    TRY(renew_buffer(device, BUFFER_ROOM, bytes, true));
    *room = for_transport(&state_of(device)->buffers[BUFFER_ROOM]);
    return OK;
}

static status_t join(device_t *device, const parcel_t *parcels, shard_t *joined, device_t *inner) {
    cuda_state_t *state = state_of(device);
    band_job_t *bands = &state->job.bands;
    TRY(upload_parcels(device, parcels, &state->buffers[BUFFER_ROOM]));
    free_buffer(&state->buffers[BUFFER_PARCELS]);
    TRY(cuda_open(inner, (extent_t){.owned = joined->owned, .arcs = joined->edges, .ranks = 1}));
    note_peak(device, inner->device_bytes);
    const gpu_arrays_t *arrays = &state_of(inner)->job.arrays;
    bands->vertices = joined->owned;
    bands->offsets = arrays->offsets;
    bands->targets = arrays->targets;
    bands->degrees = arrays->degrees;
    bands->lengths = arrays->counters;
    bands->warp_sums = (unsigned long long *)arrays->slices[0];
    TRY(cuda_clear(device, bands->lengths, joined->owned * sizeof *bands->lengths));
    TRY(run_step(device, BANDS_JOIN));
    free_buffer(&state->buffers[BUFFER_OWN_PARCEL]);
    free_buffer(&state->buffers[BUFFER_ROOM]);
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
