// pico_run: the program's main job, with its arguments, for a caller that wants the result in memory.
#include "library/run.h"
#include "base/clock.h"
#include "base/events.h"
#include "driver/report.h"
#include "library/package.h"
#include "options/option_table.h"

enum { MOST_ARGUMENTS = 256 };
#define SECONDS_BETWEEN_CALLS 0.05

typedef struct {
    pico_listener *listener;
    void *context;
    const char *phase;
    double done, last_call;
    bool stops;
} hearer_t;

static void call_listener(hearer_t *hearer, const char *warning) {
    hearer->stops |= hearer->listener(hearer->context, hearer->phase, hearer->done, warning) != 0;
    hearer->last_call = real_seconds();
}

static void on_phase(void *context, const char *name) {
    hearer_t *hearer = context;
    hearer->phase = name;
    hearer->done = -1;
    call_listener(hearer, NULL);
}

static void on_progress(void *hearer, double fraction) {
    ((hearer_t *)hearer)->done = fraction;
}

static void on_warning(void *hearer, const char *text) {
    call_listener(hearer, text);
}

static bool stops(void *context) {
    hearer_t *hearer = context;
    if (!hearer->stops && real_seconds() - hearer->last_call > SECONDS_BETWEEN_CALLS)
        call_listener(hearer, NULL);
    return hearer->stops;
}

static status_t parse_arguments(const call_t *call, options_t *options) {
    const char *words[MOST_ARGUMENTS] = {"pico-dist"};
    int count = 1;
    for (; call->arguments && call->arguments[count - 1]; count++) {
        if (count == MOST_ARGUMENTS)
            return FAIL(BAD_USAGE, "there are more than %d arguments", MOST_ARGUMENTS - 1);
        words[count] = call->arguments[count - 1];
    }
    TRY(parse_command_line(count, words, options));
    options->run.reading.given = call->edges;
    options->run.reading.given_offsets = call->offsets;
    options->run.reading.given_sample = call->sample;
    options->run.reading.given_weights = call->weights;
    return options->command == COMMAND_RUN && !options->help && !options->version
               ? OK
               : FAIL(BAD_USAGE, "the library only finds core numbers; run pico-dist for the rest");
}

static status_t compute(comm_t *comm, const call_t *call, pico_result **made) {
    options_t options;
    TRY(call->checked);
    TRY(parse_arguments(call, &options));
    TRY(ALLOCATE(*made, 1));
    SCOPED(platform_close) platform_t platform = {0};
    SCOPED(bytes_free) bytes_t report = {0};
    run_t *run = &(*made)->run;
    TRY(platform_open(comm, &options.run.settings.platform, &platform));
    TRY(run_decomposition(comm, &platform, &options.run, run));
    TRY(format_report(comm, &platform, &options.run, run, &report));
    if (run->result.nodes) {
        SCOPED(bytes_free) bytes_t own = run->tree;
        run->tree = (bytes_t){0};
        TRY(comm_gather(comm, EVERY_RANK, own.data, own.size, &run->tree));
    }
    shard_free(&run->problem.shard);
    graph_free(&run->problem.arcs);
    const names_t *names = &run->problem.dataset.names;
    if (names->kind == NAMES_SIGNED)
        for (size_t i = 0; i < names->count; i++)
            names->numbers[i] -= SIGN_BIAS;
    return comm_gather(comm, EVERY_RANK, report.data, report.size, &(*made)->report);
}

static status_t check_mpi_runs(void) {
    int started = 0, ended = 0;
    MPI_Initialized(&started);
    MPI_Finalized(&ended);
    return started && !ended
               ? OK
               : FAIL(BAD_USAGE, "MPI must be running, and libpico must have been built with that MPI");
}

pico_status run_call(const call_t *call, const MPI_Comm *parent, pico_result **result) {
    pico_result *made = NULL;
    SCOPED(comm_close) comm_t comm = {0};
    status_t status = parent ? check_mpi_runs() : OK;
    if (status == OK)
        status = comm_open(&comm, parent ? *parent : MPI_COMM_NULL);
    if (status == OK)
        status = comm_settle(&comm, result ? compute(&comm, call, &made) : FAIL(BAD_USAGE, "result is NULL"));
    if (status != OK)
        pico_result_free(made);
    if (result)
        *result = status == OK ? made : NULL;
    return (pico_status)status;
}

pico_status pico_private_run(const char *const *arguments, const pico_edges *edges,
                             const table_sample_t *sample, const given_weights_t *weights, int comm,
                             pico_listener *listener, void *context, pico_result **result) {
    MPI_Comm parent = comm != PICO_NO_COMM && check_mpi_runs() == OK ? MPI_Comm_f2c(comm) : MPI_COMM_NULL;
    hearer_t hearer = {listener, context, "start-up", .done = -1};
    const listener_t events = {on_phase, on_progress, on_warning, stops, &hearer};
    events_listen(listener ? &events : NULL);
    const pico_status status = run_call(&(call_t){arguments, edges, .sample = sample, .weights = weights},
                                        comm == PICO_NO_COMM ? NULL : &parent, result);
    events_listen(NULL);
    return status;
}

pico_status pico_run(const char *const *arguments, const pico_edges *edges, int comm, pico_listener *listener,
                     void *context, pico_result **result) {
    return pico_private_run(arguments, edges, NULL, NULL, comm, listener, context, result);
}

pico_status pico_private_judge(const char *const *arguments, const table_sample_t *sample,
                               verdict_t *verdict) {
    options_t options;
    const status_t status = parse_arguments(&(call_t){.arguments = arguments}, &options);
    return (pico_status)(status == OK
                             ? judge_sample(sample, options.run.graph, &options.run.reading, verdict, NULL)
                             : status);
}

bool pico_private_option(size_t index, package_option_t *found) {
    for (const option_t *option = option_table; option->name; option++)
        if (option->commands >> COMMAND_RUN & 1 && index-- == 0) {
            *found = (package_option_t){option->name, option->placeholder, option->help, option->choices,
                                        option->letter};
            return true;
        }
    return false;
}
