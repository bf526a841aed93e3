// Every algorithm and partition against igraph, vertex by vertex, on the ranks that this is started with.
// Usage: agreement DEVICE TRANSPORT SIZE SEEDS. The same suite runs on the CPU, the emulator and real GPUs.
#include "base/events.h"
#include "cli/launch.h"
#include "driver/compare.h"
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
    for (size_t i = (size_t)comm.rank; i < specimen->edge_count; i += (size_t)comm.size) {
        TRY(pairs_add(&edges, specimen->edges[i].first, specimen->edges[i].second));
        TRY(specimen->weights ? pairs_weigh(&edges, specimen->weights[i]) : OK);
    }
    dataset->graph.is_weighted = specimen->weights;
    TRY(names_from_range(&comm, &dataset->names, 0, specimen->vertex_count));
    return graph_from_edges(&comm, &dataset->graph, &edges, specimen->vertex_count, &dataset->dropped);
}

static status_t open_specimen(const specimen_t *specimen, const partition_request_t *partition,
                              problem_t *problem) {
    TRY(build(specimen, &problem->dataset));
    return problem_open(&comm, partition, problem);
}

static cores_t own_cores(const specimen_t *specimen, const problem_t *problem) {
    const global_t first = problem->dataset.names.starts[comm.rank];
    return specimen->weights ? (cores_t){specimen->weighted_cores + first, sizeof(weight_t)}
                             : (cores_t){specimen->cores + first, sizeof(core_t)};
}

static status_t verify_opened(const specimen_t *specimen, const problem_t *problem) {
    SCOPED(cores_free) cores_t claims = {0};
    TRY(fetch_local_cores(&comm, problem, own_cores(specimen, problem), &claims));
    return verify_cores(&comm, &problem->shard, &problem->dataset.names, 0, claims);
}

static status_t solve_and_compare(const specimen_t *specimen, const problem_t *problem) {
    SCOPED(decomposition_free) decomposition_t result = {0};
    TRY(decompose(&comm, &platform, &settings, problem, &result));
    for (size_t i = 0; i < problem->dataset.names.count; i++) {
        const size_t v = problem->dataset.names.numbers[i];
        if (core_at(result.cores, i) != core_at(own_cores(specimen, problem), i))
            return FAIL(RESULTS_DIFFER, "vertex %zu has %zu, and should have %zu", v,
                        (size_t)core_at(result.cores, i), (size_t)core_at(own_cores(specimen, problem), i));
    }
    return OK;
}

static void expect(status_t expected, status_t status, const specimen_t *specimen, unsigned seed) {
    status = comm_settle(&comm, status);
    if (status != expected)
        fail_msg("%s, seed %u, %s, %s, %d threads: status %d, not %d (%s)", specimen->shape, seed,
                 algorithm_names[settings.platform.algorithm], partition_names[settings.partition.method],
                 comm.threads, status, expected, failure_message());
}

static bool can_run(algorithm_t algorithm) {
    return (comm.size == 1 || algorithm_is(algorithm, ON_MANY_RANKS)) &&
           (platform.device == DEVICE_CPU || !algorithm_is(algorithm, CPU_ONLY));
}

static int threads_in_turn(unsigned turn) {
    static const int counts[] = {1, 2, 3, 4, 1, 2, 3, 4, 1, 2, 16, 64};
    if (comm.size > 3 || platform.device == DEVICE_CUDA)
        return 1;
    return counts[mix64(turn) % (comm.size == 1 ? COUNT_OF(counts) : 3)];
}

// All the algorithms solve one opened graph, one after another. A GPU takes the partitions in turn, and the
// CPU takes them all.
static void algorithms_agree_with_igraph(void **state) {
    (void)state;
    const unsigned partitions = platform.device == DEVICE_CUDA || comm.size == 1 ? 1 : PARTITION_HASH + 1;
    for (unsigned turn = 0; turn < seeds * shape_count * partitions; turn++) {
        const unsigned seed = 1 + turn / partitions / shape_count;
        specimen_t specimen = specimen_make(turn / partitions % shape_count, size, seed);
        SCOPED(problem_free) problem_t problem = {0};
        settings.partition.method = (partition_method_t)(turn % (PARTITION_HASH + 1));
        comm.threads = threads_in_turn(turn);
        expect(OK, open_specimen(&specimen, &settings.partition, &problem), &specimen, seed);
        for (algorithm_t algorithm = 0; algorithm < ALGORITHM_COUNT; algorithm++) {
            settings.platform.algorithm = algorithm;
            comm.threads = threads_in_turn(turn * ALGORITHM_COUNT + algorithm);
            if (can_run(algorithm))
                expect(OK, solve_and_compare(&specimen, &problem), &specimen, seed);
        }
        specimen_free(&specimen);
    }
}

