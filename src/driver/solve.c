#include "driver/solve.h"

#include "base/clock.h"
#include "base/events.h"
#include "base/sort.h"
#include "driver/bands.h"
#include "driver/plan.h"
#include "driver/weighted.h"

#include <stdio.h>

static status_t find_facts(comm_t *comm, const platform_t *platform, const shard_t *shard,
                           algorithm_t algorithm, facts_t *facts) {
    *facts = (facts_t){.ranks = comm->size,
                       .arcs = whole_graph_arcs(shard),
                       .is_one_way = shard->kind == ROWS_ONE_WAY,
                       .has_watchdog = platform->has_watchdog};
    const bool needs_bound =
        !shard->strengths &&
        (algorithm == ALGORITHM_AUTO || algorithm_is(algorithm, HAS_HISTOGRAMS | HAS_BANDS | HAS_CENSUS));
    survey_t *survey = algorithm == ALGORITHM_AUTO ? &facts->survey : NULL;
    return needs_bound ? survey_degrees(comm, shard, &facts->bound, survey) : OK;
}

static bool sifts(const device_t *device) {
    return algorithm_is(device->method.algorithm, HAS_CENSUS) && !device->method.is_weighted;
}

// A sift frees what was loaded. The spare bytes stay as they were, so that every solve gets the same bands.
static status_t load_again(device_t *device) {
    const uint64_t spare_bytes = device->spare_bytes;
    device->ops->unload(device);
    TRY(device->ops->load(device));
    device->spare_bytes = spare_bytes;
    return OK;
}

static status_t solve_repeatedly(const platform_t *platform, device_t *device, transport_t *transport,
                                 const solve_request_t *request, solution_t *solution) {
    const size_t repeat = (size_t)request->repeat;
    const method_t finishing =
        method_for(ALGORITHM_PEELONE, &(facts_t){.ranks = 1, .has_watchdog = platform->has_watchdog});
    SCRATCH(solve_totals_t, totals, repeat);
    SCRATCH(times_t, times, repeat);
    SCRATCH(uint64_t, nanoseconds, 2 * repeat);
    for (size_t i = 0; i < repeat; i++) {
        solution->trace.size = 0;
        ledger_t ledger = {transport->comm, .trace = request->traced ? &solution->trace : NULL};
        cores_free(&solution->cores);
        TRY(i && sifts(device) ? load_again(device) : OK);
        const times_t start = times_now();
        TRY(device->method.is_weighted ? solve_weighted(device, transport, &ledger, &solution->cores)
            : sifts(device)            ? solve_in_bands(device, transport, finishing, &ledger)
                                       : run_supersteps(device, transport, NULL, &ledger));
        totals[i] = ledger.totals;
        totals[i].seconds = clock_seconds() - ledger.start;
        totals[i].compute_seconds = totals[i].seconds - totals[i].wait_seconds;
        totals[i].kernel_seconds = device->kernel_seconds;
        times[i] = times_since(start);
        nanoseconds[i] = (uint64_t)(totals[i].seconds * 1e9);
    }
    TRY(comm_reduce(transport->comm, REDUCE_MAX, nanoseconds, repeat));
    uint64_t *sorted = memcpy(nanoseconds + repeat, nanoseconds, repeat * sizeof *nanoseconds);
    TRY(sort_numbers(sorted, repeat));
    const uint64_t middle_two = sorted[(repeat - 1) / 2] + sorted[repeat / 2];
    size_t median = 0;
    while (nanoseconds[median] != sorted[repeat / 2])
        median++;
    solution->totals = totals[median];
    solution->solving = (times_t){0.5e-9 * (double)middle_two, times[median].critical, times[median].work};
    solution->device_bytes = device->device_bytes + device->band_bytes;
    if (device->method.is_weighted)
        return OK;
    core_t *cores = NULL;
    const status_t status = device->ops->collect(device, &cores, &solution->layers);
    solution->cores = (cores_t){cores, sizeof *cores};
    return status;
}

static status_t advise_ranks(const device_t *device) {
    const shard_t *shard = device->shard;
    // What is free is what NCCL has left, if it is in use.
    const graph_size_t size = {shard->vertices, shard->edges, .without_nccl = true,
                               .is_weighted = device->method.is_weighted};
    const uint64_t ranks = ranks_needed(&size, device->method.algorithm, device->too_few_bytes, true);
    if (ranks == 0)
        return FAIL(SYSTEM_FAULT, "%s; free the GPU of other work, or use --device cpu", failure_message());
    return FAIL(SYSTEM_FAULT, "%s; about %d ranks would do (see 'pico-dist plan')", failure_message(),
                GREATER((int)ranks, device->shard->ranks + 1));
}

