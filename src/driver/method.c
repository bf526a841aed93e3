#include "driver/method.h"

#include <math.h>
#include <stdio.h>

enum { SWEEPS_UNDER_A_WATCHDOG = 8 };

// Wider bands take fewer supersteps to peel, and leave the h-index more work. About half the root of the
// bound keeps that work under one walk of the arcs.
static core_t band_mask_for(core_t bound) {
    return (1U << (GREATER(bit_width(bound), 6) / 2 - 1)) - 1;
}

method_t method_for(algorithm_t algorithm, const facts_t *facts) {
    return (method_t){
        .algorithm = algorithm,
        .bound = facts->bound,
        .sweep_limit = facts->has_watchdog ? SWEEPS_UNDER_A_WATCHDOG : UINT32_MAX,
        .band_mask = algorithm_is(algorithm, HAS_BANDS) ? band_mask_for(facts->bound) : UINT32_MAX,
        .pauses = facts->ranks > 1 || facts->has_watchdog || algorithm_is(algorithm, HAS_CENSUS)};
}

// A cascade opens and settles. In between it crosses the cut as often as arcs do, and more between more
// ranks.
static double cascade_steps(const facts_t *facts) {
    return 2 + facts->cut_share * bit_width((uint64_t)facts->ranks);
}

uint32_t likely_peel_steps(const facts_t *facts) {
    return (uint32_t)(cascade_steps(facts) * facts->survey.levels);
}

// The hybrid is left out, since bands have its passes and fewer steps.
choice_t choose_method(const facts_t *facts, const prices_t *prices, unsigned allowed) {
    // Bands are deeper than levels, but fewer than their shares.
    const double peel_steps = GREATER(likely_peel_steps(facts), 1),
                 band_steps = LESSER(3.0 * band_shares(facts->ranks, facts->arcs) + 4, peel_steps);
    // Fewer supersteps bring the ghosts together, but a rank's own rows stay as scattered as they are.
    const double gathered = facts->ghost_share * (1 - band_steps / peel_steps),
                 coarse_peel = gathered * prices->sweep + (1 - gathered) * prices->peel;
    // One rank peels the heaviest band, and only arcs between like degrees are apt to lie inside one. One-way
    // arcs take another pass, to be turned back.
    const double heaviest = (double)facts->arcs / heaviest_band_share(facts->ranks, facts->arcs),
                 finishing = prices->arc * heaviest * (facts->survey.alike_share + facts->is_one_way);
    // Ranks wait for the one that holds most of a level, but the arcs that are cut spread its work out.
    const double waiting = 1 + facts->survey.crowding * (1 - facts->cut_share);
    // An estimate moves about once for each halving of the levels, and each walk then updates two bins. All
    // levels move at once, which evens the ranks out in part.
    const double moves = bit_width(facts->survey.levels), one_move = 2 * prices->sweep * sqrt(waiting);
    const struct {
        algorithm_t algorithm;
        double seconds;
    } costs[] = {
        {ALGORITHM_PEELONE, waiting * prices->peel + peel_steps * prices->superstep},
        {ALGORITHM_BANDS, waiting * coarse_peel + prices->sweep + finishing + band_steps * prices->superstep},
        {ALGORITHM_HISTOCORE, moves * (one_move + cascade_steps(facts) * prices->superstep)}};
    size_t best = 0;
    for (size_t i = 1; i < COUNT_OF(costs); i++)
        best = allowed >> costs[i].algorithm & 1 && costs[i].seconds < costs[best].seconds ? i : best;
    choice_t choice = {.method = method_for(costs[best].algorithm, facts)};
    snprintf(
        choice.reason, sizeof choice.reason,
        "a superstep takes %.3g us here and a sweep of the rows %.3g ms, so with about %u levels, of "
        "which the busiest rank has %.2g times its share, peelone should take %.3g ms, bands %.3g ms and "
        "histocore %.3g ms%s",
        1e6 * prices->superstep, 1e3 * prices->sweep, facts->survey.levels, 1 + facts->survey.crowding,
        1e3 * costs[0].seconds, 1e3 * costs[1].seconds, 1e3 * costs[2].seconds,
        allowed == ~0U ? "" : ", where they apply and fit");
    return choice;
}
