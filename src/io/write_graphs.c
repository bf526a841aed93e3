#include "base/events.h"
#include "io/table_style.h"
#include "io/writers.h"

#include <inttypes.h>
#include <stdio.h>

typedef struct {
    const comm_t *comm;
    const graph_t *graph;
    style_t style;
    name_kind_t kind;
    const strings_t *names; // of the local vertices
    const uint8_t *members;
} edges_t;

static bool is_member(const edges_t *edges, vertex_t v) {
    return !edges->members || edges->members[v];
}

// Counts the member's neighbours that are members, and how many of them come after it.
static uint64_t count_neighbours(const edges_t *edges, vertex_t v, uint64_t *later) {
    const graph_t *graph = edges->graph;
    uint64_t count = 0;
    for (const vertex_t *u = row_begin(&graph->rows, v); u < row_end(&graph->rows, v); u++) {
        count += is_member(edges, *u);
        *later += is_member(edges, *u) && global_id(graph, *u) > graph->first + v;
    }
    return count;
}

static status_t append_edge(const edges_t *edges, vertex_t v, vertex_t u, bytes_t *text) {
    TRY(append_name_cell(text, edges->style, edges->kind, strings_at(edges->names, v), false));
    return append_name_cell(text, edges->style, edges->kind, strings_at(edges->names, u), true);
}

static status_t format_edges(const void *context, size_t index, bytes_t *text) {
    const edges_t *edges = context;
    const vertex_t v = (vertex_t)index;
    if (!is_member(edges, v))
        return OK;
    const ordered_row_t row = ordered_row(edges->comm, edges->graph, v);
    bool alone = true;
    for (size_t run = 0; run < COUNT_OF(row.begin); run++)
        for (const vertex_t *u = row.begin[run]; u < row.end[run]; u++) {
            alone &= !is_member(edges, *u);
            if (run > 0 && *u > v && is_member(edges, *u))
                TRY(append_edge(edges, v, *u, text));
        }
    if (alone && !edges->members)
        return append_edge(edges, v, v, text);
    const text_t name = strings_at(edges->names, v);
    if (!alone || edges->style != STYLE_TSV || memchr(name.data, '\n', name.size) ||
        memchr(name.data, '\r', name.size))
        return OK;
    static const char remark[] = "# isolated: ";
    TRY(bytes_append(text, remark, strlen(remark)));
    return append_name_cell(text, edges->style, edges->kind, name, true);
}

status_t write_edge_list(comm_t *comm, const char *path, const graph_t *graph, const names_t *names,
                         const uint8_t *members) {
    SCOPED(memory_release) global_t *ids = NULL;
    SCOPED(strings_free) strings_t texts = {0};
    TRY(graph_canonical_ids(comm, graph, &ids));
    TRY(names_fetch(comm, names, ids, local_count(graph), &texts));
    const edges_t edges = {comm, graph, style_of(path), names->kind, &texts, members};
    uint64_t rows = 0, loops = 0;
    for (vertex_t v = 0; v < graph->owned; v++)
        if (is_member(&edges, v) && count_neighbours(&edges, v, &rows) == 0)
            loops += !members;
    rows += loops;
    TRY(comm_reduce(comm, REDUCE_SUM, &loops, 1));
    if (loops)
        event_warning("%s: %" PRIu64
                      " isolated vertices are written as loops, which pico-dist reads back as vertices",
                      path, loops);

    // Other tools take a comment in a plain edge list, but not a header.
    const char *header = edges.style == STYLE_CSV    ? "source\ttarget"
                         : names->kind == NAMES_TEXT ? "# source\ttarget"
                                                     : NULL;
    SCOPED(output_discard) output_t output = {0};
    TRY(open_table(&output, comm, path, names, header, 2, rows));
    TRY(output_items(&output, graph->owned, format_edges, &edges));
    return output_commit(&output);
}

static status_t format_lower_triangle(const void *context, size_t index, bytes_t *text) {
    const edges_t *edges = context;
    const ordered_row_t row = ordered_row(edges->comm, edges->graph, (vertex_t)index);
    for (size_t run = 0; run < 2; run++)
        for (const vertex_t *u = row.begin[run]; u < row.end[run] && (run == 0 || *u < index); u++) {
            TRY(bytes_append_number(text, edges->graph->first + index + 1, ' '));
            TRY(bytes_append_number(text, global_id(edges->graph, *u) + 1, '\n'));
        }
    return OK;
}

static status_t format_adjacency(const void *context, size_t index, bytes_t *text) {
    const edges_t *edges = context;
    const ordered_row_t row = ordered_row(edges->comm, edges->graph, (vertex_t)index);
    core_t left = row_length(&edges->graph->rows, index);
    for (size_t run = 0; run < COUNT_OF(row.begin); run++)
        for (const vertex_t *u = row.begin[run]; u < row.end[run]; u++)
            TRY(bytes_append_number(text, global_id(edges->graph, *u) + 1, --left ? ' ' : '\0'));
    return bytes_append_char(text, '\n');
}

static status_t write_rows(comm_t *comm, const char *path, const graph_t *graph, const char *header,
                           formatter_t *format) {
    SCOPED(output_discard) output_t output = {0};
    TRY(output_open(&output, comm, path));
    TRY(output_text(&output, header));
    TRY(output_items(&output, graph->owned, format, &(edges_t){.comm = comm, .graph = graph}));
    return output_commit(&output);
}

status_t write_matrix_market(comm_t *comm, const char *path, const graph_t *graph) {
    char header[128];
    snprintf(header, sizeof header,
             "%%%%MatrixMarket matrix coordinate pattern symmetric\n%" PRIu64 " %" PRIu64 " %" PRIu64 "\n",
             graph->vertices, graph->vertices, graph->edges);
    return write_rows(comm, path, graph, header, format_lower_triangle);
}

status_t write_metis(comm_t *comm, const char *path, const graph_t *graph) {
    char header[64];
    snprintf(header, sizeof header, "%" PRIu64 " %" PRIu64 "\n", graph->vertices, graph->edges);
    return write_rows(comm, path, graph, header, format_adjacency);
}

typedef struct {
    const generator_t *generator;
    uint64_t first;
    style_t style;
} generated_t;

static status_t format_generated(const void *context, size_t index, bytes_t *text) {
    const generated_t *share = context;
    const pair_t edge = generator_edge(share->generator, share->first + index);
    TRY(append_number_cell(text, share->style, edge.first, false));
    return append_number_cell(text, share->style, edge.second, true);
}

status_t write_generated(comm_t *comm, const char *path, const generator_t *generator) {
    const uint64_t total = generator_edge_count(generator), ranks = (uint64_t)comm->size,
                   rank = (uint64_t)comm->rank;
    const generated_t share = {generator, share_start(total, ranks, rank), style_of(path)};
    const uint64_t count = share_start(total, ranks, rank + 1) - share.first;
    SCOPED(output_discard) output_t output = {0};
    TRY(open_table(&output, comm, path, NULL, share.style == STYLE_CSV ? "source\ttarget" : NULL, 2, count));
    TRY(output_items(&output, count, format_generated, &share));
    return output_commit(&output);
}
