#include "partition/partition.h"

#include "base/sort.h"
#include "graph/build.h"
#include "partition/multilevel.h"

const char *const partition_names[] = {"metis", "metis-full", "block", "hash", NULL};

status_t partition_assign(comm_t *comm, const graph_t *graph, partition_method_t method, part_t part_count,
                          uint64_t seed, part_t **parts) {
    TRY(ALLOCATE(*parts, local_count(graph)));
    if (part_count == 1)
        return OK;
    const weighted_t whole = {.graph = graph};
    if (method == PARTITION_METIS)
        return split_multilevel(comm, graph, part_count, seed, *parts);
    if (method == PARTITION_METIS_FULL)
        return split_with_metis(comm, &whole, part_count, seed, *parts);
    if (method == PARTITION_BLOCK)
        return split_in_blocks(comm, &whole, part_count, *parts);
    for (vertex_t v = 0; v < graph->owned; v++)
        (*parts)[v] = (part_t)(mix64(canonical_id(graph, v) + mix64(seed)) % part_count);
    return OK;
}

status_t split_in_blocks(comm_t *comm, const weighted_t *level, part_t part_count, part_t *parts) {
    uint64_t own = 0, before = 0, total = 0;
    for (vertex_t v = 0; v < level->graph->owned; v++)
        own += vertex_weight(level, v);
    TRY(comm_scan(comm, own, &before, &total));
    for (vertex_t v = 0; v < level->graph->owned; v++) {
        const uint64_t weight = vertex_weight(level, v);
        parts[v] = (part_t)((before + weight / 2) / divide_up(total, part_count));
        before += weight;
    }
    return OK;
}

// Gives each vertex its global id after the move, and each rank its range.
static status_t renumber(comm_t *comm, const graph_t *graph, const part_t *parts, global_t *starts,
                         global_t *new_ids) {
    for (int rank = 0; rank < comm->size; rank++)
        comm->told[rank].words[0] = 0;
    for (vertex_t v = 0; v < graph->owned; v++)
        comm->told[parts[v]].words[0]++;
    TRY(comm_meet(comm));
    uint64_t arriving = 0;
    for (int rank = 0; rank < comm->size; rank++)
        comm->told[rank].words[0] = (arriving += comm->heard[rank].words[0]) - comm->heard[rank].words[0];
    for (int rank = 0; rank < comm->size; rank++)
        comm->told[rank].words[1] = arriving;
    TRY(comm_meet(comm));
    for (int rank = 0; rank < comm->size; rank++)
        starts[rank] = comm->heard[rank].words[1];
    sizes_to_starts(starts, (size_t)comm->size);
    for (vertex_t v = 0; v < graph->owned; v++)
        new_ids[v] = starts[parts[v]] + comm->heard[parts[v]].words[0]++;
    return OK;
}

status_t partition_place(comm_t *comm, graph_t *graph, const part_t *parts) {
    uint64_t movers = 0;
    for (vertex_t v = 0; v < graph->owned; v++)
        movers += parts[v] != (part_t)comm->rank;
    TRY(comm_reduce(comm, REDUCE_SUM, &movers, 1));
    if (movers == 0)
        return OK;
    SCRATCH(global_t, starts, (size_t)comm->size + 1);
    SCRATCH(global_t, new_ids, local_count(graph));
    TRY(renumber(comm, graph, parts, starts, new_ids));
    SCOPED(graph_free) graph_t old = *graph;
    *graph = (graph_t){0};
    return graph_move(comm, &old, new_ids, starts, graph);
}

static quality_t quality_of(const graph_t *graph, uint64_t cut_arcs, uint64_t heaviest, uint64_t part_count) {
    const uint64_t total = graph->vertices + 2 * graph->edges;
    return (quality_t){cut_arcs / 2, total ? (double)heaviest * (double)part_count / (double)total : 1};
}

status_t measure_parts(comm_t *comm, const graph_t *graph, part_t *parts, part_t part_count,
                       quality_t *quality) {
    TRY(graph_share(comm, graph, parts, sizeof *parts));
    SCRATCH(uint64_t, sums, (size_t)part_count + 1); // the parts' weights, then the cut arcs
    for (vertex_t v = 0; v < graph->owned; v++) {
        sums[parts[v]] += row_length(&graph->rows, v) + 1;
        for (const vertex_t *u = row_begin(&graph->rows, v); u < row_end(&graph->rows, v); u++)
            sums[part_count] += parts[*u] != parts[v];
    }
    TRY(comm_reduce(comm, REDUCE_SUM, sums, (size_t)part_count + 1));
    uint64_t heaviest = 0;
    for (part_t part = 0; part < part_count; part++)
        heaviest = GREATER(heaviest, sums[part]);
    *quality = quality_of(graph, sums[part_count], heaviest, part_count);
    return OK;
}

status_t measure_placement(comm_t *comm, const graph_t *graph, quality_t *quality) {
    uint64_t cut_arcs = 0, heaviest = graph->owned + local_arcs(graph);
    for (arc_t arc = 0, count = graph->ghosts ? local_arcs(graph) : 0; arc < count; arc++)
        cut_arcs += graph->rows.targets[arc] >= graph->owned;
    TRY(comm_reduce(comm, REDUCE_SUM, &cut_arcs, 1));
    TRY(comm_reduce(comm, REDUCE_MAX, &heaviest, 1));
    *quality = quality_of(graph, cut_arcs, heaviest, (uint64_t)comm->size);
    return OK;
}
