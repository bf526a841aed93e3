#include "driver/solve.h"

#include "base/clock.h"
#include "base/events.h"
#include "base/sort.h"
#include "driver/plan.h"

static status_t choose(comm_t *comm, const platform_t *platform, const shard_t *shard,
                       const solve_request_t *request, choice_t *choice) {
    facts_t facts = {.on_gpu = platform->device == DEVICE_CUDA,
                     .across_hosts = platform->host_count > 1,

                     .ranks = comm->size,
                     .edges = shard->edges,
                     .cut_edges = request->cut_edges};
    const algorithm_t requested = request->algorithm;
    // A peel on one rank needs no bound.
    if (uses_histograms(requested) || (requested == ALGORITHM_AUTO && comm->size > 1))
        TRY(degree_bound(comm, shard, &facts.bound));
    *choice = choose_method(requested, &facts);
    return OK;
}

static status_t solve_repeatedly(device_t *device, transport_t *transport, const solve_request_t *request,
                                 solution_t *solution) {
    const size_t repeat = (size_t)request->repeat;
    SCRATCH(solve_totals_t, totals, repeat);
    SCRATCH(uint64_t, nanoseconds, 2 * repeat);
    for (size_t i = 0; i < repeat; i++) {
        RELEASE(solution->cores);
        solution->trace.size = 0;
        TRY(run_supersteps(device, transport, &solution->cores, &totals[i],
                           request->traced ? &solution->trace : NULL));
        nanoseconds[i] = (uint64_t)(totals[i].seconds * 1e9);
    }
    TRY(comm_reduce(transport->comm, REDUCE_MAX, nanoseconds, repeat));
    uint64_t *sorted = memcpy(nanoseconds + repeat, nanoseconds, repeat * sizeof *nanoseconds);
    TRY(sort_numbers(sorted, repeat));
    const uint64_t middle_two = sorted[(repeat - 1) / 2] + sorted[repeat / 2];
    solution->seconds = 0.5e-9 * (double)middle_two;
    for (size_t i = 0; i < repeat; i++)
        if (nanoseconds[i] == sorted[repeat / 2])
            solution->totals = totals[i];
    return OK;
}

static status_t advise_ranks(const device_t *device) {
    const shard_t *shard = device->shard;
    const uint64_t ranks = ranks_needed(&(graph_size_t){shard->vertices, shard->edges, 0},
                                        device->method.algorithm, device->too_few_bytes, true);
    if (ranks == 0)
        return FAIL(SYSTEM_FAULT, "%s; free the GPU of other work, or use --device cpu", failure_message());
    return FAIL(SYSTEM_FAULT, "%s; about %d ranks would do (see 'pico-dist plan')", failure_message(),
                GREATER((int)ranks, device->shard->ranks + 1));
}

static status_t load_device(device_t *device, transport_t *transport, solution_t *solution) {
    const shard_t *shard = device->shard;
    // NCCL goes first, so that the device's memory check sees what NCCL leaves.
    TRY(transport->ops->open(transport, watcher_count(shard) * sizeof(message_t),
                             shard->ghosts * sizeof(message_t)));
    const status_t loaded = device->ops->load(device);
    TRY(device->too_few_bytes ? advise_ranks(device) : loaded);
    solution->device_bytes = device->device_bytes;
    uint64_t on_host = device->adjacency_on_host;
    TRY(comm_reduce(transport->comm, REDUCE_SUM, &on_host, 1));
    solution->adjacency_on_host = on_host;
    if (on_host)
        event_warning("on %d of %d ranks the adjacency does not fit on the GPU and stays in mapped host "
                      "memory, which is slower; 'pico-dist plan' tells how many GPUs hold it",
                      (int)on_host, shard->ranks);
    return OK;
}

status_t solve(comm_t *comm, platform_t *platform, const shard_t *shard, const solve_request_t *request,
               solution_t *solution) {
    const double start = clock_seconds();
    TRY(choose(comm, platform, shard, request, &solution->choice));
    device_t device = {.ops = platform->device_ops,
                       .shard = shard,
                       .method = solution->choice.method,
                       .threads = comm->threads,
                       .gpu = &platform->gpu};
    transport_t transport = {comm->size > 1 ? platform->transport_ops : &host_transport, comm, &platform->gpu,
                             platform->timeout, NULL};

    status_t status = load_device(&device, &transport, solution);
    solution->load_seconds = clock_seconds() - start;
    if (status == OK)
        status = solve_repeatedly(&device, &transport, request, solution);
    device.ops->unload(&device);
    transport.ops->close(&transport, status == OK);
    return status;
}

void solution_free(solution_t *solution) {
    RELEASE(solution->cores);
    bytes_free(&solution->trace);
}
