#include "driver/method.h"

#include <stdio.h>

// Rough costs in seconds. The CPU's arc is measured, and the GPU's is from the PICO paper's timings. The
// supersteps' are estimates.
#define CPU_ARC 4e-9
#define GPU_ARC 0.3e-9
#define SUPERSTEP_IN_NODE 3e-6
#define SUPERSTEP_ACROSS_HOSTS 30e-6
#define SUPERSTEP_ON_GPU 80e-6

// Peeling takes up to about this many supersteps for each unit of the degree bound. The hybrid takes this
// many for each band, and costs this many more peels' worth of work.
enum { PEEL_STEPS_A_LEVEL = 2, HYBRID_STEPS_A_BAND = 14, HYBRID_EXTRA_PASSES = 8 };

// Where more than this share of the edges is cut, a local fixed point mostly chases stale ghosts.
#define POOR_CUT 0.25
enum { SWEEPS_WHEN_CUT_IS_POOR = 2 };

static double superstep_seconds(const facts_t *facts) {
    if (facts->on_gpu)
        return SUPERSTEP_ON_GPU;

    return facts->across_hosts ? SUPERSTEP_ACROSS_HOSTS : SUPERSTEP_IN_NODE;
}

static algorithm_t pick(const facts_t *facts, char *reason, size_t size) {
    if (facts->ranks == 1) {
        snprintf(reason, size, "one rank has no supersteps, and peeling reads each arc once");
        return ALGORITHM_PEELONE;
    }
    const double steps_saved =
        (double)PEEL_STEPS_A_LEVEL * facts->bound - HYBRID_STEPS_A_BAND * bit_width(facts->bound);
    const double saved = GREATER(steps_saved, 0) * superstep_seconds(facts);
    const double added =
        HYBRID_EXTRA_PASSES * 2.0 * (double)facts->edges / facts->ranks * (facts->on_gpu ? GPU_ARC : CPU_ARC);
    snprintf(reason, size,
             "with core numbers up to %u, the hybrid would save about %.2g ms of supersteps and add %.2g ms "
             "of work",
             facts->bound, 1e3 * saved, 1e3 * added);
    return saved > added ? ALGORITHM_HYBRID : ALGORITHM_PEELONE;
}

choice_t choose_method(algorithm_t requested, const facts_t *facts) {
    choice_t choice = {.method = {requested, facts->bound, UINT32_MAX}};
    if (requested == ALGORITHM_AUTO)
        choice.method.algorithm = pick(facts, choice.reason, sizeof choice.reason);
    if (choice.method.algorithm == ALGORITHM_HYBRID &&
        (double)facts->cut_edges > POOR_CUT * (double)facts->edges)
        choice.method.sweep_limit = SWEEPS_WHEN_CUT_IS_POOR;
    return choice;
}
