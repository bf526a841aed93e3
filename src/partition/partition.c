#include "partition/partition.h"

#include "partition/multilevel.h"

const char *const partition_names[] = {"metis", "metis-full", "metis-balanced", "block", "hash", NULL};

// Consecutive vertices, in runs of equal weight.
static status_t split_in_blocks(comm_t *comm, const graph_t *graph, part_t part_count, part_t *parts) {
    uint64_t before = 0, total = 0;
    TRY(comm_scan(comm, local_arcs(graph) + graph->owned, &before, &total));
    const uint64_t size = divide_up(total, part_count);
    part_t part = 0;
    for (vertex_t v = 0; v < graph->owned; v++) {
        const uint64_t weight = row_length(&graph->rows, v) + (uint64_t)1;
        while (before + weight / 2 >= (part + (uint64_t)1) * size)
            part++;
        parts[v] = part;
        before += weight;
    }
    return OK;
}

status_t partition_assign(comm_t *comm, const graph_t *graph, partition_method_t method, part_t part_count,
                          uint64_t seed, part_t **parts) {
    TRY(ALLOCATE(*parts, graph->owned));
    if (part_count == 1)
        return OK;
    if (method == PARTITION_METIS)
        return split_multilevel(comm, graph, part_count, seed, *parts);
    if (method == PARTITION_METIS_FULL)
        return split_with_metis(comm, &(weighted_t){.graph = graph}, part_count, seed, *parts);
    if (method == PARTITION_METIS_BALANCED)
        return split_balanced(comm, graph, part_count, seed, *parts);
    if (method == PARTITION_BLOCK)
        return split_in_blocks(comm, graph, part_count, *parts);
    for (vertex_t v = 0; v < graph->owned; v++)
        (*parts)[v] = (part_t)(mix64(graph->first + v + mix64(seed)) % part_count);
    return OK;
}

static quality_t quality_of(uint64_t total, uint64_t cut_edges, uint64_t heaviest, uint64_t part_count) {
    return (quality_t){cut_edges, total ? (double)heaviest * (double)part_count / (double)total : 1};
}

typedef struct {
    const graph_t *graph;
    const part_t *parts; // of the local vertices
    uint64_t cut_arcs;
} cut_t;

static status_t count_cut(void *context, size_t begin, size_t end, int thread) {
    (void)thread;
    cut_t *cut = context;
    const csr_t *rows = &cut->graph->rows;
    uint64_t arcs = 0;
    for (size_t v = begin; v < end; v++)
        for (const vertex_t *u = row_begin(rows, v), *stop = row_end(rows, v); u < stop; u++)
            arcs += cut->parts[*u] != cut->parts[cut->graph->lower + v];
    __atomic_fetch_add(&cut->cut_arcs, arcs, __ATOMIC_RELAXED);
    return OK;
}

status_t measure_parts(comm_t *comm, const graph_t *graph, const part_t *parts, part_t part_count,
                       quality_t *quality) {
    SCRATCH_UNSET(part_t, local_parts, graph->locals);
    memcpy(local_parts + graph->lower, parts, graph->owned * sizeof *parts);
    TRY(graph_share(comm, graph, local_parts, sizeof *parts));
    cut_t cut = {graph, local_parts, 0};
    TRY(run_stretches(comm->threads, &graph->rows, graph->owned, count_cut, &cut));
    SCRATCH(uint64_t, sums, (size_t)part_count + 1); // the parts' weights, then the cut arcs
    for (vertex_t v = 0; v < graph->owned; v++)
        sums[parts[v]] += row_length(&graph->rows, v) + 1;
    sums[part_count] = cut.cut_arcs;
    TRY(comm_reduce(comm, REDUCE_SUM, sums, (size_t)part_count + 1));
    uint64_t heaviest = 0;
    for (part_t part = 0; part < part_count; part++)
        heaviest = GREATER(heaviest, sums[part]);
    *quality =
        quality_of(total_weight(graph), sums[part_count] / arcs_an_edge(graph->kind), heaviest, part_count);
    return OK;
}

status_t measure_shards(comm_t *comm, const shard_t *shard, quality_t *quality) {
    uint64_t cut_arcs = shard_arcs(shard) - shard->rows.offsets[shard->owned],
             heaviest = shard->owned + shard_arcs(shard);
    TRY(comm_reduce(comm, REDUCE_SUM, &cut_arcs, 1));
    TRY(comm_reduce(comm, REDUCE_MAX, &heaviest, 1));
    *quality = quality_of(shard->vertices + arcs_an_edge(shard->kind) * shard->edges,
                          cut_arcs / arcs_an_edge(shard->kind), heaviest, (uint64_t)comm->size);
    return OK;
}
