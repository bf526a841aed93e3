#include "driver/run.h"

#include "base/clock.h"
#include "base/events.h"
#include "driver/report.h"
#include "driver/verify.h"
#include "io/formats/pico_file.h"
#include "io/writers/output_paths.h"
#include "io/writers/table_style.h"
#include "io/writers/writers.h"

#include <unistd.h>

void list_outputs(const run_request_t *request, const char *paths[OUTPUT_KINDS]) {
    const char *const all[OUTPUT_KINDS] = {
        request->output, request->members, request->onion, request->ordering,
        request->shells, request->report,  request->trace, request->settings.partition.save_to};
    memcpy((void *)paths, (const void *)all, sizeof all);
}

static status_t check_outputs(comm_t *comm, const run_request_t *request) {
    const char *inputs[] = {request->reading.generator ||
                                    (request->reading.given && access(request->graph, F_OK) != 0)
                                ? NULL
                                : request->graph,
                            request->settings.partition.file},
               *outputs[OUTPUT_KINDS];
    list_outputs(request, outputs);
    return check_output_paths(comm, outputs, OUTPUT_KINDS, inputs, COUNT_OF(inputs));
}

static status_t load(comm_t *comm, const run_request_t *request, run_t *run) {
    const double start = clock_seconds();
    TRY(check_outputs(comm, request));
    TRY(read_dataset(comm, request->graph, &request->reading, &run->work.dataset));
    run->seconds.read = clock_seconds() - start;
    const char *const tables[] = {request->output, request->members, request->onion, request->ordering};
    for (size_t i = 0; i < COUNT_OF(tables); i++)
        TRY(check_style(tables[i], run->work.dataset.names.kind));
    if (request->subgraph.is_two_sided &&
        (!run->work.dataset.names.two_sided || request->reading.degree != DEGREE_UNDIRECTED))
        return FAIL(
            BAD_USAGE,
            "--k-core A,B needs an undirected graph of two sides; add --bipartite, and leave --degree out");
    return OK;
}

// One bar a core number while they are few; otherwise bars that widen, since most vertices lie low.
static status_t fill_histogram(comm_t *comm, run_t *run) {
    const decomposition_t *work = &run->work;
    run->bar_count = LESSER((size_t)work->kmax + 1, HISTOGRAM_BARS);
    for (size_t bar = 0; bar < run->bar_count; bar++)
        run->bar_ends[bar] = (core_t)GREATER(bar, work->kmax >> (run->bar_count - 1 - bar));
    for (size_t i = 0; i < work->dataset.names.count; i++) {
        size_t bar = 0;
        for (size_t lower = 0; lower + 1 < run->bar_count; lower++)
            bar += work->cores[i] > run->bar_ends[lower];
        run->bars[bar]++;
    }
    return comm_reduce(comm, REDUCE_SUM, run->bars, HISTOGRAM_BARS);
}

static status_t check(comm_t *comm, platform_t *platform, const run_request_t *request, run_t *run) {
    decomposition_t *work = &run->work;
    if (request->verify) {
        SCOPED(memory_release) core_t *cores = NULL;
        event_phase("verify");
        TRY(fetch_local_cores(comm, work, &cores));
        TRY(verify_cores(comm, &work->shard, &work->dataset.names, cores));
    }
    if (!request->compare)
        return OK;
    event_phase("compare");
    return compare_with_one_device(comm, platform, &request->settings, work, &run->single);
}

static status_t write_answers(comm_t *comm, platform_t *platform, const run_request_t *request, run_t *run) {
    decomposition_t *work = &run->work;
    const names_t *names = &work->dataset.names;
    event_phase("write");
    run->subgraph = request->subgraph;
    SCOPED(memory_release) core_t *cores = NULL;
    if (request->shells || request->ordering || run->subgraph.kind != SUBGRAPH_NONE)
        TRY(fetch_local_cores(comm, work, &cores));
    if (request->shells)
        TRY(write_shells(comm, request->shells, &work->shard, cores, work->kmax));
    if (request->ordering)
        TRY(write_ordering(comm, request->ordering, &work->shard, names, cores));
    if (request->trace)
        TRY(write_trace(comm, request->trace, &work->solution.trace));
    if (request->onion)
        TRY(write_cores(comm, request->onion, names, work->cores, work->layers, NULL));
    if (run->subgraph.kind == SUBGRAPH_NONE)
        return request->output ? write_cores(comm, request->output, names, work->cores, NULL, NULL) : OK;
    SCOPED(memory_release) uint8_t *members = NULL;
    TRY(select_subgraph(comm, platform, work, cores, &run->subgraph, &members));
    TRY(ALLOCATE(run->chosen, names->count));
    TRY(shard_store(comm, &work->shard, members, (spread_t){names->starts, run->chosen, 1}));
    if (request->members)
        TRY(write_cores(comm, request->members, names, work->cores, NULL, run->chosen));
    return request->output ? write_subgraph(comm, request->output, work, members) : OK;
}

