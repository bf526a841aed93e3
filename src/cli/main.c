// Starts and ends the job. This and the watchdog are the only places that print an error or exit.
#include "base/files.h"
#include "cli/commands.h"
#include "cli/console.h"
#include "cli/launch.h"
#include "cli/watchdog.h"

#include <dlfcn.h>
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

static status_t flush_standard_output(void) {
    return fflush(stdout) == 0 ? OK : cannot_write("standard output", errno);
}

// `status` is that of parsing the command line.
static status_t work(comm_t *comm, platform_t *platform, const options_t *options, status_t status) {
    const status_t connected = watchdog_connect(comm);
    console_open(comm->rank == 0, !options->quiet);
    TRY(status);
    TRY(connected);
    TRY(run_command(comm, platform, options));
    return flush_standard_output();
}

int main(int argc, char **argv) {
    setenv("NCCL_DEBUG_FILE", "/dev/stderr", 0); // NCCL and UCX would log to standard output
    // A UCX that is linked in has read its settings by now, and would warn of a later one on standard output.
    if (!dlsym(RTLD_DEFAULT, "ucs_global_opts"))
        setenv("UCX_LOG_FILE", "stderr", 0);
    setenv("OMPI_MCA_mpi_yield_when_idle", "0", 0); // base/wait.h yields, and knows when not to
    options_t options;
    const status_t parsed = parse_command_line(argc, (const char *const *)argv, &options);
    status_t status = watchdog_start(launcher_rank(), parsed == OK ? options.run.settings.platform.timeout
                                                                   : DEFAULT_TIMEOUT_SECONDS);
    const bool uses_mpi = status == OK && launched_with_peers();
    if (uses_mpi)
        MPI_Init_thread(&argc, &argv, watchdog_thread_level(), &(int){0});

    comm_t comm = {0};
    platform_t platform = {0};
    if (status == OK)
        status = comm_open(&comm, uses_mpi ? MPI_COMM_WORLD : MPI_COMM_NULL);
    if (status == OK)
        status = comm_settle(&comm, work(&comm, &platform, &options, parsed));
    console_close();
    if (status != OK && status != OUTPUT_CLOSED && (comm.rank == 0 || comm.broken))
        console_error(failure_message());
    if (comm.broken)
        _exit((int)status); // MPI cannot be asked to end the others; the launcher or their watchdogs do

    watchdog_disconnect();
    platform_close(&platform);
    comm_close(&comm);
    if (uses_mpi)
        MPI_Finalize();
    if (platform.gpu.wedged || platform.gpu.has_stray_thread)
        _exit((int)status); // CUDA's exit handlers would wait for the stream, or race with that thread
    return (int)status;
}
