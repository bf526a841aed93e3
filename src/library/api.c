// pico_cores_from_csr and pico_cores_from_edges, on the same phases that the program runs.
#include "io/tables/fields.h"
#include "library/result.h"

#include <inttypes.h>
#include <stdio.h>

static bool set_choice(const char *value, const char *const *names, void *setting) {
    const int index = word_index(names, value);
    memcpy(setting, &index, sizeof index);
    return index >= 0;
}

static bool set_option(const char *name, const char *value, settings_t *settings) {
    uint64_t number = 0;
    const bool is_count = parse_count(text_of(value), &number);
    if (strcmp(name, "algorithm") == 0)
        return set_choice(value, algorithm_names, &settings->platform.algorithm);
    if (strcmp(name, "device") == 0)
        return set_choice(value, device_names, &settings->platform.device);
    if (strcmp(name, "transport") == 0)
        return set_choice(value, transport_names, &settings->platform.transport);
    if (strcmp(name, "partition") == 0)
        return set_choice(value, partition_names, &settings->partition.method);
    if (strcmp(name, "threads") == 0 && is_count && number >= 1 && number <= MOST_THREADS)
        settings->platform.threads = (int)number;
    else if (strcmp(name, "timeout") == 0 && is_count && number >= 1)
        settings->platform.timeout = (double)number;
    else if (strcmp(name, "seed") == 0 && is_count)
        settings->partition.seed = number;
    else
        return false;
    return true;
}

static status_t parse_options(const char *options, settings_t *settings) {
    *settings = default_settings();
    for (text_t rest = text_of(options ? options : ""), word; take_word(&rest, &word);) {
        char name[64];
        snprintf(name, sizeof name, "%.*s", (int)LESSER(word.size, sizeof name), word.data);
        char *equals = strchr(name, '=');
        if (equals)
            *equals = '\0';
        if (!equals || !set_option(name, equals + 1, settings))
            return FAIL(BAD_USAGE, "bad option '%s'; pico/pico.h lists the names and values",
                        excerpt(word).text);
    }
    return OK;
}

typedef struct {
    size_t count; // vertices of a CSR, or edges
    const uint64_t *offsets;
    const uint32_t *targets;
    const int64_t *ends;
} given_t;

typedef status_t loader_t(comm_t *comm, const given_t *given, pairs_t *edges, names_t *names);

static status_t load_csr(comm_t *comm, const given_t *given, pairs_t *edges, names_t *names) {
    const uint64_t *offsets = given->offsets;
    if (given->count && !offsets)
        return FAIL(BAD_USAGE, "offsets is NULL");
    for (size_t v = 0; v < given->count; v++) {
        if (offsets[v + 1] < offsets[v] || offsets[v + 1] > offsets[given->count])
            return FAIL(BAD_INPUT, "offsets[%zu] is out of order; offsets must not fall", v + 1);
        for (arc_t arc = offsets[v]; arc < offsets[v + 1]; arc++) {
            if (!given->targets)
                return FAIL(BAD_USAGE, "targets is NULL");
            if (given->targets[arc] >= given->count)
                return FAIL(BAD_INPUT,
                            "targets[%" PRIu64 "] is %u, but there are %zu vertices, numbered from 0", arc,
                            given->targets[arc], given->count);
            TRY(pairs_add(edges, v, given->targets[arc]));
        }
    }
    return names_from_range(comm, names, SIGN_BIAS, given->count);
}

static status_t load_edges(comm_t *comm, const given_t *given, pairs_t *edges, names_t *names) {
    if (given->count && !given->ends)
        return FAIL(BAD_USAGE, "ends is NULL");
    for (size_t i = 0; i < given->count; i++)
        TRY(pairs_add(edges, (uint64_t)given->ends[2 * i], (uint64_t)given->ends[2 * i + 1]));
    TRY(pairs_seal(edges));
    return names_from_numbers(comm, names, NAMES_SIGNED, edges);
}

typedef struct {
    loader_t *load;
    given_t given;
    const char *options;
} call_t;

static status_t compute(comm_t *comm, const void *context, pico_result **result) {
    const call_t *call = context;
    settings_t settings;
    TRY(parse_options(call->options, &settings));
    SCOPED(platform_close) platform_t platform = {0};
    SCOPED(decomposition_free) decomposition_t work = {0};
    SCOPED(pairs_free) pairs_t edges = {0};
    dataset_t *dataset = &work.dataset;
    TRY(platform_open(comm, &settings.platform, &platform));
    TRY(call->load(comm, &call->given, &edges, &dataset->names));
    TRY(graph_from_edges(comm, &dataset->graph, &edges, dataset->names.starts[comm->size],
                         &dataset->dropped));
    TRY(decompose(comm, &platform, &settings, &work));
    dataset->names.kind = NAMES_SIGNED;
    return result_from(comm, &work, result);
}

pico_status pico_cores_from_csr(uint32_t vertex_count, const uint64_t *offsets, const uint32_t *targets,
                                const char *options, pico_result **result) {
    return compute_result(MPI_COMM_NULL, compute,
                          &(call_t){load_csr, {vertex_count, offsets, targets, NULL}, options}, result);
}

pico_status pico_cores_from_edges(MPI_Comm comm, size_t edge_count, const int64_t *ends, const char *options,
                                  pico_result **result) {
    if (check_mpi_runs() == OK && comm != MPI_COMM_NULL)
        return compute_result(comm, compute, &(call_t){load_edges, {edge_count, NULL, NULL, ends}, options},
                              result);
    if (result)
        *result = NULL;
    return (pico_status)FAIL(BAD_USAGE, "MPI must be running, and comm must not be MPI_COMM_NULL");
}
