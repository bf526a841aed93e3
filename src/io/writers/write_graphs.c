// Writes graphs and subgraphs as edge lists, Matrix Market and METIS files.
#include "base/events.h"
#include "base/sort.h"
#include "io/bytes/members.h"
#include "io/formats/pico_file.h"
#include "io/tables/fields.h"
#include "io/writers/table_style.h"
#include "io/writers/writers.h"

#include <inttypes.h>
#include <stdio.h>

typedef struct {
    const graph_t *graph;
    style_t style;
    const names_t *table;
    const strings_t *names; // of the local vertices
    const uint8_t *members, *connected;
    unsigned places;
} edges_t;

static status_t append_end(const edges_t *edges, vertex_t v, bool last, bytes_t *text) {
    const text_t name = strings_at(edges->names, v);
    if (edges->style != STYLE_CSV || edges->table->kind != NAMES_TEXT || !is_id(name) ||
        needs_formula_guard(name))
        return append_name_cell(text, edges->style, edges->table->kind, name, last);
    TRY(bytes_append_char(text, '"'));
    TRY(bytes_append(text, name.data, name.size));
    return bytes_append(text, last ? "\"\n" : "\",", 2);
}

static status_t append_edge(const edges_t *edges, vertex_t v, vertex_t u, weight_t weight, bytes_t *text) {
    const bool is_weighted = edges->graph->is_weighted;
    TRY(append_end(edges, v, false, text));
    TRY(append_end(edges, u, !is_weighted, text));
    return is_weighted ? append_decimal_cell(text, edges->style, weight, edges->places, true) : OK;
}

// A loop would join the two sides, so there a lone vertex has an empty partner.
static status_t append_lone(const edges_t *edges, vertex_t v, bytes_t *text) {
    if (!edges->table->two_sided)
        return append_edge(edges, v, v, 0, text);
    if (edges->style == STYLE_NPY)
        return OK;
    const bool is_second = side_of(edges->table, global_id(edges->graph, v)) == 2;
    if (is_second)
        TRY(bytes_append_char(text, edges->style == STYLE_CSV ? ',' : '\t'));
    TRY(append_end(edges, v, is_second, text));
    return is_second ? OK : bytes_append_char(text, '\n');
}

static status_t format_edges(const void *context, size_t index, bytes_t *text) {
    const edges_t *edges = context;
    const csr_t *rows = &edges->graph->rows;
    const vertex_t v = edges->graph->lower + (vertex_t)index;
    if (edges->members && !edges->members[index])
        return OK;
    const bool alone = !edges->connected[index];
    const vertex_t least = edges->graph->kind == ROWS_ONE_WAY ? 0 : v;
    for (const vertex_t *end = row_end(rows, index), *u = row_seek(row_begin(rows, index), end, least);
         u < end; u++)
        TRY(append_edge(edges, v, *u, rows->weights ? rows->weights[u - rows->targets] : 0, text));
    if (alone && !edges->members)
        return append_lone(edges, v, text);
    const text_t name = strings_at(edges->names, v);
    if (!alone || edges->style != STYLE_TSV || memchr(name.data, '\n', name.size) ||
        memchr(name.data, '\r', name.size))
        return OK;
    static const char remark[] = "# isolated: ";
    TRY(bytes_append(text, remark, strlen(remark)));
    return append_name_cell(text, edges->style, edges->table->kind, name, true);
}

// Other tools take a comment in a plain edge list, but not a header.
static status_t choose_header(comm_t *comm, const names_t *names, style_t style, const char **header) {
    uint64_t has_numbers = false;
    if (names->kind == NAMES_TEXT)
        for (size_t i = 0; i < names->count; i++)
            has_numbers |= is_id(strings_at(&names->labels, i));
    TRY(comm_reduce(comm, REDUCE_MAX, &has_numbers, 1));
    if (style == STYLE_CSV)
        *header = names->two_sided ? SIDE_1_COLUMN "," SIDE_2_COLUMN : EDGE_LIST_CSV_HEADER;
    else if (names->two_sided)
        *header = has_numbers ? TEXT_IDS_COMMENT "\n# " SIDE_1_COLUMN "\t" SIDE_2_COLUMN
                              : "# " SIDE_1_COLUMN "\t" SIDE_2_COLUMN;
    else if (names->kind == NAMES_TEXT)
        *header = has_numbers ? TEXT_IDS_COMMENT "\n# source\ttarget" : "# source\ttarget";
    return OK;
}

status_t write_edge_list(comm_t *comm, const char *path, const graph_t *graph, const names_t *names,
                         unsigned places, const uint8_t *members) {
    TRY(check_style(path, names->kind, places));
    SCOPED(strings_free) strings_t texts = {0};
    SCOPED(memory_release) global_t *ids = NULL;
    TRY(graph_global_ids(graph, &ids));
    TRY(names_fetch(comm, names, ids, graph->locals, &texts));
    SCOPED(memory_release) uint8_t *connected = NULL;
    TRY(graph_mark_connected(comm, graph, &connected));
    const edges_t edges = {graph, style_of(path), names, &texts, members, connected, places};
    uint64_t loops = 0;
    if (!members)
        for (vertex_t v = 0; v < graph->owned; v++)
            loops += !connected[v];
    const uint64_t rows =
        (names->two_sided ? 0 : loops) + (comm->rank == 0 ? graph->edges : 0); // only their sum counts
    TRY(comm_reduce(comm, REDUCE_SUM, &loops, 1));
    if (loops && !names->two_sided)
        event_warning("%s: %" PRIu64
                      " isolated vertices are written as loops, which pico-dist reads back as vertices",
                      path, loops);
    if (names->two_sided && edges.style == STYLE_NPY)
        event_warning("%s: an array keeps neither the sides nor isolated vertices; read it with --bipartite",
                      path);
    const char *header = NULL;
    TRY(choose_header(comm, names, edges.style, &header));
    char columns[128] = "";
    if (header)
        snprintf(columns, sizeof columns, "%s%s", header, graph->is_weighted ? "\t" WEIGHT_COLUMN : "");
    return write_table(
        comm, path,
        (table_shape_t){names, header ? columns : NULL, 2U + graph->is_weighted, rows, graph->owned},
        format_edges, &edges);
}

