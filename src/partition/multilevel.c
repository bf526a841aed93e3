// The levels of the `metis` method, from a sample of the rows down to what METIS splits, and back.
#include "partition/multilevel.h"

#include "base/sort.h"

enum {
    CLUSTERS_A_PART = 12,  // a cluster weighs at most this fraction of a part,
    FEWEST_CLUSTERS = 256, // and this fraction of the whole
    SMALL_VERTICES = 2000, // METIS takes a graph this small as it is
    RANGE_VERTICES = 64,
    REFINING_PASSES = 2,
    MOST_LEVELS = 24,
};

typedef struct {
    comm_t *comm;
    part_t part_count;
    uint64_t seed, limit;
    uint64_t few_enough;  // vertices for METIS
    uint64_t range_limit; // unless 0, the finest level takes ranges of ids of this weight as its clusters
} plan_t;

static void cluster_by_ranges(const weighted_t *level, uint64_t limit, const clusters_t *clusters) {
    const graph_t *graph = level->graph;
    uint64_t weight = limit;
    for (vertex_t v = 0, leader = 0; v < graph->owned; v++) {
        weight += vertex_weight(level, v);
        clusters->leads[v] = weight > limit;
        if (weight > limit) {
            leader = graph->lower + v;
            weight = vertex_weight(level, v);
        }
        clusters->leaders[v] = leader;
    }
}

// Whether the ids follow the graph's structure: two arcs from one range often lead to the same range.
static status_t ranges_are_alike(comm_t *comm, const graph_t *graph, bool *alike) {
    enum { SAMPLES = 1024, ONE_IN = 8 };
    const csr_t *rows = &graph->rows;
    uint64_t counts[2] = {0, 0};
    if (local_arcs(graph))
        for (uint64_t i = 0, arcs = local_arcs(graph); i < SAMPLES; i++) {
            const arc_t arc = mix64(i + 1) % arcs;
            const size_t v = count_below(rows->offsets, graph->owned, arc + 1) - 1,
                         first = v - v % RANGE_VERTICES;
            const arc_t begin = rows->offsets[first],
                        end = rows->offsets[LESSER(first + RANGE_VERTICES, graph->owned)];
            const global_t a = global_id(graph, rows->targets[arc]),
                           b = global_id(graph, rows->targets[begin + mix64(~i) % (end - begin)]);
            counts[a / RANGE_VERTICES == b / RANGE_VERTICES]++;
        }
    TRY(comm_reduce(comm, REDUCE_SUM, counts, COUNT_OF(counts)));
    *alike = ONE_IN * counts[1] > counts[0] + counts[1];
    return OK;
}

// NOLINTNEXTLINE(misc-no-recursion): one call a level, MOST_LEVELS deep at most
static status_t split_level(const plan_t *plan, const weighted_t *level, int depth, bool stalled,
                            part_t *parts) {
    comm_t *comm = plan->comm;
    const graph_t *graph = level->graph;
    if (graph->vertices <= plan->few_enough || depth == MOST_LEVELS) {
        TRY(split_with_metis(comm, level, plan->part_count, plan->seed, parts));
        return refine(comm, level, plan->part_count, 0, parts);
    }
    SCOPED(coarse_free) coarse_t coarse = {0};
    SCRATCH_UNSET(vertex_t, leaders, graph->owned);
    SCRATCH_UNSET(uint8_t, leads, graph->owned);
    const clusters_t clusters = {leaders, leads};
    if (depth == 0 && plan->range_limit)
        cluster_by_ranges(level, plan->range_limit, &clusters);
    else
        TRY(find_clusters(comm, level, plan->limit, stalled, plan->seed + (uint64_t)depth, &clusters));
    TRY(contract(comm, level, &clusters, &coarse));

    // A level that shrinks by less than a quarter has stalled, and the next one joins clusters by force.
    const bool stalls = 4 * coarse.graph.vertices > 3 * graph->vertices;
    SCRATCH(part_t, coarse_parts, coarse.graph.owned);
    TRY(split_level(plan, &coarse.weighted, stalls && stalled ? MOST_LEVELS : depth + 1, stalls,
                    coarse_parts));
    coarse_free(&coarse);
    TRY(spread_to_members(comm, graph, &clusters, coarse_parts, parts));
    TRY(refine(comm, level, plan->part_count, REFINING_PASSES, parts));
    return OK;
}

status_t split_multilevel(comm_t *comm, const graph_t *graph, part_t part_count, uint64_t seed,
                          part_t *parts) {
    const uint64_t weight = total_weight(graph);
    const uint64_t clusters = GREATER((uint64_t)CLUSTERS_A_PART * part_count, FEWEST_CLUSTERS);
    // Clusters end up about half full, and no coarsening gets below that many.
    plan_t plan = {comm, part_count, seed, divide_up(weight, clusters), GREATER(3 * clusters, SMALL_VERTICES),
                   0};
    if (graph->vertices <= plan.few_enough)
        return split_level(&plan, &(weighted_t){.graph = graph}, 0, false, parts);
    SCOPED(sampled_free) sampled_t sample = {0};
    bool by_ranges = false;
    TRY(sample_rows(comm, graph, &sample));
    TRY(ranges_are_alike(comm, graph, &by_ranges));
    if (by_ranges || graph->vertices > UINT32_MAX) // the other steps number vertices in 32 bits
        plan.range_limit = LESSER(plan.limit, weight / divide_up(graph->vertices, RANGE_VERTICES));
    return split_level(&plan, &sample.weighted, 0, false, parts);
}
