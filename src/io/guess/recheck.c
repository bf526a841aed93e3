// Checks a table's reading again on the whole graph.
#include "base/events.h"
#include "graph/overlap.h"
#include "io/guess/table.h"

// A row of totals sums the ids too. It is then the greatest in both columns, and half of their sums.
status_t recheck_totals(comm_t *comm, const parsed_t *parsed) {
    bounds_t all;
    if (!parsed->guess.may_have_totals || parsed->id_space != IDS_ARE_NUMBERS)
        return OK;
    TRY(unite_bounds(comm, pairs_bounds(&parsed->edges, comm->threads), &all));
    if (all.count > 5 && all.sums[0] == 2 * (uint32_t)all.greatest[0] &&
        all.sums[1] == 2 * (uint32_t)all.greatest[1] && all.sums[0] && all.sums[1])
        event_warning(
            "%s: one row's ends are the sum of the others'; remove it if it holds totals, or say %s",
            parsed->guess.name, parsed->guess.confirmation);
    return OK;
}

// Two sets that are each numbered from the start fill two ranges of different lengths, and meet in loops by
// chance. In one set, loops are kept out, or are far commoner.
static bool are_numbered_apart(const overlap_t *overlap, sides_t sides) {
    const uint64_t longer = GREATER(overlap->greatest[0], overlap->greatest[1]) + 1,
                   chance = overlap->pairs / longer;
    for (size_t i = 0; i < 2; i++)
        if (5 * overlap->distinct[i] < 4 * overlap->greatest[i] || overlap->distinct[i] < 8)
            return false;
    return 5 * LESSER(overlap->greatest[0], overlap->greatest[1]) < 4 * longer && overlap->rises &&
           overlap->rises + overlap->loops < overlap->pairs && overlap->loops <= 4 * chance + 4 &&
           (overlap->loops || (sides == SIDES_SUSPECT && chance < 4));
}

status_t recheck_sides(comm_t *comm, const parsed_t *parsed, const pairs_t *rows, global_t vertices) {
    const guess_t *guess = &parsed->guess;
    const bool are_labels = parsed->id_space == IDS_ARE_LABELS && !guess->has_integers;
    if (guess->sides == SIDES_ONE || (guess->sides == SIDES_UNKNOWN && !parsed->has_loops) ||
        (are_labels && guess->sides != SIDES_NAMED_APART))
        return OK;
    overlap_t overlap;
    TRY(measure_overlap(comm, rows, vertices, &overlap));
    // Labels seldom meet by chance, so many that do are one set.
    const uint64_t most = are_labels ? LESSER(overlap.distinct[0], overlap.distinct[1]) / 10 : UINT64_MAX;
    if (guess->sides == SIDES_NAMED_APART ? overlap.shared && overlap.shared <= most
                                          : are_numbered_apart(&overlap, guess->sides))
        event_warning("%s: the ends may be two kinds of thing, but an id on both sides was read as one "
                      "vertex; say --bipartite to keep them apart, or %s to join them",
                      guess->name, guess->confirmation);
    return OK;
}

void recheck_edges(const guess_t *guess, const dataset_t *dataset) {
    const char *cause = dataset->dropped.self_loops ? "every row was a loop" : "no row joins two vertices";
    if (guess->name[0] && dataset->graph.edges == 0 && dataset->graph.vertices)
        event_warning("%s: %s, so the graph has no edge; choose the ends with --columns, or say %s",
                      guess->name, cause, guess->confirmation);
}
