#include "driver/run.h"

#include "base/events.h"
#include "base/threads.h"
#include "driver/hierarchy.h"
#include "driver/report.h"
#include "driver/verify.h"
#include "io/bytes/locate.h"
#include "io/tables/kept_table.h"
#include "io/tables/node_table.h"
#include "io/writers/output_paths.h"
#include "io/writers/table_style.h"
#include "io/writers/writers.h"

#include <unistd.h>

static const char *if_named(const char *path) {
    return path && path[0] ? path : NULL;
}

void list_outputs(const run_request_t *request, const char *paths[OUTPUT_KINDS]) {
    const char *const all[OUTPUT_KINDS] = {
        request->output,         request->members,       request->onion, request->ordering,
        request->shells,         request->report,        request->trace, request->settings.partition.save_to,
        if_named(request->rows), if_named(request->tree)};
    memcpy((void *)paths, (const void *)all, sizeof all);
}

static status_t check_outputs(comm_t *comm, const run_request_t *request) {
    char member[PATH_MAX];
    const char *graph =
        member_of_folder(request->graph, request->reading.member, member) ? member : request->graph;
    const bool is_made = request->reading.generator || (request->reading.given && access(graph, F_OK) != 0);
    const char *inputs[] = {is_made ? NULL : graph, request->settings.partition.file, request->reading.nodes},
               *outputs[OUTPUT_KINDS];
    list_outputs(request, outputs);
    return check_output_paths(comm, outputs, OUTPUT_KINDS, inputs, COUNT_OF(inputs));
}

static void warn_of_names(const run_request_t *request, bool is_conversion) {
    const char *const tables[] = {request->members, request->onion, request->ordering, request->shells,
                                  if_named(request->tree)};
    for (size_t i = 0; i < COUNT_OF(tables); i++)
        warn_of_other_format(tables[i], false);
    const bool is_subgraph = request->subgraph.kind != SUBGRAPH_NONE;
    const graph_format_t format = request->output ? graph_format_of(request->output) : GRAPH_EDGE_LIST;
    if (format == GRAPH_EDGE_LIST || (!is_conversion && (!is_subgraph || format == GRAPH_METIS)))
        warn_of_other_format(request->output, is_conversion || is_subgraph);
}

static status_t load(comm_t *comm, const run_request_t *request, run_t *run) {
    const times_t start = times_now();
    TRY(check_outputs(comm, request));
    TRY(read_dataset(comm, request->graph, &request->reading, &run->problem.dataset));
    run->times[PHASE_READ] = times_since(start);
    if (request->rows && !run->problem.dataset.table)
        return FAIL(BAD_USAGE,
                    "--rows needs a file or folder of tables with an edge in each row, and this is read as "
                    "%s; write the subgraph with -o",
                    run->problem.dataset.description);
    const char *const tables[] = {request->output, request->members, request->onion, request->ordering};
    for (size_t i = 0; i < COUNT_OF(tables); i++)
        TRY(check_style(tables[i], run->problem.dataset.names.kind,
                        tables[i] == request->ordering ? 0 : run->problem.dataset.places));
    if (request->subgraph.is_two_sided && !run->problem.dataset.names.two_sided)
        return FAIL(BAD_USAGE, "--k-core A,B needs a graph of two sides; add --bipartite");
    return OK;
}

static status_t check_two_levels(const run_request_t *request) {
    if (request->subgraph.is_two_sided && request->reading.degree != DEGREE_UNDIRECTED)
        return FAIL(BAD_USAGE, "--k-core A,B gives the levels of two sides, and not of incoming and outgoing "
                               "arcs; with --degree, give one number");
    if (request->subgraph.is_two_sided && request->verify)
        event_warning("--verify proves the core numbers, but not the subgraph of --k-core A,B");
    return OK;
}

static status_t check_weights_serve(const run_request_t *request) {
    const struct {
        bool is_asked;
        const char *reason;
    } refusals[] = {
        {request->settings.by_layers,
         "--onion counts rounds level by level, and with weights every vertex may have a level of its own"},
        {request->shells,
         "--shells has a row for each k, and with weights every vertex may have a k of its own"},
        {request->tree, "--tree has a node for each level of each component, and with weights every vertex "
                        "may have a level of its own"},
        {request->subgraph.is_two_sided, "--k-core A,B counts neighbours, and not weights"}};
    for (size_t i = 0; i < COUNT_OF(refusals); i++)
        if (request->reading.weight && refusals[i].is_asked)
            return FAIL(BAD_USAGE, "%s; leave it out, or --weight", refusals[i].reason);
    return OK;
}

static status_t warn_of_changed_labels(comm_t *comm, const run_request_t *request, const run_t *run) {
    const char *const paths[] = {request->onion, request->ordering, request->members,
                                 request->reading.nodes && !run->chosen ? NULL : request->output};
    return warn_of_guarded_labels(comm, paths, COUNT_OF(paths), &run->problem.dataset.names,
                                  request->onion || request->ordering ? NULL : run->chosen);
}