// An undirected graph gives its lower triangle.
static status_t format_entries(const void *context, size_t index, bytes_t *text) {
    const dataset_t *dataset = context;
    const graph_t *graph = &dataset->graph;
    for (const vertex_t *u = row_begin(&graph->rows, index);
         u < row_end(&graph->rows, index) && (graph->kind == ROWS_ONE_WAY || *u < graph->lower + index);
         u++) {
        TRY(bytes_append_number(text, graph->first + index + 1, ' '));
        TRY(bytes_append_number(text, global_id(graph, *u) + 1, graph->is_weighted ? ' ' : '\n'));
        if (graph->is_weighted)
            TRY(bytes_append_decimal(text, graph->rows.weights[u - graph->rows.targets], dataset->places,
                                     '\n'));
    }
    return OK;
}

static status_t format_adjacency(const void *context, size_t index, bytes_t *text) {
    const graph_t *graph = context;
    for (const vertex_t *u = row_begin(&graph->rows, index), *end = row_end(&graph->rows, index); u < end;
         u++) {
        const char gap = u + 1 < end ? ' ' : '\0';
        TRY(bytes_append_number(text, global_id(graph, *u) + 1, graph->is_weighted ? ' ' : gap));
        TRY(graph->is_weighted ? bytes_append_number(text, graph->rows.weights[u - graph->rows.targets], gap)
                               : OK);
    }
    return bytes_append_char(text, '\n');
}

static status_t write_matrix_market(comm_t *comm, const char *path, const dataset_t *dataset) {
    const graph_t *graph = &dataset->graph;
    char header[128];
    snprintf(header, sizeof header,
             "%%%%MatrixMarket matrix coordinate %s %s\n%" PRIu64 " %" PRIu64 " %" PRIu64 "\n",
             !graph->is_weighted ? "pattern"
             : dataset->places   ? "real"
                                 : "integer",
             graph->kind == ROWS_ONE_WAY ? "general" : "symmetric", graph->vertices, graph->vertices,
             graph->edges);
    return write_file(comm, path, text_of(header), graph->owned, format_entries, dataset);
}

static status_t write_metis(comm_t *comm, const char *path, const dataset_t *dataset) {
    const graph_t *graph = &dataset->graph;
    if (dataset->places)
        return FAIL(BAD_USAGE, "%s: a METIS file's weights are integers; write another format", path);
    if (graph->kind == ROWS_ONE_WAY)
        return FAIL(BAD_USAGE,
                    "%s: a METIS file has no directions; leave --degree out, or write another format", path);
    char header[64];
    snprintf(header, sizeof header, "%" PRIu64 " %" PRIu64 "%s\n", graph->vertices, graph->edges,
             graph->is_weighted ? " 1" : "");
    return write_file(comm, path, text_of(header), graph->owned, format_adjacency, graph);
}

graph_format_t graph_format_of(const char *path) {
    const text_t name = without_compression(path);
    if (text_ends(name, ".graph") || text_ends(name, ".metis"))
        return GRAPH_METIS;
    if (text_ends(name, ".graphml") || text_ends(name, ".gexf"))
        return text_ends(name, ".gexf") ? GRAPH_GEXF : GRAPH_GRAPHML;
    return text_ends(name, ".pico")  ? GRAPH_PICO
           : text_ends(name, ".mtx") ? GRAPH_MATRIX_MARKET
                                     : GRAPH_EDGE_LIST;
}

status_t write_dataset(comm_t *comm, const char *path, const dataset_t *dataset, const uint32_t *parts,
                       uint32_t part_count) {
    const graph_format_t format = graph_format_of(path);
    const names_t *names = &dataset->names;
    if (format == GRAPH_EDGE_LIST)
        return write_edge_list(comm, path, &dataset->graph, names, dataset->places, NULL);
    if (format == GRAPH_GRAPHML || format == GRAPH_GEXF)
        return write_xml(comm, path, dataset, (cores_t){0});
    if (format == GRAPH_PICO)
        return write_pico(comm, path, dataset, parts, part_count);
    uint64_t renamed = names->kind != NAMES_UNSIGNED;
    for (size_t i = 0; i < names->count && !renamed; i++)
        renamed = names->numbers[i] != names->starts[comm->rank] + i + 1;
    TRY(comm_reduce(comm, REDUCE_MAX, &renamed, 1));
    if (renamed || names->two_sided)
        event_warning("%s: this format numbers the vertices from 1, in the order of their ids%s; .pico and "
                      "edge lists keep the ids",
                      path, names->two_sided ? ", side 1 first" : "");
    return format == GRAPH_METIS ? write_metis(comm, path, dataset)
                                 : write_matrix_market(comm, path, dataset);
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
    return write_table(
        comm, path,
        (table_shape_t){NULL, share.style == STYLE_CSV ? "source\ttarget" : NULL, 2, count, count},
        format_generated, &share);
}
