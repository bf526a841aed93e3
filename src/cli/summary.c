#include "cli/summary.h"
#include "driver/hierarchy.h"
#include "io/tables/node_table.h"

#include <inttypes.h>

enum { LONGEST_BAR = 30 };

static const char *plural(uint64_t count) {
    return count == 1 ? "" : "s";
}

static void print_graph(FILE *stream, const run_request_t *request, const dataset_t *dataset) {
    fprintf(stream, "graph      %s\nread as    %s\n", shown(request->graph).text,
            shown(dataset->description).text);
    fprintf(stream,
            "vertices   %" PRIu64 "\nedges      %" PRIu64 " (dropped %" PRIu64 " self-loop%s and %" PRIu64
            " duplicate%s",
            dataset->graph.vertices, dataset->graph.edges, dataset->dropped.self_loops,
            plural(dataset->dropped.self_loops), dataset->dropped.duplicates,
            plural(dataset->dropped.duplicates));
    if (dataset->stored_zeros)
        fprintf(stream, "; %" PRIu64 " stored zero%s counted as entries", dataset->stored_zeros,
                plural(dataset->stored_zeros));
    fputs(")\n", stream);
}

static void print_histogram(FILE *stream, const run_t *run) {
    static const char filled[] = "##############################";
    uint64_t tallest = 1;
    for (size_t bar = 0; bar < run->bar_count; bar++)
        tallest = GREATER(tallest, run->bars[bar]);
    const char *label = "shells";
    const unsigned places = run->result.places;
    const int longest = (int)(strlen(decimal_text(run->result.kmax | 1, places).text)),
              width = GREATER(5 + 2 * longest, 14);
    for (size_t bar = 0; bar < run->bar_count; bar++) {
        const uint64_t low = bar ? run->bar_ends[bar - 1] + 1 : 0, high = run->bar_ends[bar];
        if (run->bars[bar] == 0)
            continue;
        char range[2 * sizeof(decimal_text_t) + 8];
        snprintf(range, sizeof range, low == high ? "k = %s" : "k = %s-%s", decimal_text(low, places).text,
                 decimal_text(high, places).text);
        fprintf(stream, "%-10s %-*s %10" PRIu64 " %.*s\n", label, width, range, run->bars[bar],
                (int)divide_up(run->bars[bar] * LONGEST_BAR, tallest), filled);
        label = "";
    }
}

static void print_choice(FILE *stream, const char *what, const char *choice, const char *reason) {
    fprintf(stream, reason[0] ? "%-10s %s (%s)\n" : "%-10s %s\n", what, choice, reason);
}

static void print_solve(FILE *stream, const comm_t *comm, const platform_t *platform, const run_t *run) {
    const decomposition_t *result = &run->result;
    char text[160];
    if (run->problem.dataset.degree != DEGREE_UNDIRECTED)
        fprintf(stream, "degree     %s\n", degree_names[run->problem.dataset.degree]);
    fprintf(stream, "k_max      %s (core numbers sum to %s)\n",
            decimal_text(result->kmax, result->places).text,
            decimal_text(result->core_sum, result->places).text);
    print_histogram(stream, run);
    if (run->subgraph.is_two_sided)
        fprintf(stream,
                "subgraph   the (%" PRIu64 ", %" PRIu64 ")-core has %" PRIu64 " vertices and %" PRIu64
                " edges\n",
                run->subgraph.k.digits, run->subgraph.k_side_2, run->subgraph.vertices, run->subgraph.edges);
    else if (run->subgraph.kind != SUBGRAPH_NONE)
        fprintf(stream, "subgraph   the %s-%s has %" PRIu64 " vertices and %" PRIu64 " edges\n",
                run->subgraph.level.text, subgraph_names[run->subgraph.kind], run->subgraph.vertices,
                run->subgraph.edges);
    if (run->subgraph.around)
        fprintf(stream, "           that is its component around %s\n", shown(run->subgraph.around).text);
    if (result->components)
        fprintf(stream, "           in %" PRIu64 " connected component%s\n", run->subgraph.components,
                plural(run->subgraph.components));
    if (result->nodes)
        fprintf(stream, "tree       %zu connected cores\n", ITEM_COUNT(run->tree, tree_node_t));
    snprintf(text, sizeof text, "%s%s%s, %d rank%s of %d thread%s", device_names[platform->device],
             platform->device == DEVICE_CUDA ? " on " : "",
             platform->device == DEVICE_CUDA ? platform->gpu.name : "", comm->size,
             plural((uint64_t)comm->size), comm->threads, plural((uint64_t)comm->threads));
    print_choice(stream, "device", text, platform->device_reason);
    if (result->solution.adjacency_on_host)
        fputs("           the adjacency stayed in mapped host memory\n", stream);
    fprintf(stream, "algorithm  %s, %" PRIu64 " round%s\n",
            algorithm_names[result->solution.choice.method.algorithm], run->totals.rounds,
            plural(run->totals.rounds));
    snprintf(text, sizeof text, "%s, %" PRIu64 " superstep%s, %s sent", transport_names[platform->transport],
             run->totals.supersteps, plural(run->totals.supersteps), size_text(run->totals.bytes_sent).text);
    if (comm->size > 1)
        print_choice(stream, "transport", text, platform->transport_reason);
}

