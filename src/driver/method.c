#include "driver/method.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { SWEEPS_UNDER_A_WATCHDOG = 8 };

// Wider bands take fewer supersteps to peel, and leave the h-index more work. About half the root of the
// bound keeps that work under one walk of the arcs.
static core_t band_mask_for(core_t bound) {
    if (getenv("BITS"))
        return (1U << atoi(getenv("BITS"))) - 1;
    return (1U << (GREATER(bit_width(bound), 6) / 2 - 1)) - 1;
}

method_t method_for(algorithm_t algorithm, const facts_t *facts) {
    return (method_t){.algorithm = algorithm,
                      .bound = facts->bound,
                      .sweep_limit = facts->has_watchdog ? SWEEPS_UNDER_A_WATCHDOG : UINT32_MAX,
                      .band_mask =
                          algorithm_is(algorithm, HAS_BANDS) ? band_mask_for(facts->bound) : UINT32_MAX,
                      .pauses = facts->ranks > 1 || facts->has_watchdog};
}

choice_t choose_method(const facts_t *facts, const prices_t *prices, unsigned allowed) {
    (void)allowed;
    choice_t choice = {.method = method_for(ALGORITHM_PEELONE, facts)};
    snprintf(choice.reason, sizeof choice.reason, "%g %g bound %u", prices->superstep * 1e6,
             prices->arc * 1e9, facts->bound);
    return choice;
}
