// The finest level of the `metis` method: evenly spaced arcs of each long row. It is a graph of its own,
// since most ghosts are reached only by long rows, and each costs every step a message and a cache miss.
#include "graph/build.h"
#include "partition/multilevel.h"

typedef struct {
    const graph_t *graph;
    csr_t rows;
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
    for (arc_t arc = sample.rows.offsets[begin]; arc < sample.rows.offsets[end]; arc++)
        if (sample.wide_targets)
            sample.wide_targets[arc] = global_id(&graph, targets[arc]);
        else
            targets[arc] = (vertex_t)global_id(&graph, targets[arc]);
    return OK;
}

status_t sample_rows(comm_t *comm, const graph_t *graph, coarse_t *sample) {
    arc_t arcs = 0;
    for (vertex_t v = 0; v < graph->owned; v++)
        arcs += LESSER(row_length(&graph->rows, v), LONGEST_ROW);
    uint64_t has_long_rows = arcs < local_arcs(graph);
    TRY(comm_reduce(comm, REDUCE_MAX, &has_long_rows, 1));
    if (!has_long_rows)
        return OK;
    SCOPED(csr_free) csr_t rows = {0};
    SCOPED(memory_release) global_t *wide_targets = NULL;
    TRY(ALLOCATE_UNSET(rows.offsets, (size_t)graph->owned + 1));
    TRY(ALLOCATE_UNSET(rows.targets, arcs + ROW_PADDING));
    TRY(graph->vertices > UINT32_MAX ? ALLOCATE_UNSET(wide_targets, arcs) : OK);
    TRY(ALLOCATE_UNSET(sample->weighted.vertex_weights, graph->owned));
    rows.offsets[0] = 0;
    for (vertex_t v = 0; v < graph->owned; v++)
        rows.offsets[v + 1] = rows.offsets[v] + LESSER(row_length(&graph->rows, v), LONGEST_ROW);
    TRY(run_stretches(comm->threads, &graph->rows, graph->owned, sample_stretch,
                      &(sampling_t){graph, rows, wide_targets, sample->weighted.vertex_weights}));
    sample->weighted.graph = &sample->graph;
    return graph_from_rows(comm, &sample->graph, graph->starts, &rows, wide_targets);
}