void print_summary(FILE *stream, const comm_t *comm, const platform_t *platform, const run_request_t *request,
                   const run_t *run) {
    const problem_t *problem = &run->problem;
    const times_t *times = run->times;
    print_graph(stream, request, &problem->dataset);
    const node_table_t *nodes = problem->dataset.nodes;
    if (nodes)
        fprintf(stream,
                "nodes      %s; %" PRIu64 " listed ids have no edge, and %" PRIu64
                " vertices are not listed\n",
                nodes->header.size ? "a header" : "no header", nodes->without_edges, nodes->unlisted);
    if (platform)
        print_solve(stream, comm, platform, run);
    if (platform ? comm->size > 1 : request->parts > 0)
        fprintf(stream, "partition  %s, %.1f%% of edges cut, imbalance %.2f\n", problem->partition_method,
                100 * (double)problem->quality.cut_edges / (double)GREATER(problem->dataset.graph.edges, 1),
                problem->quality.imbalance);
    if (request->verify)
        fputs("verified   no core number is too high, and none too low\n", stream);
    if (request->compare)
        fprintf(stream, "compared   all equal: %.4f s on one device (%s), %.4f s on %d, speed-up %.2f\n",
                run->single.seconds, algorithm_names[run->single.algorithm], times[PHASE_SOLVE].wall,
                comm->size, run->single.seconds / times[PHASE_SOLVE].wall);
    fprintf(stream, "seconds    read %.3f, partition %.3f, ", times[PHASE_READ].wall,
            times[PHASE_PARTITION].wall);
    if (platform)
        fprintf(stream, "solve %.4f, ", times[PHASE_SOLVE].wall);
    fprintf(stream, "write %.3f, total %.3f%s\n", times[PHASE_WRITE].wall, times[PHASE_TOTAL].wall,
            PICO_SIMULATED ? " (simulated)" : "");
    if (request->output)
        fprintf(stream, "wrote      %s\n", shown(request->output).text);
}

static void print_plan_row(FILE *stream, const options_t *options, algorithm_t algorithm) {
    const uint64_t ranks = options->ranks
                               ? (uint64_t)options->ranks
                               : ranks_needed(&options->size, algorithm, options->gpu_memory, false);
    fprintf(stream, "%-10s ", algorithm_names[algorithm]);
    if (ranks == 0) {
        fputs("no rank count fits this GPU memory\n", stream);
        return;
    }
    const need_t need = estimate_need(&options->size, algorithm, ranks);
    fprintf(stream, "%6" PRIu64 " %12s %12s %12s", ranks, size_text(need.gpu_bytes).text,
            size_text(need.host_bytes).text, size_text(need.host_bytes_cpu).text);
    if (options->gpu_memory)
        fprintf(stream, " %13" PRIu64, ranks_needed(&options->size, algorithm, options->gpu_memory, true));
    fputc('\n', stream);
}

void print_plan(FILE *stream, const options_t *options) {
    fprintf(stream, "%-10s %6s %12s %12s %12s%s\n", "algorithm", "ranks", "GPU memory", "host memory",
            "host, no GPU", options->gpu_memory ? "  ranks mapped" : "");
    for (algorithm_t algorithm = ALGORITHM_PEELONE; algorithm_is(algorithm, ON_MANY_RANKS); algorithm++)
        if (!options->size.is_weighted || algorithm_is(algorithm, SERVES_WEIGHTS))
            print_plan_row(stream, options, algorithm);
    fprintf(stream,
            "\nMemory is for the heaviest rank, with %s of the edges cut. The GPU's includes NCCL's.\n",
            options->size.cut > 0 ? "the given share" : "all");
    fprintf(stream, "The graph has %" PRIu64 " vertices and %" PRIu64 " edges.\n", options->size.vertices,
            options->size.edges);
    if (options->gpu_memory)
        fprintf(stream,
                "On GPUs of %s, 'ranks mapped' will do if the adjacency stays in mapped host memory, which "
                "is slower.\n",
                size_text(options->gpu_memory).text);
}
