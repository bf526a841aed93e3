// pico_run: the program's main job, with its arguments, for a caller that wants the result in memory.
#include "base/clock.h"
#include "base/events.h"
#include "driver/report.h"
#include "library/result.h"
#include "options/options.h"

enum { MOST_ARGUMENTS = 256 };
#define SECONDS_BETWEEN_CALLS 0.05

typedef struct {
    pico_listener *listener;
    void *context;
    const char *phase;
    double done, last_call;
    bool stops;
} relay_t;

static void call_listener(relay_t *relay, const char *warning) {
    relay->stops |= relay->listener(relay->context, relay->phase, relay->done, warning) != 0;
    relay->last_call = real_seconds();
}

static void on_phase(void *context, const char *name) {
    relay_t *relay = context;
    relay->phase = name;
    relay->done = -1;
    call_listener(relay, NULL);
}

static void on_progress(void *relay, double fraction) {
    ((relay_t *)relay)->done = fraction;
}

static void on_warning(void *relay, const char *text) {
    call_listener(relay, text);
}

static bool stops(void *context) {
    relay_t *relay = context;
    if (!relay->stops && real_seconds() - relay->last_call > SECONDS_BETWEEN_CALLS)
        call_listener(relay, NULL);
    return relay->stops;
}

typedef struct {
    const char *const *arguments;
    const pico_edges *edges;
} call_t;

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
    return options->command == COMMAND_RUN && !options->help && !options->version
               ? OK
               : FAIL(BAD_USAGE, "the library only finds core numbers; run pico-dist for the rest");
}

static status_t compute(comm_t *comm, const void *call, pico_result **result) {
    options_t options;
    TRY(parse_arguments(call, &options));
    SCOPED(platform_close) platform_t platform = {0};
    SCOPED(run_free) run_t run = {0};
    SCOPED(bytes_free) bytes_t report = {0};
    TRY(platform_open(comm, &options.run.settings.platform, &platform));
    TRY(run_decomposition(comm, &platform, &options.run, &run));
    TRY(format_report(comm, &platform, &options.run, &run, &report));
    TRY(result_from(comm, &run.work, result));
    (*result)->chosen = run.chosen;
    run.chosen = NULL;
    return comm_gather(comm, EVERY_RANK, report.data, report.size, &(*result)->report);
}

pico_status pico_run(const char *const *arguments, const pico_edges *edges, int comm, pico_listener *listener,
                     void *context, pico_result **result) {
    if (result)
        *result = NULL;
    if (comm != PICO_NO_COMM && check_mpi_runs() != OK)
        return PICO_BAD_USAGE;
    relay_t relay = {listener, context, "start-up", .done = -1};
    const listener_t events = {on_phase, on_progress, on_warning, stops, &relay};
    events_listen(listener ? &events : NULL);
    const pico_status status = compute_result(comm == PICO_NO_COMM ? MPI_COMM_NULL : MPI_Comm_f2c(comm),
                                              compute, &(call_t){arguments, edges}, result);
    events_listen(NULL);
    return status;
}