HOT_LOOP static status_t count_bars(void *context, size_t begin, size_t end, int thread) {
    (void)thread;
    run_t *run = context;
    const cores_t cores = run->result.cores;
    for (size_t bar = 0, below = 0; bar < run->bar_count; bar++) {
        const uint64_t top = run->bar_ends[bar];
        uint32_t within = 0;
        if (cores.item_bytes == sizeof(core_t)) // in 32 bits the vectors are twice as long
            for (size_t i = begin; i < end; i++)
                within += ((const core_t *)cores.items)[i] <= (core_t)top;
        else
            for (size_t i = begin; i < end; i++)
                within += core_at(cores, i) <= top;
        __atomic_fetch_add(&run->bars[bar], within - below, __ATOMIC_RELAXED);
        below = within;
    }
    return OK;
}

// One bar a core number while they are few; otherwise bars that widen, since most vertices lie low.
static status_t fill_histogram(comm_t *comm, run_t *run) {
    const decomposition_t *result = &run->result;
    run->bar_count = LESSER((size_t)result->kmax + 1, HISTOGRAM_BARS);
    for (size_t bar = 0; bar < run->bar_count; bar++)
        run->bar_ends[bar] = GREATER(bar, result->kmax >> (run->bar_count - 1 - bar));
    TRY(run_ranges(comm->threads, run->problem.dataset.names.count, STRETCH_WEIGHT / 4, count_bars, run));
    return comm_reduce(comm, REDUCE_SUM, run->bars, HISTOGRAM_BARS);
}

static status_t check(comm_t *comm, platform_t *platform, const run_request_t *request, run_t *run) {
    const problem_t *problem = &run->problem;
    if (request->verify) {
        SCOPED(cores_free) cores_t cores = {0};
        event_phase("verify");
        TRY(fetch_local_cores(comm, problem, run->result.cores, &cores));
        TRY(verify_cores(comm, &problem->shard, &problem->dataset.names, problem->dataset.places, cores));
    }
    if (!request->compare)
        return OK;
    event_phase("compare");
    return compare_with_one_device(comm, platform, &request->settings, problem, run->result.cores,
                                   &run->single);
}

static status_t write_tree(comm_t *comm, const char *path, const core_t *cores, run_t *run) {
    TRY(find_hierarchy(comm, &run->problem, cores, &run->result.nodes, &run->tree));
    return path[0] ? write_number_table(comm, path, "node\tparent\tk\tvertices\tedges",
                                        ITEMS(run->tree, uint64_t), sizeof(tree_node_t) / sizeof(uint64_t),
                                        ITEM_COUNT(run->tree, tree_node_t))
                   : OK;
}

static status_t write_chosen(comm_t *comm, platform_t *platform, const run_request_t *request, cores_t cores,
                             run_t *run) {
    const problem_t *problem = &run->problem;
    decomposition_t *result = &run->result;
    const names_t *names = &problem->dataset.names;
    SCOPED(memory_release) uint8_t *members = NULL;
    TRY(select_subgraph(comm, platform, problem, cores, result->kmax, &run->subgraph, &members));
    TRY(ALLOCATE(run->chosen, names->count));
    TRY(shard_store(comm, &problem->shard, members, (spread_t){names->starts, run->chosen, 1}));
    if (request->components)
        TRY(find_components(comm, problem, members, &result->components, &run->subgraph.components));
    if (request->members)
        TRY(write_vertices(comm, request->members, names,
                           result_columns(result, WITH_NODES | WITH_COMPONENTS), run->chosen));
    if (request->rows)
        TRY(write_chosen_rows(comm, request->rows, problem->dataset.table, names, run->chosen,
                              &run->row_marks));
    return request->output
               ? write_subgraph(comm, request->output, problem, members, run->chosen, result->cores)
               : OK;
}

static status_t write_answers(comm_t *comm, platform_t *platform, const run_request_t *request, run_t *run) {
    const problem_t *problem = &run->problem;
    const decomposition_t *result = &run->result;
    const names_t *names = &problem->dataset.names;
    event_phase("write");
    run->subgraph = request->subgraph;
    SCOPED(cores_free) cores_t cores = {0};
    if (request->shells || request->ordering || request->tree || run->subgraph.kind != SUBGRAPH_NONE)
        TRY(fetch_local_cores(comm, problem, result->cores, &cores));
    if (request->shells)
        TRY(write_shells(comm, request->shells, &problem->shard, cores.items, (core_t)result->kmax));
    if (request->ordering)
        TRY(write_ordering(comm, request->ordering, &problem->shard, names, cores));
    if (request->tree)
        TRY(write_tree(comm, request->tree, cores.items, run));
    if (request->trace)
        TRY(write_trace(comm, request->trace, &result->solution.trace));
    if (request->onion)
        TRY(write_vertices(comm, request->onion, names, result_columns(result, WITH_LAYERS), NULL));
    if (run->subgraph.kind != SUBGRAPH_NONE)
        return write_chosen(comm, platform, request, cores, run);
    const columns_t columns = result_columns(result, WITH_NODES);
    if (request->output && problem->dataset.nodes)
        return write_node_table(comm, request->output, problem->dataset.nodes, names, columns);
    return request->output ? write_vertices(comm, request->output, names, columns, NULL) : OK;
}

