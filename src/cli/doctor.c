#include "cli/doctor.h"

#include "cli/launch.h"

#include <archive.h>
#include <inttypes.h>
#include <metis.h>
#include <pico/pico.h>

#ifdef __clang__
#define COMPILER __VERSION__
#else
#define COMPILER "GCC " __VERSION__
#endif

enum { TRIAL_KMAX = 40, TRIAL_COPIES = 8 };

typedef struct {
    char gpu[160], libraries[320], binding[256];
    int cpus, threads;
} rank_view_t;

static rank_view_t view_own_rank(const comm_t *comm, const platform_t *platform, const options_t *options) {
    rank_view_t view = {.gpu = "no GPU in use", .cpus = platform->cpus.bound, .threads = comm->threads};
    if (platform->device == DEVICE_CUDA)
        snprintf(view.gpu, sizeof view.gpu, "GPU %d, %s at %s", platform->gpu.index, platform->gpu.name,
                 platform->gpu.bus_id.text);
    char mpi[MPI_MAX_LIBRARY_VERSION_STRING], gpu_support[96];
    int length = 0;
    MPI_Get_library_version(mpi, &length);
    describe_gpu_support(gpu_support, sizeof gpu_support);
    snprintf(view.libraries, sizeof view.libraries,
             "pico-dist %s, %.*s, %s, METIS %d.%d.%d (%d-bit), %s, compiled by %.40s", pico_version(),
             (int)LESSER(strcspn(mpi, ",\n"), 60), mpi, gpu_support, METIS_VER_MAJOR, METIS_VER_MINOR,
             METIS_VER_SUBMINOR, IDXTYPEWIDTH, archive_version_string(), COMPILER);
    if (!find_poor_binding(comm, platform, options->run.settings.platform.threads > 0, view.binding,
                           sizeof view.binding))
        view.binding[0] = '\0';
    return view;
}

static void print_findings(const comm_t *comm, const platform_t *platform, const rank_view_t *views) {
    const char *binding = "";
    bool libraries_differ = false;
    for (int rank = 0; rank < comm->size; rank++) {
        const rank_view_t *view = &views[rank];
        printf("rank %d on %s: %s; bound to %d CPU(s), %d thread(s)\n    %s\n", rank, comm->hosts[rank].name,
               view->gpu, view->cpus, view->threads, view->libraries);
        libraries_differ |= strcmp(view->libraries, views[0].libraries) != 0;
        binding = binding[0] ? binding : view->binding;
    }
    char text[MESSAGE_BYTES];
    if (find_lone_copies(comm, text, sizeof text))
        printf("problem: %s\n", text);
    if (binding[0])
        printf("problem: %s\n", binding);
    if (libraries_differ)
        puts("problem: the ranks have different libraries; load the same modules on every host");
    if (platform->cpus.crowded)
        puts("problem: some ranks share a CPU, so times will mislead; run fewer ranks per node, or ask for "
             "more CPUs");
    if (platform->device == DEVICE_CPU && platform->device_reason[0])
        printf("problem: runs will use the CPU, since %s; for GPUs, run on nodes where nvidia-smi lists "
               "them, with a build that found CUDA\n",
               platform->device_reason);
    if (comm->size > 1 && platform->transport_reason[0])
        printf(
            "problem: %s; for NCCL, start one rank per GPU and put NCCL 2.14 or later on LD_LIBRARY_PATH\n",
            platform->transport_reason);
    fflush(stdout);
}

// The generator's closed form gives the answers, and a hash partition makes every pair of ranks talk.
static status_t try_algorithm(comm_t *comm, platform_t *platform, settings_t settings,
                              algorithm_t algorithm) {
    char recipe[32];
    snprintf(recipe, sizeof recipe, "shells:%d:%d", TRIAL_KMAX, TRIAL_COPIES);
    settings.platform.algorithm = algorithm;
    settings.partition.method = PARTITION_HASH;
    SCOPED(problem_free) problem_t problem = {0};
    SCOPED(decomposition_free) decomposition_t result = {0};
    TRY(read_dataset(comm, recipe, &(read_options_t){0}, &problem.dataset));
    TRY(problem_open(comm, &settings.partition, &problem));
    TRY(decompose(comm, platform, &settings, &problem, &result));
    for (size_t i = 0; i < problem.dataset.names.count; i++) {
        const uint64_t id = problem.dataset.names.numbers[i], place = id % (2 * (uint64_t)TRIAL_KMAX);
        if (core_at(result.cores, i) != (place <= TRIAL_KMAX ? TRIAL_KMAX : place - TRIAL_KMAX))
            return FAIL(RESULTS_DIFFER,
                        "%s gave vertex %" PRIu64
                        " of %s a wrong core number; try --transport mpi and --device cpu to find the faulty "
                        "part, and please report it",
                        algorithm_names[algorithm], id, recipe);
    }
    TRY(comm_meet(comm));
    if (comm->rank == 0)
        printf("checked: %s on %s over %s is exact (%" PRIu64 " supersteps in %.1f ms)\n",
               algorithm_names[algorithm], device_names[platform->device],
               transport_names[platform->transport], result.solution.totals.supersteps,
               1e3 * result.solution.solving.wall);
    return OK;
}

status_t run_doctor(comm_t *comm, platform_t *platform, const options_t *options) {
    const rank_view_t own = view_own_rank(comm, platform, options);
    SCOPED(bytes_free) bytes_t views = {0};
    TRY(comm_gather(comm, FIRST_RANK, &own, sizeof own, &views));
    if (comm->rank == 0)
        print_findings(comm, platform, ITEMS(views, rank_view_t));
    for (algorithm_t algorithm = ALGORITHM_PEELONE; algorithm_is(algorithm, ON_MANY_RANKS); algorithm++)
        TRY(try_algorithm(comm, platform, options->run.settings, algorithm));
    return OK;
}
