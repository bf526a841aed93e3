// Writes a graph as GraphML or GEXF. A vertex's id is its name, behind its side if there are two.
#include "base/memory.h"
#include "io/tables/fields.h"
#include "io/writers/output.h"
#include "io/writers/writers.h"

// In these, %1 is a vertex's id, %2 its name or an edge's target, and %3 a number. The core's key takes a
// type.
typedef struct {
    const char *head, *keys[2],
        *opening; // the keys are of the core and the side; `opening` takes the direction
    const char *node, *values[2], *node_end, *middle, *edge, *edge_ends[2],
        *tail; // the second end has a weight
    const char *weight_key, *integer_type;
} dialect_of_xml_t;

static const dialect_of_xml_t graphml = {
    "<graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\">\n<key id=\"label\" for=\"node\" "
    "attr.name=\"label\" attr.type=\"string\"/>\n",
    {"<key id=\"core\" for=\"node\" attr.name=\"core\" attr.type=\"%2\"/>\n",
     "<key id=\"side\" for=\"node\" attr.name=\"side\" attr.type=\"int\"/>\n"},
    "<graph edgedefault=\"%1\">\n",
    "<node id=\"%1\"><data key=\"label\">%2</data>",
    {"<data key=\"core\">%3</data>", "<data key=\"side\">%3</data>"},
    "</node>\n",
    "",
    "<edge source=\"%1\" target=\"%2\"",
    {"/>\n", "><data key=\"weight\">%3</data></edge>\n"},
    "</graph>\n</graphml>\n",
    "<key id=\"weight\" for=\"edge\" attr.name=\"weight\" attr.type=\"%2\"/>\n",
    "int"};

static const dialect_of_xml_t gexf = {
    "<gexf xmlns=\"http://www.gexf.net/1.2draft\" version=\"1.2\">\n<graph "
    "defaultedgetype=\"%1\">\n<attributes class=\"node\">\n",
    {"<attribute id=\"core\" title=\"core\" type=\"%2\"/>\n",
     "<attribute id=\"side\" title=\"side\" type=\"integer\"/>\n"},
    "</attributes>\n<nodes>\n",
    "<node id=\"%1\" label=\"%2\"><attvalues>",
    {"<attvalue for=\"core\" value=\"%3\"/>", "<attvalue for=\"side\" value=\"%3\"/>"},
    "</attvalues></node>\n",
    "</nodes>\n<edges>\n",
    "<edge id=\"%3\" source=\"%1\" target=\"%2\"",
    {"/>\n", " weight=\"%3\"/>\n"},
    "</edges>\n</graph>\n</gexf>\n",
    "",
    "integer"};

typedef struct {
    text_t text;
    unsigned side; // 0 for none
} xml_name_t;

static status_t append_name(bytes_t *text, xml_name_t name) {
    TRY(name.side ? bytes_append_number(text, name.side, ':') : OK);
    bool is_fit = is_utf8(name.text);
    for (size_t i = 0; i < name.text.size && is_fit; i++) {
        const unsigned char c = (unsigned char)name.text.data[i];
        const bool is_marked = c && strchr("&<>\"\t\n\r", c);
        is_fit = c >= ' ' || is_marked;
        TRY(is_marked ? bytes_append(text, "&#", 2) : bytes_append_char(text, (char)c));
        TRY(is_marked ? bytes_append_number(text, c, ';') : OK);
    }
    return is_fit ? OK
                  : FAIL(BAD_INPUT,
                         "XML cannot hold the label '%s', which is not UTF-8 text; name the input's "
                         "--encoding, or write an edge list",
                         excerpt(name.text).text);
}

static status_t fill_in(bytes_t *text, const char *pattern, xml_name_t first, xml_name_t second,
                        decimal_t number) {
    for (const char *sign = strchr(pattern, '%'); sign; sign = strchr(pattern, '%')) {
        TRY(bytes_append(text, pattern, (size_t)(sign - pattern)));
        TRY(sign[1] == '3' ? bytes_append_decimal(text, number.digits, number.places, '\0')
                           : append_name(text, sign[1] == '1' ? first : second));
        pattern = sign + 2;
    }
    return bytes_append(text, pattern, strlen(pattern));
}