// Gives rank 0 every rank's facts, with the slowest times and the summed counts.
static status_t gather_facts(comm_t *comm, run_t *run) {
    const shard_t *shard = &run->problem.shard;
    const solution_t *solution = &run->result.solution;
    run->times[PHASE_ASSIGN] = run->problem.assigning;
    run->times[PHASE_PARTITION] = times_add(run->problem.partitioning, solution->loading);
    run->times[PHASE_SOLVE] = solution->solving;
    run->times[PHASE_KERNEL].wall = solution->totals.kernel_seconds;
    rank_facts_t own = {shard->owned,
                        shard->ghosts,
                        shard->rows.offsets ? shard_arcs(shard) : 0,
                        solution->totals,
                        .peak_rss_bytes = memory_peak_resident(),
                        solution->device_bytes,
                        comm->messages_sent,
                        comm->threads};
    memcpy(own.times, run->times, sizeof own.times);
    memset(run->times, 0, sizeof run->times);
    TRY(comm_gather(comm, FIRST_RANK, &own, sizeof own, &run->ranks));
    run->totals = (solve_totals_t){.rounds = own.totals.rounds,
                                   .supersteps = own.totals.supersteps,
                                   .critical_arcs = own.totals.critical_arcs};
    for (size_t rank = 0; rank < ITEM_COUNT(run->ranks, rank_facts_t); rank++) {
        const rank_facts_t *facts = &ITEMS(run->ranks, rank_facts_t)[rank];
        for (size_t phase = 0; phase < PHASES; phase++) {
            const times_t a = run->times[phase], b = facts->times[phase];
            run->times[phase] =
                (times_t){GREATER(a.wall, b.wall), GREATER(a.critical, b.critical), a.work + b.work};
        }
        run->totals.bytes_sent += facts->totals.bytes_sent;
        run->totals.arcs_walked += facts->totals.arcs_walked;
        run->totals.vertices_scanned += facts->totals.vertices_scanned;
    }
    return OK;
}

status_t run_decomposition(comm_t *comm, platform_t *platform, const run_request_t *request, run_t *run) {
    const times_t start = times_now();
    TRY(check_algorithm_serves(&request->settings, &request->reading));
    TRY(check_weights_serve(request));
    TRY(check_two_levels(request));
    warn_of_names(request, false);
    TRY(load(comm, request, run));
    run->problem.keeps_arcs = request->output && request->subgraph.kind != SUBGRAPH_NONE;
    TRY(problem_open(comm, &request->settings.partition, &run->problem));
    TRY(decompose(comm, platform, &request->settings, &run->problem, &run->result));
    TRY(fill_histogram(comm, run));
    const times_t solved = times_now();
    TRY(check(comm, platform, request, run));
    run->times[PHASE_CHECK] = times_since(solved);
    const times_t checked = times_now();
    TRY(write_answers(comm, platform, request, run));
    TRY(warn_of_changed_labels(comm, request, run));
    run->times[PHASE_WRITE] = times_since(checked);
    run->times[PHASE_TOTAL] = times_since(start);
    TRY(gather_facts(comm, run));
    return request->report ? write_report(comm, platform, request, run) : OK;
}

status_t run_conversion(comm_t *comm, const run_request_t *request, run_t *run) {
    const times_t start = times_now();
    problem_t *problem = &run->problem;
    const partition_request_t *partition = &request->settings.partition;
    if (!request->parts && (partition->chosen || partition->save_to))
        return FAIL(BAD_USAGE, "say how many parts to make with --parts");
    if (request->parts && !partition->save_to && !text_ends(text_of(request->output), ".pico"))
        return FAIL(BAD_USAGE, "only a .pico file stores a partition; write one, or add --save-partition");
    warn_of_names(request, true);
    TRY(load(comm, request, run));
    SCOPED(memory_release) part_t *parts = NULL;
    if (request->parts) {
        TRY(choose_parts(comm, partition, (part_t)request->parts, problem, &parts));
        TRY(measure_parts(comm, &problem->dataset.graph, parts, (part_t)request->parts, &problem->quality));
        problem->partitioning = problem->assigning;
    }
    const times_t partitioned = times_now();
    event_phase("write");
    TRY(write_dataset(comm, request->output, &problem->dataset, parts, (uint32_t)request->parts));
    TRY(warn_of_changed_labels(comm, request, run));
    run->times[PHASE_WRITE] = times_since(partitioned);
    run->times[PHASE_TOTAL] = times_since(start);
    TRY(gather_facts(comm, run));
    return request->report ? write_report(comm, NULL, request, run) : OK;
}

void run_free(run_t *run) {
    problem_free(&run->problem);
    decomposition_free(&run->result);
    RELEASE(run->chosen);
    bytes_free(&run->tree);
    bytes_free(&run->row_marks);
    bytes_free(&run->ranks);
}
