#include "partition/multilevel.h"

#include "base/events.h"

enum {
    CLUSTERS_A_PART = 32, // a cluster weighs at most this fraction of a part
    SMALL_ARCS = 100000,  // METIS takes a graph this small as it is
    SMALL_VERTICES = 20000,
    MOST_LEVELS = 24,
};

static bool small_enough(const graph_t *graph, part_t part_count) {
    // Clusters end up about half full, and no coarsening gets below that many.
    const uint64_t fewest = 3 * (uint64_t)CLUSTERS_A_PART * part_count;
    return graph->vertices <= fewest || (graph->vertices <= SMALL_VERTICES && 2 * graph->edges <= SMALL_ARCS);
}

typedef struct {
    comm_t *comm;
    part_t part_count;
    uint64_t seed, limit;
} plan_t;

// NOLINTNEXTLINE(misc-no-recursion): one call a level, MOST_LEVELS deep at most
static status_t split_level(const plan_t *plan, const weighted_t *level, int depth, bool stalled,
                            part_t *parts) {
    comm_t *comm = plan->comm;
    const graph_t *graph = level->graph;
    if (small_enough(graph, plan->part_count) || depth == MOST_LEVELS) {
        TRY(split_with_metis(comm, level, plan->part_count, plan->seed, parts));
        return refine(comm, level, plan->part_count, 0, parts);
    }
    SCOPED(coarse_free) coarse_t coarse = {0};
    SCRATCH(global_t, leaders, graph->owned);
    TRY(find_clusters(comm, level, plan->limit, stalled, plan->seed + (uint64_t)depth, leaders));
    TRY(contract(comm, level, leaders, &coarse));
    RELEASE(leaders);

    // A level that shrinks by less than a quarter has stalled, and the next one joins clusters by force.
    const bool stalls = 4 * coarse.graph.vertices > 3 * graph->vertices;
    SCRATCH(part_t, coarse_parts, local_count(&coarse.graph));
    TRY(split_level(plan, &coarse.weighted, stalls && stalled ? MOST_LEVELS : depth + 1, stalls,
                    coarse_parts));
    TRY(spread_fetch(comm, (spread_t){coarse.graph.starts, coarse_parts, sizeof *parts}, coarse.coarse_ids,
                     graph->owned, parts));
    return refine(comm, level, plan->part_count, depth ? 2 : 1, parts);
}

status_t split_multilevel(comm_t *comm, const graph_t *graph, part_t part_count, uint64_t seed,
                          part_t *parts) {
    const uint64_t weight = graph->vertices + 2 * graph->edges;
    const plan_t plan = {comm, part_count, seed, divide_up(weight, (uint64_t)CLUSTERS_A_PART * part_count)};
    return split_level(&plan, &(weighted_t){.graph = graph}, 0, false, parts);
}
