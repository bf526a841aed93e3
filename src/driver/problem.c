#include "driver/problem.h"

#include "base/events.h"
#include "io/read_values.h"
#include "io/writers/writers.h"

// A vertex's row must hold those whose degrees count it. For in-degrees, the arcs are that as they were read.
static status_t orient(comm_t *comm, problem_t *problem) {
    const degree_t degree = problem->dataset.degree;
    if (degree == DEGREE_OUT)
        return rebuild_dataset(comm, &problem->dataset, ROWS_ONE_WAY, true, NULL);
    if (degree == DEGREE_TOTAL)
        return rebuild_dataset(comm, &problem->dataset, ROWS_WITH_REPEATS, false,
                               problem->keeps_arcs ? &problem->arcs : NULL);
    return OK;
}

status_t choose_parts(comm_t *comm, const partition_request_t *request, part_t part_count, problem_t *problem,
                      part_t **parts) {
    const dataset_t *dataset = &problem->dataset;
    const graph_t *graph = &dataset->graph;
    event_phase("partition");
    TRY(comm_meet(comm));
    const times_t start = times_now();
    if (request->file) {
        problem->partition_method = "file";
        TRY(ALLOCATE(*parts, graph->owned));
        TRY(read_value_column(comm, request->file, "part", part_count,
                              (spread_t){graph->starts, *parts, sizeof **parts}));
    } else if (!request->chosen && dataset->stored_part_count == part_count) {
        problem->partition_method = "stored";
        TRY(ALLOCATE(*parts, graph->owned));
        memcpy(*parts, dataset->stored_parts, graph->owned * sizeof **parts);
    } else {
        problem->partition_method = partition_names[request->method];
        TRY(partition_assign(comm, graph, request->method, part_count, request->seed, parts));
    }
    problem->assigning = times_since(start);
    return request->save_to ? write_parts(comm, request->save_to, *parts, graph->owned) : OK;
}

status_t problem_open(comm_t *comm, const partition_request_t *request, problem_t *problem) {
    const times_t start = times_now();
    graph_t *graph = &problem->dataset.graph;
    SCOPED(memory_release) part_t *parts = NULL;
    TRY(orient(comm, problem));
    if (request) {
        TRY(choose_parts(comm, request, (part_t)comm->size, problem, &parts));
    } else {
        TRY(ALLOCATE_UNSET(parts, graph->owned));
        for (vertex_t v = 0; v < graph->owned; v++)
            parts[v] = (part_t)comm->rank;
    }
    TRY(shard_build(comm, graph, &parts, &problem->shard));
    TRY(measure_shards(comm, &problem->shard, &problem->quality));
    problem->partitioning = times_since(start);
    return OK;
}

void problem_free(problem_t *problem) {
    dataset_free(&problem->dataset);
    shard_free(&problem->shard);
    graph_free(&problem->arcs);
}

status_t fetch_local_cores(comm_t *comm, const problem_t *problem, cores_t cores, cores_t *local_cores) {
    local_cores->item_bytes = cores.item_bytes;
    return shard_fetch(comm, &problem->shard, cores_spread(cores, problem->dataset.names.starts),
                       &local_cores->items);
}
