// Every algorithm and partition against igraph, vertex by vertex, on the ranks that this is started with.
// Usage: agreement DEVICE TRANSPORT SIZE SEEDS. The same suite runs on the CPU, the emulator and real GPUs.
#include "cli/launch.h"
#include "driver/decompose.h"
#include "driver/verify.h"
#include "shapes.h"

#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include <cmocka.h>

enum { SKIPPED = 77 };

static comm_t comm;
static platform_t platform;
static settings_t settings;
static unsigned size, seeds;

static status_t build(const specimen_t *specimen, dataset_t *dataset) {
    SCOPED(pairs_free) pairs_t edges = {0};
    for (size_t i = (size_t)comm.rank; i < specimen->edge_count; i += (size_t)comm.size)
        TRY(pairs_add(&edges, specimen->edges[i].first, specimen->edges[i].second));
    TRY(names_from_range(&comm, &dataset->names, 0, specimen->vertex_count));
    return graph_from_edges(&comm, &dataset->graph, &edges, specimen->vertex_count, &dataset->dropped);
}

static status_t solve_and_compare(const specimen_t *specimen) {
    SCOPED(decomposition_free) decomposition_t work = {0};
    TRY(build(specimen, &work.dataset));
    TRY(decompose(&comm, &platform, &settings, &work));
    for (size_t i = 0; i < work.dataset.names.count; i++) {
        const size_t v = work.dataset.names.numbers[i];
        if (work.cores[i] != specimen->cores[v])
            return FAIL(RESULTS_DIFFER, "vertex %zu has %u, and igraph says %u", v, work.cores[i],
                        specimen->cores[v]);
    }
    return OK;
}

static void expect(status_t expected, status_t status, const specimen_t *specimen, unsigned seed) {
    status = comm_settle(&comm, status);
    comm.failure_shared = false;
    if (status != expected)
        fail_msg("%s, seed %u, %s, %s, %d threads: status %d, not %d (%s)", specimen->shape, seed,
                 algorithm_names[settings.platform.algorithm], partition_names[settings.partition.method],
                 comm.threads, status, expected, failure_message());
}

static void algorithms_agree_with_igraph(void **state) {
    (void)state;
    const bool on_gpu = platform.device == DEVICE_CUDA;
    const algorithm_t last = comm.size == 1 ? ALGORITHM_COUNT - 1 : ALGORITHM_HYBRID;
    for (unsigned seed = 1, turn = 0; seed <= seeds; seed++)
        for (unsigned shape = 0; shape < shape_count; shape++) {
            specimen_t specimen = specimen_make(shape, size, seed);
            for (algorithm_t algorithm = comm.size == 1 ? ALGORITHM_PEELONE : ALGORITHM_AUTO;
                 algorithm <= last; algorithm++)
                // A GPU's kernels take each partition in turn; the CPU takes them all.
                for (unsigned i = 0; i <= (on_gpu || comm.size == 1 ? 0 : PARTITION_HASH) &&
                                     !(on_gpu && algorithm == ALGORITHM_BZ);
                     i++, turn++) {
                    settings.platform.algorithm = algorithm;
                    settings.partition.method = (partition_method_t)(turn % (PARTITION_HASH + 1));
                    comm.threads =
                        comm.size > 2 || on_gpu ? 1 : (int)(mix64(turn) % (comm.size == 1 ? 4 : 2) + 1);
                    expect(OK, solve_and_compare(&specimen), &specimen, seed);
                }
            specimen_free(&specimen);
        }
}

static status_t verify_claims(const specimen_t *specimen) {
    SCOPED(decomposition_free) decomposition_t work = {0};
    SCOPED(memory_release) core_t *claims = NULL;
    TRY(build(specimen, &work.dataset));
    TRY(shard_in_place(&comm, &work));
    const global_t *starts = work.dataset.names.starts;
    TRY(shard_fetch(&comm, &work.shard,
                    (spread_t){starts, specimen->cores + starts[comm.rank], sizeof *claims}, &claims));
    return verify_cores(&comm, &work.shard, &work.dataset.names, claims);
}

static void the_proof_accepts_only_igraphs_answer(void **state) {
    (void)state;
    comm.threads = 1;
    for (unsigned seed = 1; seed <= seeds; seed++)
        for (unsigned shape = 0; shape < shape_count; shape++) {
            specimen_t specimen = specimen_make(shape, size, seed);
            expect(OK, verify_claims(&specimen), &specimen, seed);
            core_t *claim = &specimen.cores[mix64(seed) % GREATER(specimen.vertex_count, 1)];
            const core_t right = *claim;
            for (core_t wrong = right ? right - 1 : 1; specimen.vertex_count && wrong <= right + 1;
                 wrong += 2) {
                *claim = wrong;
                expect(RESULTS_DIFFER, verify_claims(&specimen), &specimen, seed);
            }
            specimen_free(&specimen);
        }
}

static void on_signal(int number, siginfo_t *facts, void *context) {
    (void)number;
    (void)facts;
    (void)context;
}

static void metis_leaves_the_signal_handlers_alone(void **state) {
    (void)state;
    struct sigaction own = {.sa_sigaction = on_signal, .sa_flags = SA_SIGINFO | SA_RESTART}, usual, after;
    sigaction(SIGTERM, &own, &usual);
    SCOPED(dataset_free) dataset_t dataset = {0};
    SCOPED(memory_release) part_t *parts = NULL;
    assert_int_equal(read_dataset(&comm, "grid:20", &(read_options_t){0}, &dataset), OK);
    assert_int_equal(partition_assign(&comm, &dataset.graph, PARTITION_METIS, 2, 1, &parts), OK);
    sigaction(SIGTERM, &usual, &after);
    assert_true(after.sa_sigaction == on_signal);
    assert_int_equal((unsigned)after.sa_flags & (SA_SIGINFO | SA_RESTART | SA_RESETHAND), own.sa_flags);
}

int main(int argc, char **argv) {
    if (argc != 5)
        return BAD_USAGE;
    settings = default_settings();
    settings.platform.device = (device_kind_t)word_index(device_names, argv[1]);
    settings.platform.transport = (transport_kind_t)word_index(transport_names, argv[2]);
    size = (unsigned)strtoul(argv[3], NULL, 10);
    seeds = (unsigned)strtoul(argv[4], NULL, 10);
    const bool uses_mpi = launched_with_peers();
    if (uses_mpi)
        MPI_Init_thread(&argc, &argv, MPI_THREAD_MULTIPLE, &(int){0});
    if (comm_open(&comm, uses_mpi ? MPI_COMM_WORLD : MPI_COMM_NULL) != OK)
        return SYSTEM_FAULT;

    int result = SKIPPED;
    const struct CMUnitTest tests[] = {cmocka_unit_test(algorithms_agree_with_igraph),
                                       cmocka_unit_test(the_proof_accepts_only_igraphs_answer),
                                       cmocka_unit_test(metis_leaves_the_signal_handlers_alone)};
    if (comm_settle(&comm, platform_open(&comm, &settings.platform, &platform)) == OK)
        result = cmocka_run_group_tests(tests, NULL, NULL);
    else if (comm.rank == 0)
        printf("skipped: %s\n", failure_message());
    platform_close(&platform);
    comm_close(&comm);
    if (uses_mpi)
        MPI_Finalize();
    return result;
}