static status_t load_device(comm_t *comm, device_t *device, solution_t *solution) {
    const status_t loaded = device->ops->load(device);
    TRY(device->too_few_bytes ? advise_ranks(device) : loaded);
    // The CPU's sift may first ask for a place for each of the shard's arcs.
    const uint64_t on_cpu =
        device->device_bytes + (sifts(device) ? shard_arcs(device->shard) * sizeof(vertex_t) : 0);
    if (device->ops == &cpu_device || device->method.is_weighted) // its bands are finished on the host
        device->spare_bytes =
            comm->memory_bytes - LESSER(comm->memory_bytes, (PICO_SIMULATED ? 0 : memory_resident()) +
                                                                (device->ops == &cpu_device ? on_cpu : 0));
    TRY(comm_reduce(comm, REDUCE_MIN, &device->spare_bytes, 1));
    uint64_t on_host = device->adjacency_on_host;
    TRY(comm_reduce(comm, REDUCE_SUM, &on_host, 1));
    solution->adjacency_on_host = on_host;
    if (on_host)
        event_warning("on %d of %d ranks the adjacency does not fit on the GPU and stays in mapped host "
                      "memory, which is slower; 'pico-dist plan' tells how many GPUs hold it",
                      (int)on_host, comm->size);
    return OK;
}

static status_t weigh_boundary(comm_t *comm, const shard_t *shard, facts_t *facts) {
    uint64_t sums[] = {shard->ghosts, shard_arcs(shard) - shard->rows.offsets[shard->owned]};
    TRY(comm_reduce(comm, REDUCE_SUM, sums, COUNT_OF(sums)));
    facts->ghost_share = (double)sums[0] / (double)GREATER(sums[0] + shard->vertices, 1);
    facts->cut_share = (double)sums[1] / (double)GREATER(facts->arcs, 1);
    return OK;
}

// The device is loaded for a peel, which needs the least memory. Another method must fit in what that leaves.
static status_t choose_by_prices(device_t *device, transport_t *transport, facts_t *facts,
                                 solution_t *solution) {
    uint64_t excluded = 0;
    for (algorithm_t algorithm = ALGORITHM_AUTO + 1; algorithm < ALGORITHM_COUNT; algorithm++) {
        extent_t extent = shard_extent(device->shard, &device->method);
        extent.bins = extent.arcs;
        const uint64_t bytes =
            device->ops->bytes(&extent, algorithm) +
            (algorithm_is(algorithm, HAS_CENSUS) ? BYTES_AN_INNER_ARC * facts->arcs / (uint64_t)facts->ranks
                                                 : 0);
        const bool fits = bytes - LESSER(bytes, device->device_bytes) <= device->spare_bytes;
        const bool serves = device->shard->kind == ROWS_SIMPLE || algorithm_is(algorithm, SERVES_DIRECTED);
        if (algorithm != ALGORITHM_PEELONE && !(fits && serves))
            excluded |= 1U << algorithm;
    }
    TRY(comm_reduce(transport->comm, REDUCE_OR, &excluded, 1));
    TRY(weigh_boundary(transport->comm, device->shard, facts));
    prices_t prices;
    TRY(measure_prices(device, transport, likely_peel_steps(facts), &prices));
    solution->choice = choose_method(facts, &prices, ~(unsigned)excluded);
    if (solution->choice.method.algorithm == device->method.algorithm)
        return OK;
    device->ops->unload(device);
    device->method = solution->choice.method;
    return load_device(transport->comm, device, solution);
}

static void device_close(device_t *device) {
    device->ops->unload(device);
}

status_t solve(comm_t *comm, platform_t *platform, const shard_t *shard, const solve_request_t *request,
               solution_t *solution) {
    const times_t start = times_now();
    algorithm_t algorithm = request->algorithm;
    const bool only_one_serves = request->by_layers || request->only_level_0 || shard->strengths;
    if (algorithm == ALGORITHM_AUTO && (comm->size == 1 || only_one_serves)) {
        algorithm = shard->strengths ? ALGORITHM_BANDS : ALGORITHM_PEELONE;
        snprintf(solution->choice.reason, sizeof solution->choice.reason, "%s",
                 only_one_serves ? "no other algorithm serves this request"
                                 : "one rank has no supersteps, and peeling reads each arc once");
    }
    facts_t facts;
    TRY(find_facts(comm, platform, shard, algorithm, &facts));
    method_t *method = &solution->choice.method;
    *method = method_for(algorithm == ALGORITHM_AUTO ? ALGORITHM_PEELONE : algorithm, &facts);
    method->is_weighted = shard->strengths;
    method->by_layers = request->by_layers;
    method->only_level_0 = request->only_level_0;
    method->pauses |= request->by_layers || request->only_level_0;

    transport_t through_mpi = {.exchange = mpi_exchange, .comm = comm};
    transport_t *transport =
        comm->size > 1 && platform->transport == TRANSPORT_NCCL ? &platform->nccl : &through_mpi;
    SCOPED(device_close)
    device_t device = {.ops = platform->device_ops,
                       .shard = shard,
                       .method = *method,
                       .threads = comm->threads,
                       .gpu = &platform->gpu,
                       .boundary_on_host = transport == &through_mpi};
    TRY(load_device(comm, &device, solution));
    if (algorithm == ALGORITHM_AUTO)
        TRY(choose_by_prices(&device, transport, &facts, solution));
    solution->loading = times_since(start);
    return solve_repeatedly(platform, &device, transport, request, solution);
}

void solution_free(solution_t *solution) {
    cores_free(&solution->cores);
    RELEASE(solution->layers);
    bytes_free(&solution->trace);
}