typedef struct {
    const dialect_of_xml_t *dialect;
    const dataset_t *dataset;
    cores_t cores;
    strings_t names;    // of the local vertices
    uint64_t first_arc; // of this rank, among all
} xml_graph_t;

static xml_name_t id_of(const xml_graph_t *xml, vertex_t v) {
    const names_t *names = &xml->dataset->names;
    return (xml_name_t){strings_at(&xml->names, v),
                        names->two_sided ? side_of(names, global_id(&xml->dataset->graph, v)) : 0};
}

static decimal_t whole(uint64_t number) {
    return (decimal_t){.digits = number};
}

static decimal_t in_units(const xml_graph_t *xml, weight_t units) {
    return (decimal_t){units, (uint8_t)xml->dataset->places, false};
}

static status_t format_node(const void *context, size_t index, bytes_t *text) {
    const xml_graph_t *xml = context;
    const xml_name_t id = id_of(xml, xml->dataset->graph.lower + (vertex_t)index);
    TRY(fill_in(text, xml->dialect->node, id, (xml_name_t){id.text, 0}, whole(0)));
    TRY(xml->cores.items
            ? fill_in(text, xml->dialect->values[0], id, id, in_units(xml, core_at(xml->cores, index)))
            : OK);
    TRY(id.side ? fill_in(text, xml->dialect->values[1], id, id, whole(id.side)) : OK);
    return fill_in(text, xml->dialect->node_end, id, id, whole(0));
}

static status_t format_edges(const void *context, size_t index, bytes_t *text) {
    const xml_graph_t *xml = context;
    const graph_t *graph = &xml->dataset->graph;
    const vertex_t v = graph->lower + (vertex_t)index;
    for (arc_t arc = graph->rows.offsets[index]; arc < graph->rows.offsets[index + 1]; arc++) {
        if (graph->kind != ROWS_ONE_WAY && graph->rows.targets[arc] < v)
            continue;
        const xml_name_t source = id_of(xml, v), target = id_of(xml, graph->rows.targets[arc]);
        TRY(fill_in(text, xml->dialect->edge, source, target, whole(xml->first_arc + arc)));
        TRY(fill_in(text, xml->dialect->edge_ends[graph->is_weighted], source, target,
                    in_units(xml, graph->is_weighted ? graph->rows.weights[arc] : 0)));
    }
    return OK;
}

static void xml_graph_free(xml_graph_t *xml) {
    strings_free(&xml->names);
}

status_t write_xml(comm_t *comm, const char *path, const dataset_t *dataset, cores_t cores) {
    const graph_t *graph = &dataset->graph;
    const dialect_of_xml_t *dialect = graph_format_of(path) == GRAPH_GEXF ? &gexf : &graphml;
    SCOPED(xml_graph_free) xml_graph_t xml = {dialect, dataset, .cores = cores};
    SCOPED(memory_release) global_t *ids = NULL;
    TRY(graph_global_ids(graph, &ids));
    TRY(names_fetch(comm, &dataset->names, ids, graph->locals, &xml.names));
    TRY(comm_scan(comm, local_arcs(graph), &xml.first_arc, &(uint64_t){0}));
    SCOPED(bytes_free) bytes_t head = {0};
    const xml_name_t direction = {text_of(graph->kind == ROWS_ONE_WAY ? "directed" : "undirected"), 0};
    const xml_name_t type = {text_of(!graph->is_weighted ? dialect->integer_type
                                     : dataset->places   ? "double"
                                                         : "long"),
                             0};
    const char *const parts[] = {
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n",   dialect->head,
        graph->is_weighted ? dialect->weight_key : "",    cores.items ? dialect->keys[0] : "",
        dataset->names.two_sided ? dialect->keys[1] : "", dialect->opening};
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        TRY(fill_in(&head, parts[i], direction, type, whole(0)));
    SCOPED(output_discard) output_t output = {0};
    TRY(output_open(&output, comm, path));
    TRY(output_bytes(&output, head.data, comm->rank == 0 ? head.size : 0));
    TRY(output_items(&output, graph->owned, format_node, &xml));
    TRY(output_text(&output, dialect->middle));
    TRY(output_items(&output, graph->owned, format_edges, &xml));
    TRY(output_text(&output, dialect->tail));
    return output_commit(&output);
}