// Gives rank 0 every rank's facts, with the slowest times and the summed counts.
static status_t gather_facts(comm_t *comm, run_t *run) {
    const decomposition_t *work = &run->work;
    run->seconds.assign = work->assign_seconds;
    run->seconds.partition = work->partition_seconds;
    run->seconds.solve = work->solution.seconds;
    const rank_facts_t own = {work->share,
                              work->solution.totals,
                              run->seconds,
                              memory_peak_resident(),
                              work->solution.device_bytes,
                              comm->messages_sent,
                              comm->threads};
    TRY(comm_gather(comm, 0, &own, sizeof own, &run->ranks));
    run->totals = (solve_totals_t){.rounds = own.totals.rounds,
                                   .supersteps = own.totals.supersteps,
                                   .critical_arcs = own.totals.critical_arcs};
    for (size_t rank = 0; rank < ITEM_COUNT(run->ranks, rank_facts_t); rank++) {
        const rank_facts_t *facts = &ITEMS(run->ranks, rank_facts_t)[rank];
        const seconds_t a = run->seconds, b = facts->seconds;
        run->seconds = (seconds_t){GREATER(a.read, b.read),           GREATER(a.assign, b.assign),
                                   GREATER(a.partition, b.partition), a.solve,
                                   GREATER(a.check, b.check),         GREATER(a.write, b.write),
                                   GREATER(a.total, b.total)};
        run->totals.kernel_seconds = GREATER(run->totals.kernel_seconds, facts->totals.kernel_seconds);
        run->totals.bytes_sent += facts->totals.bytes_sent;
        run->totals.arcs_walked += facts->totals.arcs_walked;
        run->totals.vertices_scanned += facts->totals.vertices_scanned;
    }
    return OK;
}

status_t run_decomposition(comm_t *comm, platform_t *platform, const run_request_t *request, run_t *run) {
    const double start = clock_seconds();
    TRY(check_algorithm_serves(&request->settings, request->reading.degree));
    TRY(load(comm, request, run));
    run->work.keeps_arcs = request->output && request->subgraph.kind != SUBGRAPH_NONE;
    TRY(decompose(comm, platform, &request->settings, &run->work));
    TRY(fill_histogram(comm, run));
    const double solved = clock_seconds();
    TRY(check(comm, platform, request, run));
    const double checked = clock_seconds();
    TRY(write_answers(comm, platform, request, run));
    run->seconds.check = checked - solved;
    run->seconds.write = clock_seconds() - checked;
    run->seconds.total = clock_seconds() - start;
    TRY(gather_facts(comm, run));
    return request->report ? write_report(comm, platform, request, run) : OK;
}

static bool names_metis_file(text_t name) {
    return text_ends(name, ".graph") || text_ends(name, ".metis");
}

bool names_edge_list(const char *path) {
    const text_t name = without_compression(path);
    return !text_ends(name, ".pico") && !text_ends(name, ".mtx") && !names_metis_file(name);
}

static status_t write_converted(comm_t *comm, const run_request_t *request, const dataset_t *dataset,
                                const part_t *parts) {
    const char *path = request->output;
    const text_t name = without_compression(path);
    if (names_edge_list(path))
        return write_edge_list(comm, path, &dataset->graph, &dataset->names, NULL);
    if (text_ends(name, ".pico"))
        return write_pico(comm, path, dataset, parts, (uint32_t)request->parts);
    const names_t *names = &dataset->names;
    uint64_t renamed = names->kind != NAMES_UNSIGNED;
    for (size_t i = 0; i < names->count && !renamed; i++)
        renamed = names->numbers[i] != names->starts[comm->rank] + i + 1;
    TRY(comm_reduce(comm, REDUCE_MAX, &renamed, 1));
    if (renamed || names->two_sided)
        event_warning("%s: this format numbers the vertices from 1, in the order of their ids%s; .pico and "
                      "edge lists keep the ids",
                      path, names->two_sided ? ", side 1 first" : "");
    return names_metis_file(name) ? write_metis(comm, path, &dataset->graph)
                                  : write_matrix_market(comm, path, &dataset->graph);
}

status_t run_conversion(comm_t *comm, const run_request_t *request, run_t *run) {
    const double start = clock_seconds();
    decomposition_t *work = &run->work;
    const partition_request_t *partition = &request->settings.partition;
    if (!request->parts && (partition->chosen || partition->save_to))
        return FAIL(BAD_USAGE, "say how many parts to make with --parts");
    if (request->parts && !partition->save_to && !text_ends(text_of(request->output), ".pico"))
        return FAIL(BAD_USAGE, "only a .pico file stores a partition; write one, or add --save-partition");
    TRY(load(comm, request, run));
    SCOPED(memory_release) part_t *parts = NULL;
    if (request->parts) {
        TRY(choose_parts(comm, partition, (part_t)request->parts, work, &parts));
        TRY(measure_parts(comm, &work->dataset.graph, parts, (part_t)request->parts, &work->quality));
        work->partition_seconds = work->assign_seconds;
    }
    const double partitioned = clock_seconds();
    event_phase("write");
    TRY(write_converted(comm, request, &work->dataset, parts));
    run->seconds.write = clock_seconds() - partitioned;
    run->seconds.total = clock_seconds() - start;
    TRY(gather_facts(comm, run));
    return request->report ? write_report(comm, NULL, request, run) : OK;
}

void run_free(run_t *run) {
    decomposition_free(&run->work);
    RELEASE(run->chosen);
    bytes_free(&run->ranks);
}
