#include "driver/decompose.h"

#include "base/events.h"
#include "base/threads.h"

settings_t default_settings(void) {
    return (settings_t){.platform.timeout = DEFAULT_TIMEOUT_SECONDS, .partition.seed = 1, .repeat = 1};
}

status_t check_algorithm_serves(const settings_t *settings, const read_options_t *reading) {
    const algorithm_t algorithm = settings->platform.algorithm;
    if (reading->weight && !algorithm_is(algorithm, SERVES_WEIGHTS))
        return FAIL(BAD_USAGE,
                    "%s cannot find weighted cores, which may have a level for every vertex; use bands, or "
                    "leave --algorithm out",
                    algorithm_names[algorithm]);
    if (settings->by_layers
            ? algorithm_is(algorithm, SERVES_LAYERS)
            : reading->degree == DEGREE_UNDIRECTED || algorithm_is(algorithm, SERVES_DIRECTED))
        return OK;
    return FAIL(BAD_USAGE, "%s cannot find %s; use peelone, or leave --algorithm out",
                algorithm_names[algorithm], settings->by_layers ? "onion layers" : "directed cores");
}

// A sum of weighted core numbers may pass 64 bits, so it is kept in limbs of 32.
enum { LIMBS = 3 };
typedef struct {
    cores_t cores;
    uint64_t kmax, limbs[LIMBS];
} core_tally_t;

HOT_LOOP static status_t tally_cores(void *context, size_t begin, size_t end, int thread) {
    (void)thread;
    core_tally_t *tally = context;
    const cores_t cores = tally->cores;
    uint64_t kmax = 0, low = 0, high = 0;
    for (size_t i = begin; i < end; i++) {
        kmax = GREATER(kmax, core_at(cores, i));
        low += (uint32_t)core_at(cores, i);
        high += core_at(cores, i) >> 32;
    }
    const uint64_t limbs[LIMBS] = {(uint32_t)low, (low >> 32) + (uint32_t)high, high >> 32};
    for (size_t i = 0; i < LIMBS; i++)
        __atomic_fetch_add(&tally->limbs[i], limbs[i], __ATOMIC_RELAXED);
    for (uint64_t seen = 0; seen < kmax;)
        if (__atomic_compare_exchange_n(&tally->kmax, &seen, kmax, false, __ATOMIC_RELAXED, __ATOMIC_RELAXED))
            break;
    return OK;
}

static status_t collect(comm_t *comm, const problem_t *problem, decomposition_t *result) {
    const names_t *names = &problem->dataset.names;
    result->places = problem->dataset.places;
    result->cores.item_bytes = result->solution.cores.item_bytes;
    TRY(cores_allocate(&result->cores, names->count));
    TRY(shard_store(comm, &problem->shard, result->solution.cores.items,
                    cores_spread(result->cores, names->starts)));
    cores_free(&result->solution.cores);
    if (result->solution.layers) {
        TRY(ALLOCATE_UNSET(result->layers, names->count));
        TRY(shard_store(comm, &problem->shard, result->solution.layers,
                        (spread_t){names->starts, result->layers, sizeof *result->layers}));
    }
    if (names->two_sided) {
        TRY(ALLOCATE_UNSET(result->sides, names->count));
        for (size_t i = 0; i < names->count; i++)
            result->sides[i] = (uint8_t)side_of(names, names->starts[comm->rank] + i);
    }
    core_tally_t tally = {.cores = result->cores};
    TRY(run_ranges(comm->threads, names->count, STRETCH_WEIGHT, tally_cores, &tally));
    TRY(comm_reduce(comm, REDUCE_MAX, &tally.kmax, 1));
    TRY(comm_reduce(comm, REDUCE_SUM, tally.limbs, LIMBS));
    result->kmax = tally.kmax;
    result->core_sum =
        ((wide_sum_t)tally.limbs[2] << 64) + ((wide_sum_t)tally.limbs[1] << 32) + tally.limbs[0];
    return OK;
}

status_t decompose(comm_t *comm, platform_t *platform, const settings_t *settings, const problem_t *problem,
                   decomposition_t *result) {
    event_phase("solve");
    const solve_request_t request = {settings->platform.algorithm, settings->repeat, settings->traced,
                                     .by_layers = settings->by_layers};
    TRY(solve(comm, platform, &problem->shard, &request, &result->solution));
    return collect(comm, problem, result);
}

columns_t result_columns(const decomposition_t *result, unsigned extras) {
    const column_t all[] = {
        {"core", result->cores.items, result->cores.item_bytes, result->places},
        {"layer", extras & WITH_LAYERS ? result->layers : NULL, sizeof *result->layers, 0},
        {"side", result->sides, sizeof *result->sides, 0},
        {"node", extras & WITH_NODES ? result->nodes : NULL, sizeof *result->nodes, 0},
        {"component", extras & WITH_COMPONENTS ? result->components : NULL, sizeof *result->components, 0}};
    columns_t columns = {0};
    for (size_t i = 0; i < COUNT_OF(all); i++)
        if (all[i].values)
            columns.of[columns.count++] = all[i];
    return columns;
}

void decomposition_free(decomposition_t *result) {
    solution_free(&result->solution);
    cores_free(&result->cores);
    RELEASE(result->layers);
    RELEASE(result->sides);
    RELEASE(result->nodes);
    RELEASE(result->components);
}
