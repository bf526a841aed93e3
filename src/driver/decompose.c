#include "driver/decompose.h"

#include "base/clock.h"
#include "base/events.h"
#include "io/read_values.h"
#include "io/writers/writers.h"

settings_t default_settings(void) {
    return (settings_t){.platform.timeout = DEFAULT_TIMEOUT_SECONDS, .partition.seed = 1, .repeat = 1};
}

status_t check_algorithm_serves(const settings_t *settings, degree_t degree) {
    const algorithm_t algorithm = settings->platform.algorithm;
    if (algorithm_is(algorithm, SERVES_ALL) || (!settings->by_layers && degree == DEGREE_UNDIRECTED))
        return OK;
    return FAIL(BAD_USAGE, "%s cannot find %s; use peelone, or leave --algorithm out",
                algorithm_names[algorithm], settings->by_layers ? "onion layers" : "directed cores");
}

// A vertex's row must hold those whose degrees count it. For in-degrees, the arcs are that as they were read.
static status_t orient(comm_t *comm, decomposition_t *work) {
    const degree_t degree = work->dataset.degree;
    if (degree == DEGREE_OUT)
        return rebuild_dataset(comm, &work->dataset, ROWS_ONE_WAY, true, NULL);
    if (degree == DEGREE_TOTAL)
        return rebuild_dataset(comm, &work->dataset, ROWS_WITH_REPEATS, false,
                               work->keeps_arcs ? &work->arcs : NULL);
    return OK;
}

status_t choose_parts(comm_t *comm, const partition_request_t *request, part_t part_count,
                      decomposition_t *work, part_t **parts) {
    const dataset_t *dataset = &work->dataset;
    const graph_t *graph = &dataset->graph;
    event_phase("partition");
    TRY(comm_meet(comm));
    const double start = clock_seconds();
    if (request->file) {
        work->partition_method = "file";
        TRY(ALLOCATE(*parts, graph->owned));
        TRY(read_value_column(comm, request->file, "part", part_count,
                              (spread_t){graph->starts, *parts, sizeof **parts}));
    } else if (!request->chosen && dataset->stored_part_count == part_count) {
        work->partition_method = "stored";
        TRY(ALLOCATE(*parts, graph->owned));
        memcpy(*parts, dataset->stored_parts, graph->owned * sizeof **parts);
    } else {
        work->partition_method = partition_names[request->method];
        TRY(partition_assign(comm, graph, request->method, part_count, request->seed, parts));
    }
    work->assign_seconds = clock_seconds() - start;
    return request->save_to ? write_parts(comm, request->save_to, *parts, graph->owned) : OK;
}

static status_t distribute(comm_t *comm, const partition_request_t *request, decomposition_t *work) {
    graph_t *graph = &work->dataset.graph;
    SCOPED(memory_release) part_t *parts = NULL;
    TRY(orient(comm, work));
    TRY(choose_parts(comm, request, (part_t)comm->size, work, &parts));
    TRY(shard_build(comm, graph, &parts, &work->shard));
    work->share = (share_t){work->shard.owned, work->shard.ghosts, shard_arcs(&work->shard)};
    return measure_shards(comm, &work->shard, &work->quality);
}

static status_t collect(comm_t *comm, decomposition_t *work) {
    const names_t *names = &work->dataset.names;
    TRY(ALLOCATE_UNSET(work->cores, names->count));
    TRY(shard_store(comm, &work->shard, work->solution.cores,
                    (spread_t){names->starts, work->cores, sizeof(core_t)}));
    RELEASE(work->solution.cores);
    if (work->solution.layers) {
        TRY(ALLOCATE_UNSET(work->layers, names->count));
        TRY(shard_store(comm, &work->shard, work->solution.layers,
                        (spread_t){names->starts, work->layers, sizeof *work->layers}));
    }
    uint64_t kmax = 0;
    for (size_t i = 0; i < names->count; i++) {
        kmax = GREATER(kmax, work->cores[i]);
        work->core_sum += work->cores[i];
    }
    TRY(comm_reduce(comm, REDUCE_MAX, &kmax, 1));
    work->kmax = (core_t)kmax;
    return comm_reduce(comm, REDUCE_SUM, &work->core_sum, 1);
}

status_t decompose(comm_t *comm, platform_t *platform, const settings_t *settings, decomposition_t *work) {
    const double start = clock_seconds();
    TRY(distribute(comm, &settings->partition, work));
    work->partition_seconds = clock_seconds() - start;
    event_phase("solve");
    const solve_request_t request = {settings->platform.algorithm, settings->repeat, settings->traced,
                                     .by_layers = settings->by_layers};
    TRY(solve(comm, platform, &work->shard, &request, &work->solution));
    work->partition_seconds += work->solution.load_seconds;
    return collect(comm, work);
}

void decomposition_free(decomposition_t *work) {
    dataset_free(&work->dataset);
    shard_free(&work->shard);
    solution_free(&work->solution);
    graph_free(&work->arcs);
    RELEASE(work->cores);
    RELEASE(work->layers);
}

status_t fetch_local_cores(comm_t *comm, const decomposition_t *work, core_t **local_cores) {
    return shard_fetch(comm, &work->shard,
                       (spread_t){work->dataset.names.starts, work->cores, sizeof(core_t)}, local_cores);
}

status_t shard_in_place(comm_t *comm, decomposition_t *work) {
    graph_t *graph = &work->dataset.graph;
    TRY(orient(comm, work));
    SCRATCH_UNSET(part_t, parts, graph->owned);
    for (vertex_t v = 0; v < graph->owned; v++)
        parts[v] = (part_t)comm->rank;
    return shard_build(comm, graph, &parts, &work->shard);
}
