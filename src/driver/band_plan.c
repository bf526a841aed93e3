#include "driver/band_plan.h"

#include "base/sort.h"

enum { FEW_LEVELS = 16, MOST_DOUBLINGS = 2, FEWEST_WEIGHTED_SHARES = 48, MOST_WEIGHTED_SHARES = 1024 };
enum { FEWEST_LAST_SHARES = 8, SHORT_RUN = 3 };

void band_plan_open(band_plan_t *plan, const shard_t *shard, core_t bound, uint64_t spare_bytes) {
    const uint64_t arcs = whole_graph_arcs(shard);
    // A rank is dealt at most its even share and one band more.
    const uint64_t fitting = LESSER(spare_bytes / BYTES_AN_INNER_ARC / 2, 2 * arcs),
                   heaviest = LESSER(arcs / heaviest_band_share(shard->ranks, arcs), fitting);
    *plan = (band_plan_t){.share = LESSER(arcs / band_shares(shard->ranks, arcs), heaviest / 2),
                          .last_share = LESSER(arcs / FEWEST_LAST_SHARES, heaviest),
                          .heaviest = heaviest,
                          .room = fitting * (uint64_t)shard->ranks,
                          .bound = shard->kind == ROWS_WITH_REPEATS ? 2 * bound + 1 : bound,
                          .knows_inner = shard->kind != ROWS_ONE_WAY};
    // Turning the last band's arcs back costs more than the walk that it saves.
    if (shard->kind == ROWS_ONE_WAY)
        plan->last_share = plan->share;
}

// Every vertex may have a level of its own, so single levels are no way out where memory is short. A census
// gives all of a band's arcs, of which about half lie inside even a heavy one.
void band_plan_open_weighted(band_plan_t *plan, const shard_t *shard, uint64_t threads,
                             uint64_t spare_bytes) {
    const uint64_t arcs = whole_graph_arcs(shard), least = arcs / MOST_WEIGHTED_SHARES + 1,
                   balanced = shard->ranks == 1 ? arcs : 2 * arcs / heaviest_band_share(shard->ranks, arcs),
                   heaviest = GREATER(LESSER(balanced, spare_bytes / BYTES_A_WEIGHTED_INNER_ARC), 2 * least),
                   shares = GREATER(shard->ranks == 1 ? 2 * threads : 2 * (uint64_t)shard->ranks,
                                    FEWEST_WEIGHTED_SHARES);
    *plan = (band_plan_t){.share = GREATER(LESSER(arcs / shares, heaviest / 2), least),
                          .heaviest = heaviest,
                          .room = UINT64_MAX,
                          .bound = LAST_STRENGTH,
                          .is_weighted = true};
    plan->last_share = 2 * plan->share;
}

static uint64_t live_arcs(const census_t *census) {
    uint64_t arcs = 0;
    for (size_t bin = 0; bin < CENSUS_BINS; bin++)
        arcs += census->live[bin];
    return arcs;
}

// An edge from the band to a live vertex is in `removed` once, and has taken two live arcs away.
static uint64_t inner_arcs(const band_plan_t *plan, const census_t *after) {
    if (!after)
        return live_arcs(&plan->census);
    return plan->knows_inner ? 2 * after->removed - (live_arcs(&plan->census) - live_arcs(after))
                             : after->removed;
}

static uint64_t greatest_in_bin(uint32_t bin) {
    return bin < SINGLE_BINS ? bin : ((9ULL + bin % 8) << (bin / 8 - 1)) - 1;
}

