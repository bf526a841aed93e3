#include "driver/report.h"

#include "io/tables/fields.h"
#include "io/tables/node_table.h"
#include "io/writers/output.h"

#include <jansson.h>
#include <stdlib.h>

enum { REPORT_SCHEMA = 1 };
#define JSON_STYLE JSON_REAL_PRECISION(9)
#define INTEGER(value) ((json_int_t)(value))

// JSON holds only UTF-8, and a file's name need not be that.
static json_t *any_string(const char *text) {
    char safe[MESSAGE_BYTES];
    snprintf(safe, sizeof safe, "%s", text);
    if (!is_utf8(text_of(safe)))
        for (char *c = safe; *c; c++)
            *c = (char)(*c & 0x80 ? '?' : *c);
    return json_string(safe);
}

// Jansson's numbers cannot hold every decimal. So one goes in as text behind this mark, and loses its quotes
// once it has been written. No other text has the mark, since that would take a NUL.
#define EXACT_MARK "\"\\u0000"

static json_t *exact_number(decimal_text_t number) {
    char text[1 + sizeof number.text] = "";
    return json_stringn(text, 1 + (size_t)snprintf(text + 1, sizeof number.text, "%s", number.text));
}

static void unquote_numbers(char *dump) {
    for (char *mark = strstr(dump, " " EXACT_MARK); mark; mark = strstr(mark + 1, " " EXACT_MARK)) {
        char *digits = mark + 1 + strlen(EXACT_MARK), *end = strchr(digits, '"');
        memmove(end, end + 1, strlen(end));
        memmove(mark + 1, digits, strlen(digits) + 1);
    }
}

// Takes over `value`, which is NULL if making it ran out of memory.
static status_t append_json(json_t *value, size_t flags, bytes_t *text) {
    char *dump = value ? json_dumps(value, flags | JSON_STYLE) : NULL;
    if (dump)
        unquote_numbers(dump);
    const status_t status =
        dump ? bytes_append(text, dump, strlen(dump)) : FAIL(SYSTEM_FAULT, "out of memory for the JSON");
    free(dump);
    json_decref(value);
    return status;
}

static json_t *merge(json_t *object, json_t *more) {
    if (json_object_update_new(object, more) == 0)
        return object;
    json_decref(object);
    return NULL;
}

// `member` is an offset in times_t.
static json_t *phase_times(const run_t *run, size_t member) {
    static const char *const names[PHASE_ASSIGN] = {"read",  "partition", "solve", "kernel",
                                                    "check", "write",     "total"};
    json_t *times = json_object();
    for (size_t phase = 0; phase < COUNT_OF(names); phase++)
        times = merge(times, json_pack("{sf}", names[phase],
                                       *(const double *)((const char *)&run->times[phase] + member)));
    return times;
}

static json_t *graph_keys(const comm_t *comm, const run_request_t *request, const run_t *run) {
    const dataset_t *dataset = &run->problem.dataset;
    return json_pack("{si ss sb so so sI sI sI sI sI si si s{ss sI sf sf} so}", "schema", REPORT_SCHEMA,
                     "version", PICO_VERSION, "simulated", PICO_SIMULATED, "graph",
                     any_string(request->graph), "read_as", any_string(dataset->description), "vertices",
                     INTEGER(dataset->graph.vertices), "edges", INTEGER(dataset->graph.edges), "self_loops",
                     INTEGER(dataset->dropped.self_loops), "duplicates", INTEGER(dataset->dropped.duplicates),
                     "stored_zeros", INTEGER(dataset->stored_zeros), "ranks", comm->size, "threads",
                     comm->threads, "partition", "method",
                     run->problem.partition_method ? run->problem.partition_method : "none", "cut_edges",
                     INTEGER(run->problem.quality.cut_edges), "imbalance", run->problem.quality.imbalance,
                     "assign_seconds", run->times[PHASE_ASSIGN].wall, "seconds",
                     phase_times(run, offsetof(times_t, wall)));
}

static json_t *rank_list(const comm_t *comm, const run_t *run) {
    json_t *list = json_array();
    for (int rank = 0; list && rank < comm->size; rank++) {
        const rank_facts_t *facts = &ITEMS(run->ranks, rank_facts_t)[rank];
        json_t *entry = json_pack(
            "{so si sI sI sI sI sI sI sf sf}", "host", any_string(comm->hosts[rank].name), "threads",
            facts->threads, "vertices", INTEGER(facts->vertices), "ghosts", INTEGER(facts->ghosts), "arcs",
            INTEGER(facts->arcs), "peak_rss_bytes", INTEGER(facts->peak_rss_bytes), "device_bytes",
            INTEGER(facts->device_bytes), "messages", INTEGER(facts->messages), "compute_seconds",
            facts->totals.compute_seconds, "wait_seconds", facts->totals.wait_seconds);
        if (json_array_append_new(list, entry) != 0) {
            json_decref(list);
            list = NULL;
        }
    }
    return list;
}

static json_t *solve_keys(const comm_t *comm, const platform_t *platform, const run_request_t *request,
                          const run_t *run) {
    const solution_t *solution = &run->result.solution;
    return json_pack(
        "{so so ss so so ss so ss ss sb sb sb sI sI sI sI sI sI so}", "kmax",
        exact_number(decimal_text(run->result.kmax, run->result.places)), "core_sum",
        exact_number(decimal_text(run->result.core_sum, run->result.places)), "device",
        device_names[platform->device], "device_reason", any_string(platform->device_reason), "gpu",
        any_string(platform->device == DEVICE_CUDA ? platform->gpu.name : ""), "transport",
        transport_names[platform->transport], "transport_reason", any_string(platform->transport_reason),
        "algorithm", algorithm_names[solution->choice.method.algorithm], "algorithm_reason",
        solution->choice.reason, "adjacency_on_host", solution->adjacency_on_host, "oversubscribed",
        platform->cpus.crowded, "verified", request->verify, "rounds", INTEGER(run->totals.rounds),
        "supersteps", INTEGER(run->totals.supersteps), "bytes_sent", INTEGER(run->totals.bytes_sent),
        "arcs_walked", INTEGER(run->totals.arcs_walked), "critical_arcs", INTEGER(run->totals.critical_arcs),
        "vertices_scanned", INTEGER(run->totals.vertices_scanned), "per_rank", rank_list(comm, run));
}