// Every shape takes the kinds of weight in turn. Each result is also proved, and one that is a unit out is
// not.
static void weighted_cores_agree(void **state) {
    (void)state;
    const unsigned kinds = comm.size <= 3 && size <= 200 ? WEIGHT_KINDS : 2;
    settings.platform.algorithm = ALGORITHM_AUTO;
    for (unsigned turn = 0; turn < shape_count * kinds; turn++) {
        specimen_t specimen = specimen_make(turn % shape_count, size, turn);
        specimen_weigh(&specimen, (turn + (unsigned)comm.size) % WEIGHT_KINDS);
        SCOPED(problem_free) problem_t problem = {0};
        settings.partition.method = (partition_method_t)(mix64(turn) % (PARTITION_HASH + 1));
        comm.threads = threads_in_turn(turn);
        expect(OK, open_specimen(&specimen, &settings.partition, &problem), &specimen, turn);
        expect(OK, solve_and_compare(&specimen, &problem), &specimen, turn);
        expect(OK, verify_opened(&specimen, &problem), &specimen, turn);
        weight_t *claim = &specimen.weighted_cores[mix64(turn) % GREATER(specimen.vertex_count, 1)];
        *claim = *claim && turn % 2 ? *claim - 1 : *claim + 1;
        expect(specimen.vertex_count ? RESULTS_DIFFER : OK, verify_opened(&specimen, &problem), &specimen,
               turn);
        specimen_free(&specimen);
    }
}

static void comparing_with_one_device_finds_a_difference(void **state) {
    (void)state;
    specimen_t specimen = specimen_make(shape_count - 1, size, 1);
    SCOPED(problem_free) problem_t problem = {0};
    settings.platform.algorithm = ALGORITHM_AUTO;
    comm.threads = 1;
    expect(OK, open_specimen(&specimen, NULL, &problem), &specimen, 1);
    const cores_t own = own_cores(&specimen, &problem);
    single_run_t single;
    specimen.cores[specimen.vertex_count - 1]++;
    expect(RESULTS_DIFFER, compare_with_one_device(&comm, &platform, &settings, &problem, own, &single),
           &specimen, 1);
    specimen.cores[specimen.vertex_count - 1]--;
    expect(OK, compare_with_one_device(&comm, &platform, &settings, &problem, own, &single), &specimen, 1);
    specimen_free(&specimen);
}

static status_t verify_claims(const specimen_t *specimen) {
    SCOPED(problem_free) problem_t problem = {0};
    TRY(open_specimen(specimen, NULL, &problem));
    return verify_opened(specimen, &problem);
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

static void ignore_progress(void *context, double fraction) {
    (void)context, (void)fraction;
}

static void restart_count(void *polls, const char *phase) {
    (void)phase;
    *(int *)polls = 0;
}

static bool stops_at_seventh_poll(void *polls) {
    return ++*(int *)polls >= 7;
}

// On one rank a whole solve is one superstep, so its meetings alone would never come to seven.
static void a_solve_can_be_stopped_within_a_superstep(void **state) {
    (void)state;
    if (comm.size > 1 || platform.device == DEVICE_CUDA)
        return;
    SCOPED(problem_free) problem_t problem = {0};
    assert_int_equal(read_dataset(&comm, "rmat:16", &(read_options_t){0}, &problem.dataset), OK);
    assert_int_equal(problem_open(&comm, NULL, &problem), OK);
    const listener_t listener = {restart_count, ignore_progress, .stops = stops_at_seventh_poll,
                                 .context = &(int){0}};
    events_listen(&listener);
    for (comm.threads = 1; comm.threads <= 4; comm.threads++)
        for (algorithm_t algorithm = ALGORITHM_PEELONE; algorithm <= ALGORITHM_HISTOCORE; algorithm++) {
            SCOPED(decomposition_free) decomposition_t result = {0};
            settings.platform.algorithm = algorithm;
            assert_int_equal(comm_settle(&comm, decompose(&comm, &platform, &settings, &problem, &result)),
                             INTERRUPTED);
        }
    events_listen(NULL);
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
                                       cmocka_unit_test(weighted_cores_agree),
                                       cmocka_unit_test(comparing_with_one_device_finds_a_difference),
                                       cmocka_unit_test(the_proof_accepts_only_igraphs_answer),
                                       cmocka_unit_test(a_solve_can_be_stopped_within_a_superstep),
                                       cmocka_unit_test(metis_leaves_the_signal_handlers_alone)};
    if (comm_settle(&comm, platform_open(&comm, &settings.platform, &platform)) == OK)
        result = cmocka_run_group_tests(tests, NULL, NULL);
    else if (platform.device == DEVICE_CUDA && !platform.shares_gpus)
        result = SYSTEM_FAULT; // there are GPUs enough, so the transport is at fault
    if ((result == SKIPPED || result == SYSTEM_FAULT) && comm.rank == 0)
        printf("not run: %s\n", failure_message());
    platform_close(&platform);
    comm_close(&comm);
    if (uses_mpi)
        MPI_Finalize();
    return result;
}