static uint64_t choose_top(const band_plan_t *plan) {
    const uint64_t least = plan->least;
    // With so few levels, a cascade may well run through the whole graph.
    if (plan->bound < FEW_LEVELS || plan->wide_count == MOST_BANDS || plan->room < plan->heaviest)
        return least;
    if (live_arcs(&plan->census) <= plan->last_share)
        return plan->is_weighted ? LAST_STRENGTH : LAST_LEVEL;
    const uint64_t share = plan->share << plan->doublings;
    uint64_t top = least, taken = 0;
    for (uint32_t bin = 0; bin < census_bins(plan) && taken < share && plan->census.live[bin] <= share;
         bin++) {
        taken += plan->census.live[bin];
        top = taken ? plan->census_base + greatest_in_bin(bin) : least;
    }
    const uint64_t limit = GREATER(least <= plan->too_high ? plan->too_high : plan->bound, least);
    // Halving so short a run takes as many cascades as its levels do, and undoes half of them.
    if (least <= plan->too_high && limit - least < SHORT_RUN)
        return least;
    return LESSER(top, least + (limit - least) / 2);
}

static order_t open_band(const band_plan_t *plan, stage_t stage, uint64_t undone) {
    const uint64_t top = choose_top(plan);
    return (order_t){.stage = stage,
                     .opens = true,
                     .level = (core_t)LESSER(top, LAST_LEVEL),
                     .bottom = top > plan->least && plan->knows_inner ? plan->census_base : plan->least,
                     .top = top,
                     .undone = undone};
}

order_t band_plan_undo(band_plan_t *plan, const order_t *order) {
    plan->too_high = order->top;
    plan->doublings = 0;
    return open_band(plan, order->stage, order->top);
}

// Those that live had at most the arcs of as many of the greatest degree, and the band has taken the rest. If
// arcs were paired at random, the square of its share would lie inside it.
bool band_plan_runs_away(const band_plan_t *plan, const order_t *order, uint64_t live_vertices) {
    if (order->top == order->bottom || plan->is_weighted)
        return false;
    double living = (double)live_vertices, taken = 0;
    for (uint32_t bin = DEGREE_BINS; bin-- > 0;) {
        const double degree = (double)GREATER(plan->census_base + greatest_in_bin(bin), 1),
                     kept = LESSER((double)plan->census.live[bin], living * degree);
        taken += (double)plan->census.live[bin] - kept;
        living -= kept / degree;
    }
    const double inner = plan->knows_inner ? taken * taken / (double)live_arcs(&plan->census) : taken;
    return inner > (double)plan->heaviest;
}

order_t band_plan_next(band_plan_t *plan, const order_t *ended, const census_t *census, uint64_t least) {
    const bool is_wide = ended->top > ended->bottom;
    const uint64_t arcs = is_wide ? inner_arcs(plan, least == NONE_LIVES ? NULL : census) : 0;
    if (arcs > plan->heaviest)
        return band_plan_undo(plan, ended);
    // Twice the share puts about four times the arcs inside a band.
    if (is_wide && plan->knows_inner && 4 * arcs < plan->share)
        plan->doublings = LESSER(plan->doublings + 1, MOST_DOUBLINGS);
    else if (arcs >= plan->share)
        plan->doublings = 0;
    if (is_wide)
        plan->wide[plan->wide_count++] = (band_t){ended->bottom, ended->top, arcs};
    plan->room -= arcs;
    if (least == NONE_LIVES)
        return (order_t){.stage = STAGE_DONE, .starts = true};
    plan->census = *census;
    plan->census_base = least_above_band(ended);
    plan->least = least;
    return open_band(plan, ended->stage, 0);
}

status_t band_plan_deal(const band_plan_t *plan, size_t ranks, uint32_t *hosts) {
    const size_t count = plan->wide_count;
    SCRATCH(uint64_t, order, count);
    SCRATCH(uint64_t, loads, ranks);
    for (size_t band = 0; band < count; band++)
        order[band] = plan->wide[band].arcs * count + band;
    TRY(sort_numbers(order, count));
    for (size_t i = count; i-- > 0;) {
        uint32_t lightest = 0;
        for (uint32_t rank = 1; rank < ranks; rank++)
            lightest = loads[rank] < loads[lightest] ? rank : lightest;
        loads[lightest] += order[i] / count + 1;
        hosts[order[i] % count] = lightest;
    }
    return OK;
}
