// libFuzzer's entry: any bytes must give a graph that verifies, or a clean refusal.
#include "driver/decompose.h"
#include "driver/verify.h"
#include "io/read_values.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

// NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names
// A small machine, so that a header which declares millions of vertices is refused and not built.
uint64_t __wrap_memory_installed(void);
uint64_t __wrap_memory_installed(void) {
    return MIB;
}
// NOLINTEND(bugprone-reserved-identifier)

static status_t solve_and_verify(comm_t *comm, problem_t *problem) {
    const int threads = comm->threads;
    settings_t settings = default_settings();
    settings.platform.device = DEVICE_CPU;
    settings.platform.threads = threads;
    SCOPED(platform_close) platform_t platform = {0};
    SCOPED(cores_free) cores_t cores = {0};
    TRY(platform_open(comm, &settings.platform, &platform));
    SCOPED(decomposition_free) decomposition_t result = {0};
    TRY(problem_open(comm, &settings.partition, problem));
    TRY(decompose(comm, &platform, &settings, problem, &result));
    TRY(fetch_local_cores(comm, problem, result.cores, &cores));
    return verify_cores(comm, &problem->shard, &problem->dataset.names, problem->dataset.places, cores);
}

static void try_format(comm_t *comm, const char *path, const read_options_t *options) {
    SCOPED(problem_free) problem_t problem = {0};
    const status_t status = read_dataset(comm, path, options, &problem.dataset);
    const bool may_not_apply = options->bipartite || options->missing || options->weight;
    if (status == OK ? solve_and_verify(comm, &problem) != OK
                     : status != BAD_INPUT && !(status == BAD_USAGE && may_not_apply)) {
        fprintf(stderr, "%s\n", failure_message());
        abort();
    }
}

static void store(const char *path, const uint8_t *data, size_t size) {
    FILE *file = fopen(path, "w");
    if (!file || fwrite(data, 1, size, file) != size || fclose(file) != 0)
        abort();
}

// An input with two lines of "==" is WebGraph's three files. Two threads make the reader use the offsets.
static bool try_webgraph(comm_t *comm, const uint8_t *data, size_t size) {
    static const char mark[] = "\n==\n";
    const size_t gap = strlen(mark);
    const uint8_t *end = data + size, *first = memmem(data, size, mark, gap);
    const uint8_t *second = first ? memmem(first + gap, (size_t)(end - first) - gap, mark, gap) : NULL;
    if (!second)
        return false;
    store("fuzzed.properties", data, (size_t)(first - data));
    store("fuzzed.offsets", first + gap, (size_t)(second - first) - gap);
    store("fuzzed.graph", second + gap, (size_t)(end - second) - gap);
    for (comm->threads = 1; comm->threads <= 2; comm->threads++)
        try_format(comm, "fuzzed.graph", &(read_options_t){.format = FORMAT_WEBGRAPH});
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    SCOPED(comm_close) comm_t comm = {0};
    if (comm_open(&comm, MPI_COMM_NULL) != OK)
        abort();
    if (try_webgraph(&comm, data, size))
        return 0;
    const int file = memfd_create("input", 0);
    char path[64];
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    if (file < 0 || write(file, data, size) != (ssize_t)size)
        abort();

    // As detected, also with weights; and once with a format and options that the size picks.
    try_format(&comm, path, &(read_options_t){0});
    try_format(&comm, path, &(read_options_t){.weight = size % 8 ? "value" : "count"});
    try_format(&comm, path,
               &(read_options_t){.format = (format_t)(size % FORMAT_COUNT),
                                 .bipartite = size % 5 == 0,
                                 .missing = size % 7 ? NULL : "NA"});
    SCOPED(result_records_free) result_records_t rows = {0};
    if (read_result_records(&comm, path, NULL, &rows) == SYSTEM_FAULT)
        abort();
    close(file);
    return 0;
}
