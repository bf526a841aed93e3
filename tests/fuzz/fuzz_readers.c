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

static status_t solve_and_verify(comm_t *comm, decomposition_t *work) {
    settings_t settings = default_settings();
    settings.platform.device = DEVICE_CPU;
    settings.platform.threads = 1;
    SCOPED(platform_close) platform_t platform = {0};
    SCOPED(memory_release) core_t *cores = NULL;
    TRY(platform_open(comm, &settings.platform, &platform));
    TRY(decompose(comm, &platform, &settings, work));
    TRY(fetch_local_cores(comm, work, &cores));
    return verify_cores(comm, &work->shard, &work->dataset.names, cores);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const int file = memfd_create("input", 0);
    char path[64];
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    SCOPED(comm_close) comm_t comm = {0};
    if (file < 0 || write(file, data, size) != (ssize_t)size || comm_open(&comm, MPI_COMM_NULL) != OK)
        abort();

    // Once as detected, and once as a format that the size picks.
    const format_t formats[] = {FORMAT_AUTO, (format_t)(size % FORMAT_PICO + 1)};
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        SCOPED(decomposition_free) decomposition_t work = {0};
        const status_t status =
            read_dataset(&comm, path, &(read_options_t){.format = formats[i]}, &work.dataset);
        if (status == OK ? solve_and_verify(&comm, &work) != OK : status != BAD_INPUT) {
            fprintf(stderr, "%s\n", failure_message());
            abort();
        }
    }
    SCOPED(result_rows_free) result_rows_t rows = {0};
    if (read_result_rows(&comm, path, NULL, &rows) == SYSTEM_FAULT)
        abort();
    close(file);
    return 0;
}
