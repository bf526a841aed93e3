// The finest level of the `metis` method: evenly spaced arcs of each long row.
#include "graph/build.h"
#include "partition/multilevel.h"

enum { GHOSTS_A_VERTEX_WORTH_SHEDDING = 2 };

typedef struct {
    const graph_t *graph;
    csr_t rows;
    bool renumbers;
    global_t *wide_targets; // NULL if the ids fit the rows
    uint64_t *weights;
} sampling_t;

static status_t sample_stretch(void *context, size_t begin, size_t end, int thread) {
    (void)thread;
    const sampling_t sample = *(sampling_t *)context;
    const graph_t graph = *sample.graph;
    vertex_t *targets = sample.rows.targets;
    for (size_t v = begin; v < end; v++) {
        const vertex_t *row = row_begin(&graph.rows, v);
        const uint64_t length = row_length(&graph.rows, v);
        vertex_t *taken = targets + sample.rows.offsets[v];
        sample.weights[v] = length + 1;
        if (length <= LONGEST_ROW)
            memcpy(taken, row, length * sizeof *row);
        else
            for (uint64_t i = 0; i < LONGEST_ROW; i++)
                taken[i] = row[(2 * i + 1) * length / (2 * (uint64_t)LONGEST_ROW)];
    }
    if (!sample.renumbers)
        return OK;
    for (arc_t arc = sample.rows.offsets[begin]; arc < sample.rows.offsets[end]; arc++)
        if (sample.wide_targets)
            sample.wide_targets[arc] = global_id(&graph, targets[arc]);
        else
            targets[arc] = (vertex_t)global_id(&graph, targets[arc]);
    return OK;
}

status_t sample_rows(comm_t *comm, const graph_t *graph, sampled_t *sample) {
    arc_t arcs = 0;
    for (vertex_t v = 0; v < graph->owned; v++)
        arcs += LESSER(row_length(&graph->rows, v), LONGEST_ROW);
    uint64_t dropped_and_ghosts[] = {local_arcs(graph) - arcs, graph->locals - graph->owned};
    TRY(comm_reduce(comm, REDUCE_SUM, dropped_and_ghosts, 2));
    sample->weighted.graph = graph;
    if (dropped_and_ghosts[0] == 0)
        return OK;
    // Many ghosts are reached only by long rows, and each costs every step a message and a cache miss.
    sample->has_own_ghosts = dropped_and_ghosts[1] > GHOSTS_A_VERTEX_WORTH_SHEDDING * graph->vertices;
    SCOPED(csr_free) csr_t rows = {0};
    SCOPED(memory_release) global_t *wide_targets = NULL;
    TRY(ALLOCATE_UNSET(rows.offsets, (size_t)graph->owned + 1));
    TRY(ALLOCATE_UNSET(rows.targets, arcs + ROW_PADDING));
    TRY(sample->has_own_ghosts && graph->vertices > UINT32_MAX ? ALLOCATE_UNSET(wide_targets, arcs) : OK);
    TRY(ALLOCATE_UNSET(sample->weighted.vertex_weights, graph->owned));
    rows.offsets[0] = 0;
    for (vertex_t v = 0; v < graph->owned; v++)
        rows.offsets[v + 1] = rows.offsets[v] + LESSER(row_length(&graph->rows, v), LONGEST_ROW);
    TRY(run_stretches(
        comm->threads, &graph->rows, graph->owned, sample_stretch,
        &(sampling_t){graph, rows, sample->has_own_ghosts, wide_targets, sample->weighted.vertex_weights}));
    sample->weighted.graph = &sample->graph;
    if (sample->has_own_ghosts)
        return graph_from_rows(comm, &sample->graph, graph->starts, &rows, wide_targets);
    sample->graph = *graph;
    sample->graph.rows = rows;
    rows = (csr_t){0}; // NOLINT(clang-analyzer-deadcode.DeadStores): its cleanup reads it
    return OK;
}

void sampled_free(sampled_t *sample) {
    if (sample->has_own_ghosts)
        graph_free(&sample->graph);
    csr_free(&sample->graph.rows);
    RELEASE(sample->weighted.vertex_weights);
}