static json_t *whole_report(const comm_t *comm, const platform_t *platform, const run_request_t *request,
                            const run_t *run) {
    json_t *report = graph_keys(comm, request, run);
    const subgraph_t *subgraph = &run->subgraph;
    if (meter.is_on)
        report = merge(report,
                       json_pack("{so so}", "critical_seconds", phase_times(run, offsetof(times_t, critical)),
                                 "work_seconds", phase_times(run, offsetof(times_t, work))));
    if (platform)
        report = merge(report, solve_keys(comm, platform, request, run));
    if (request->compare)
        report = merge(report, json_pack("{s{ss sf sf}}", "compare", "algorithm",
                                         algorithm_names[run->single.algorithm], "single_device_seconds",
                                         run->single.seconds, "speedup",
                                         run->single.seconds / run->times[PHASE_SOLVE].wall));
    report = merge(report, json_pack("{ss}", "degree", degree_names[request->reading.degree]));
    const dataset_t *dataset = &run->problem.dataset;
    if (dataset->graph.is_weighted)
        report =
            merge(report, json_pack("{s{so si sb}}", "weights", "source", any_string(request->reading.weight),
                                    "places", (int)dataset->places, "rounded", dataset->weights_are_rounded));
    if (subgraph->kind != SUBGRAPH_NONE)
        report = merge(
            report,
            json_pack("{s{ss so sI sI so* so*}}", "subgraph", "kind", subgraph_names[subgraph->kind], "k",
                      exact_number(subgraph->level), "vertices", INTEGER(subgraph->vertices), "edges",
                      INTEGER(subgraph->edges), "k_side_2",
                      subgraph->is_two_sided ? json_integer(INTEGER(subgraph->k_side_2)) : NULL, "components",
                      request->components ? json_integer(INTEGER(subgraph->components)) : NULL));
    const node_table_t *nodes = run->problem.dataset.nodes;
    if (nodes)
        report =
            merge(report, json_pack("{s{sI sI}}", "nodes", "without_edges", INTEGER(nodes->without_edges),
                                    "unlisted", INTEGER(nodes->unlisted)));
    return report;
}

status_t format_report(const comm_t *comm, const platform_t *platform, const run_request_t *request,
                       const run_t *run, bytes_t *text) {
    if (comm->rank != 0)
        return OK;
    TRY(append_json(whole_report(comm, platform, request, run), JSON_INDENT(2), text));
    return bytes_append_char(text, '\n');
}

status_t write_report(comm_t *comm, const platform_t *platform, const run_request_t *request,
                      const run_t *run) {
    SCOPED(bytes_free) bytes_t text = {0};
    TRY(format_report(comm, platform, request, run, &text));
    return write_file(comm, request->report, (text_t){text.data, text.size}, 0, NULL, NULL);
}

typedef struct {
    const comm_t *comm;
    const step_record_t *records;
} trace_t;

static status_t append_event(json_t *event, bool first, bytes_t *text) {
    TRY(bytes_append(text, ",\n", first ? 0 : 2));
    return append_json(event, JSON_COMPACT, text);
}

// A rank is a process of the trace, with two spans a superstep. Times are in microseconds.
static status_t format_superstep(const void *context, size_t index, bytes_t *text) {
    const trace_t *trace = context;
    const step_record_t *record = &trace->records[index];
    const int rank = trace->comm->rank;
    if (index == 0) {
        char name[HOST_NAME_BYTES + 32];
        snprintf(name, sizeof name, "rank %d on %s", rank, trace->comm->hosts[rank].name);
        TRY(append_event(json_pack("{ss ss si s{so}}", "name", "process_name", "ph", "M", "pid", rank, "args",
                                   "name", any_string(name)),
                         rank == 0, text));
    }
    TRY(append_event(json_pack("{ss ss ss si si sf sf s{sI sI sI sI}}", "name",
                               stage_table[record->stage].name, "cat", "compute", "ph", "X", "pid", rank,
                               "tid", 0, "ts", 1e6 * record->start, "dur", 1e6 * record->compute_seconds,
                               "args", "superstep", INTEGER(index), "level", INTEGER(record->level),
                               "frontier", INTEGER(record->frontier), "arcs", INTEGER(record->arcs_walked)),
                     false, text));
    return append_event(json_pack("{ss ss ss si si sf sf s{sI sI}}", "name", "wait", "cat", "wait", "ph", "X",
                                  "pid", rank, "tid", 1, "ts",
                                  1e6 * (record->start + record->compute_seconds), "dur",
                                  1e6 * record->wait_seconds, "args", "superstep", INTEGER(index), "bytes",
                                  INTEGER(record->bytes_sent)),
                        false, text);
}

status_t write_trace(comm_t *comm, const char *path, const bytes_t *records) {
    SCOPED(output_discard) output_t output = {0};
    TRY(output_open(&output, comm, path));
    TRY(output_text(&output, "{\"traceEvents\":[\n"));
    TRY(output_items(&output, ITEM_COUNT(*records, step_record_t), format_superstep,
                     &(trace_t){comm, ITEMS(*records, step_record_t)}));
    TRY(output_text(&output, "\n]}\n"));
    return output_commit(&output);
}
