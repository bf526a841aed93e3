#include "graph/shard.h"

#include "base/sort.h"

// An owned vertex keeps the owned part of its row. A ghost's row is collected from the other parts.
static status_t turn_rows_inwards(const graph_t *graph, csr_t *rows) {
    enum { AHEAD = 16 };
    const vertex_t owned = graph->owned, *targets = graph->rows.targets;
    const arc_t arcs = local_arcs(graph);
    TRY(ALLOCATE(rows->offsets, local_count(graph) + 1));
    TRY(ALLOCATE(rows->targets, arcs + ROW_PADDING));
    arc_t *cursors = rows->offsets;
    for (arc_t arc = 0; arc < arcs; arc++)
        cursors[targets[arc]]++;
    sizes_to_starts(cursors, local_count(graph));
    for (vertex_t v = 0; v < owned; v++) {
        const vertex_t *row = row_begin(&graph->rows, v);
        const arc_t kept = (arc_t)(row_seek(row, row_end(&graph->rows, v), owned) - row),
                    end = graph->rows.offsets[v + 1];
        memcpy(rows->targets + cursors[v], row, kept * sizeof *targets);
        cursors[v] += kept;
        for (arc_t arc = graph->rows.offsets[v] + kept; arc < end; arc++) {
            if (arc + 2 * (arc_t)AHEAD < arcs) {
                __builtin_prefetch(&cursors[targets[arc + 2 * (arc_t)AHEAD]], 1);
                __builtin_prefetch(&rows->targets[cursors[targets[arc + AHEAD]]], 1);
            }
            rows->targets[cursors[targets[arc]]++] = v;
        }
    }
    rewind_starts(cursors, local_count(graph));
    return OK;
}

static status_t list_watchers(comm_t *comm, const graph_t *graph, shard_t *shard) {
    TRY(ALLOCATE(shard->watch_starts, (size_t)graph->owned + 1));
    TRY(ALLOCATE(shard->watchers, watcher_count(shard)));
    for (size_t i = 0; i < watcher_count(shard); i++)
        shard->watch_starts[graph->shared[i]]++;
    sizes_to_starts(shard->watch_starts, graph->owned);
    for (int rank = 0; rank < comm->size; rank++)
        comm->told[rank].words[0] = graph->owned + graph->ghost_starts[rank];
    TRY(comm_meet(comm));
    for (int rank = 0; rank < comm->size; rank++) {
        vertex_t there = (vertex_t)comm->heard[rank].words[0];
        for (size_t i = graph->shared_starts[rank]; i < graph->shared_starts[rank + 1]; i++)
            shard->watchers[shard->watch_starts[graph->shared[i]]++] = (watcher_t){(uint32_t)rank, there++};
    }
    rewind_starts(shard->watch_starts, graph->owned);
    return OK;
}

status_t shard_build(comm_t *comm, const graph_t *graph, shard_t *shard) {
    *shard = (shard_t){.graph = graph, .ranks = comm->size};
    if (graph->ghosts)
        TRY(turn_rows_inwards(graph, &shard->rows));
    else
        shard->rows = graph->rows;
    return comm->size > 1 ? list_watchers(comm, graph, shard) : OK;
}

void shard_free(shard_t *shard) {
    if (shard->graph && shard->graph->ghosts)
        csr_free(&shard->rows);
    RELEASE(shard->watch_starts);
    RELEASE(shard->watchers);
    *shard = (shard_t){0};
}

status_t degree_bound(comm_t *comm, const graph_t *graph, core_t *bound) {
    // h (h + 1) arcs are needed, so the histogram need not go past their root.
    const core_t top = (core_t)1 << (bit_width(2 * graph->edges) + 1) / 2;
    SCRATCH(uint64_t, counts, (size_t)top + 1);
    for (vertex_t v = 0; v < graph->owned; v++)
        counts[LESSER(row_length(&graph->rows, v), top)]++;
    TRY(comm_reduce(comm, REDUCE_SUM, counts, (size_t)top + 1));
    *bound = top;
    for (uint64_t at_least = counts[top]; *bound && at_least <= *bound;)
        at_least += counts[--*bound];
    return OK;
}
