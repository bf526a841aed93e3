#include "cli/commands.h"

#include "base/events.h"
#include "cli/console.h"
#include "cli/doctor.h"
#include "cli/launch.h"
#include "cli/summary.h"
#include "driver/verify.h"
#include "io/formats/pico_file.h"
#include "io/writers/output_paths.h"
#include "io/writers/table_style.h"
#include "io/writers/writers.h"

#include <inttypes.h>
#include <pico/pico.h>

// Where this rank prints its account of the command, or NULL. It gives way to data on standard output.
static FILE *summary_stream(const comm_t *comm, const options_t *options) {
    const char *outputs[OUTPUT_KINDS];
    list_outputs(&options->run, outputs);
    console_close();
    if (comm->rank != 0 || options->quiet)
        return NULL;
    for (size_t i = 0; i < COUNT_OF(outputs); i++)
        if (outputs[i] && is_standard_output(outputs[i]))
            return stderr;
    return stdout;
}

static status_t decompose_or_convert(comm_t *comm, platform_t *platform, const options_t *options) {
    const bool solves = options->command == COMMAND_RUN;
    SCOPED(run_free) run_t run = {0};
    TRY(solves ? run_decomposition(comm, platform, &options->run, &run)
               : run_conversion(comm, &options->run, &run));
    FILE *stream = summary_stream(comm, options);
    if (stream)
        print_summary(stream, comm, solves ? platform : NULL, &options->run, &run);
    return OK;
}

static status_t generate(comm_t *comm, const options_t *options) {
    const char *path = options->run.output;
    uint64_t edges = generator_edge_count(&options->generator);
    if (graph_format_of(path) == GRAPH_EDGE_LIST) {
        warn_of_other_format(path, true);
        event_phase("generate");
        TRY(write_generated(comm, path, &options->generator));
    } else { // the other formats need the graph built, without its loops and repeats
        run_request_t request = options->run;
        request.reading.generator = &options->generator;
        SCOPED(run_free) run_t run = {0};
        TRY(run_conversion(comm, &request, &run));
        edges = run.problem.dataset.graph.edges;
    }
    FILE *stream = summary_stream(comm, options);
    if (stream)
        fprintf(stream, "wrote %" PRIu64 " edges to %s\n", edges, shown(path).text);
    return OK;
}

static status_t verify(comm_t *comm, const options_t *options) {
    SCOPED(problem_free) problem_t problem = {0};
    SCOPED(cores_free) cores_t claims = {0};
    SCOPED(cores_free) cores_t local_claims = {0};
    TRY(read_dataset(comm, options->operands[0], &options->run.reading, &problem.dataset));
    event_phase("verify");
    TRY(read_claims(comm, options->operands[1], &problem.dataset, &claims));
    TRY(problem_open(comm, NULL, &problem));
    TRY(fetch_local_cores(comm, &problem, claims, &local_claims));
    TRY(verify_cores(comm, &problem.shard, &problem.dataset.names, problem.dataset.places, local_claims));
    FILE *stream = summary_stream(comm, options);
    if (stream)
        fprintf(stream, "verified: all %" PRIu64 " core numbers in %s are right\n", problem.shard.vertices,
                shown(options->operands[1]).text);
    return OK;
}

static status_t diff(comm_t *comm, const options_t *options) {
    uint64_t vertices = 0;
    TRY(diff_results(comm, options->operands[0], options->operands[1], &vertices));
    FILE *stream = summary_stream(comm, options);
    if (stream)
        fprintf(stream, "equal: all %" PRIu64 " vertices have the same core number in both\n", vertices);
    return OK;
}

static status_t plan_for_graph(comm_t *comm, options_t options) {
    SCOPED(dataset_free) dataset_t dataset = {0};
    if (!pico_file_counts(options.run.graph, &dataset.graph.vertices, &dataset.graph.edges))
        TRY(read_dataset(comm, options.run.graph, &options.run.reading, &dataset));
    options.size.vertices = dataset.graph.vertices;
    options.size.edges = dataset.graph.edges;
    console_close();
    if (comm->rank == 0)
        print_plan(stdout, &options);
    return OK;
}

static void print_information(const options_t *options) {
    char gpu_support[96];
    if (options->help) {
        print_help(stdout);
    } else if (options->version) {
        describe_gpu_support(gpu_support, sizeof gpu_support);
        printf("pico-dist %s\n%s\n", pico_version(), gpu_support);
    } else {
        print_plan(stdout, options);
    }
}

static void warn_about_launch(const comm_t *comm, const platform_t *platform, const options_t *options) {
    char text[MESSAGE_BYTES];
    if (find_lone_copies(comm, text, sizeof text))
        event_warning("%s", text);
    if (find_poor_binding(comm, platform, options->run.settings.platform.threads > 0, text, sizeof text))
        event_warning("%s", text);
}

status_t run_command(comm_t *comm, platform_t *platform, const options_t *options) {
    if (options->help || options->version || (options->command == COMMAND_PLAN && !options->run.graph)) {
        if (comm->rank == 0)
            print_information(options);
        return OK;
    }
    platform_request_t request = options->run.settings.platform;
    if (options->command != COMMAND_RUN && options->command != COMMAND_DOCTOR)
        request.device = DEVICE_CPU;
    TRY(platform_open(comm, &request, platform));
    if (options->command == COMMAND_DOCTOR)
        return run_doctor(comm, platform, options);
    warn_about_launch(comm, platform, options);
    if (options->command == COMMAND_PLAN)
        return plan_for_graph(comm, *options);
    if (options->command == COMMAND_GENERATE)
        return generate(comm, options);
    if (options->command == COMMAND_VERIFY)
        return verify(comm, options);
    return options->command == COMMAND_DIFF ? diff(comm, options)
                                            : decompose_or_convert(comm, platform, options);
}
