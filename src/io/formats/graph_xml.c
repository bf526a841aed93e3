// GraphML and GEXF, through Expat. It loads no external entity, and a document that declares any is refused.
#include "base/events.h"
#include "io/formats/document.h"
#include "io/tables/fields.h"

#include <expat.h>
#include <inttypes.h>

typedef struct {
    document_t *document;
    XML_Parser parser;
    failure_t failure;
    unsigned depth, skipped_from; // the depth of the data that is being passed over, or 0
    unsigned graphs;
    bool is_directed[DEEPEST_NESTING + 1]; // by default, at each depth
    vertex_t nodes[DEEPEST_NESTING + 1];   // that each depth is, or NO_VERTEX
    bytes_t name_key, name;                // igraph keeps the vertices' names as data
    bool in_name;

    // An edge waits for its end, since its weight lies within it.
    struct {
        vertex_t source, target;
        bool is_directed;
        unsigned depth; // or 0
    } edge;
    string_index_t weight_keys; // NetworkX has one for each type
    bytes_t weight, usual_weight;
    bytes_t *text; // that is being read, or NULL
    bool in_edge_class, in_weight_key;
} xml_t;

static void xml_free(xml_t *xml) {
    if (xml->parser)
        XML_ParserFree(xml->parser);
    bytes_free(&xml->name_key);
    bytes_free(&xml->name);
    string_index_free(&xml->weight_keys);
    bytes_free(&xml->weight);
    bytes_free(&xml->usual_weight);
}

static void note(xml_t *xml, status_t status) {
    if (status == OK || xml->failure.status != OK)
        return;
    xml->failure = failure_of(status);
    XML_StopParser(xml->parser, XML_FALSE);
}

static const char *attribute(const char **attributes, const char *name, const char *otherwise) {
    for (; *attributes; attributes += 2)
        if (strcmp(*attributes, name) == 0)
            return attributes[1];
    return otherwise;
}

static bool is(const char *text, const char *word) {
    return strcmp(text, word) == 0;
}

static status_t take_vertex(xml_t *xml, const char *element, const char **attributes, const char *key,
                            vertex_t *vertex) {
    const char *id = attribute(attributes, key, "");
    return *id ? document_vertex(xml->document, text_of(id), vertex)
               : FAIL(BAD_INPUT, "this %s has no %s; complete or remove it", element, key);
}

static status_t set_text(bytes_t *bytes, text_t text) {
    bytes->size = 0;
    return bytes_append(bytes, text.data, text.size);
}

static status_t end_edge(xml_t *xml) {
    xml->edge.depth = 0;
    return document_edge(xml->document, xml->edge.source, xml->edge.target, xml->edge.is_directed,
                         (text_t){xml->weight.data, xml->weight.size});
}

static status_t open_edge(xml_t *xml, const char **attributes) {
    TRY(xml->edge.depth ? end_edge(xml) : OK);
    TRY(take_vertex(xml, "edge", attributes, "source", &xml->edge.source));
    TRY(take_vertex(xml, "edge", attributes, "target", &xml->edge.target));
    const char *own = attribute(attributes, "directed", attribute(attributes, "type", ""));
    xml->edge.is_directed =
        is(own, "true") || is(own, "1") || is(own, "directed") ||
        (xml->is_directed[xml->depth] && !is_among(text_of(own), "false 0 undirected mutual"));
    xml->edge.depth = xml->depth;
    const char *weight =
        wants_usual_value(xml->document->input->options) ? attribute(attributes, "weight", NULL) : NULL;
    return set_text(&xml->weight,
                    weight ? text_of(weight) : (text_t){xml->usual_weight.data, xml->usual_weight.size});
}

static bool is_weight_key(const xml_t *xml, const char **attributes, const char *name) {
    return string_index_find(&xml->weight_keys, text_of(attribute(attributes, name, ""))) != NO_VERTEX;
}

// GraphML declares keys and gives data; GEXF declares attributes and gives attvalues, and a weight of 1 if
// none.
static status_t look_for_weight(xml_t *xml, const char *name, const char **attributes) {
    if (is(name, "gexf") && wants_usual_value(xml->document->input->options))
        return set_text(&xml->usual_weight, text_of("1"));
    if (is(name, "attributes"))
        xml->in_edge_class = is(attribute(attributes, "class", ""), "edge");
    if (is(name, "key") || is(name, "attribute")) {
        const char *title = attribute(attributes, "attr.name", attribute(attributes, "title", ""));
        xml->in_weight_key =
            (xml->in_edge_class || is_among(text_of(attribute(attributes, "for", "")), "edge all")) &&
            names_weight(xml->document, text_of(title));
        return xml->in_weight_key ? string_index_add(&xml->weight_keys,
                                                     text_of(attribute(attributes, "id", "")), &(vertex_t){0})
                                  : OK;
    }
    if (xml->edge.depth && is(name, "attvalue") && is_weight_key(xml, attributes, "for"))
        return set_text(&xml->weight, text_of(attribute(attributes, "value", "")));
    if (xml->edge.depth && is(name, "data") && is_weight_key(xml, attributes, "key"))
        xml->text = &xml->weight;
    else if (xml->in_weight_key && is(name, "default"))
        xml->text = &xml->usual_weight;
    else
        return OK;
    xml->text->size = 0;
    return OK;
}

static status_t open_element(xml_t *xml, const char *name, const char **attributes) {
    const unsigned depth = xml->depth;
    xml->is_directed[depth] = xml->is_directed[depth - 1];
    xml->nodes[depth] = NO_VERTEX;
    if (depth == 1 && !is(name, "graphml") && !is(name, "gexf"))
        return FAIL(
            BAD_INPUT,
            "this is an XML document of <%s>, and neither GraphML nor GEXF; export it as one of those",
            excerpt(text_of(name)).text);
    if (is(name, "edge"))
        return open_edge(xml, attributes);
    if (is(name, "node"))
        return take_vertex(xml, name, attributes, "id", &xml->nodes[depth]);
    if (is(name, "hyperedge") || is(name, "locator"))
        return FAIL(BAD_INPUT, "a %s is not supported; export the graph with plain edges", name);
    if (is(name, "graph")) {
        xml->is_directed[depth] = is(
            attribute(attributes, "edgedefault", attribute(attributes, "defaultedgetype", "")), "directed");
        xml->graphs += depth == 2;
        return xml->graphs > 1 ? FAIL(BAD_INPUT, "a second graph begins here; save each in a file of its own")
                               : OK;
    }
    if (is(name, "key") && is(attribute(attributes, "attr.name", ""), "name") &&
        is(attribute(attributes, "for", ""), "node")) {
        const char *id = attribute(attributes, "id", "");
        xml->name_key.size = 0;
        return is(id, "v_name") || is(id, "name") ? bytes_append(&xml->name_key, id, strlen(id) + 1) : OK;
    }
    if (is(name, "data") || is(name, "attvalues") || is(name, "key") || is(name, "meta"))
        xml->skipped_from = depth;
    xml->in_name = is(name, "data") && xml->name_key.size && xml->nodes[depth - 1] != NO_VERTEX &&
                   is(attribute(attributes, "key", ""), xml->name_key.data);
    xml->name.size = 0;
    xml->text = xml->in_name ? &xml->name : NULL;
    return OK;
}

static void on_start(void *context, const char *name, const char **attributes) {
    xml_t *xml = context;
    const char *colon = strchr(name, ':');
    if (++xml->depth > DEEPEST_NESTING)
        note(xml, FAIL(BAD_INPUT, "elements are nested more than %d deep; check that this is a graph",
                       DEEPEST_NESTING));
    if (!xml->skipped_from && xml->failure.status == OK)
        note(xml, open_element(xml, colon ? colon + 1 : name, attributes));
    if (xml->document->parsed->has_values && xml->failure.status == OK)
        note(xml, look_for_weight(xml, colon ? colon + 1 : name, attributes));
}

static void on_end(void *context, const char *name) {
    (void)name;
    xml_t *xml = context;
    if (xml->depth == xml->skipped_from) {
        if (xml->in_name)
            note(xml, document_label(xml->document, xml->nodes[xml->depth - 1],
                                     (text_t){xml->name.data, xml->name.size}));
        xml->skipped_from = xml->in_name = false;
    }
    if (xml->depth == xml->edge.depth && xml->failure.status == OK)
        note(xml, end_edge(xml));
    xml->text = xml->in_name ? xml->text : NULL;
    xml->depth--;
}

static void on_text(void *context, const char *text, int size) {
    xml_t *xml = context;
    if (xml->text && xml->text->size <= LONGEST_LABEL)
        note(xml, bytes_append(xml->text, text, (size_t)size));
}

static void on_doctype(void *xml, const char *name, const char *system, const char *public,
                       int has_declarations) {
    (void)name, (void)system, (void)public;
    if (has_declarations)
        note(xml, FAIL(BAD_INPUT, "the document declares entities or types of its own; remove its DOCTYPE"));
}

static status_t blame_document(const xml_t *xml) {
    const enum XML_Error error = XML_GetErrorCode(xml->parser);
    status_t status = failure_raise(&xml->failure);
    if (status == OK)
        status = FAIL(error == XML_ERROR_NO_MEMORY ? SYSTEM_FAULT : BAD_INPUT,
                      "the XML is not well formed (%s); %s", XML_ErrorString(error),
                      error == XML_ERROR_NO_ELEMENTS || error == XML_ERROR_UNCLOSED_TOKEN
                          ? "it is truncated, so fetch it again"
                          : "correct it, or export it again");
    return status == BAD_INPUT ? FAIL(status, "%s:%" PRIu64 ": %s", xml->document->input->source->name,
                                      (uint64_t)XML_GetCurrentLineNumber(xml->parser), failure_message())
                               : status;
}

static status_t parse_xml(document_t *document) {
    const source_t *source = document->input->source;
    SCOPED(xml_free) xml_t xml = {document, .parser = XML_ParserCreate(source->encoding[0] ? "UTF-8" : NULL)};
    SCOPED(stream_close) stream_t stream = {0};
    SCOPED(bytes_free) bytes_t block = {0};
    if (!xml.parser)
        return FAIL(SYSTEM_FAULT, "out of memory for the XML parser");
    XML_SetUserData(xml.parser, &xml);
    XML_SetElementHandler(xml.parser, on_start, on_end);
    XML_SetCharacterDataHandler(xml.parser, on_text);
    XML_SetStartDoctypeDeclHandler(xml.parser, on_doctype);
    TRY(stream_open(&stream, source));
    for (bool ended = false; !ended; block.size = 0) {
        const status_t status = stream_read(&stream, &block, MIB / 4, &ended);
        TRY(status == BAD_INPUT ? blame_offset(source, UINT64_MAX) : status);
        if (XML_Parse(xml.parser, block.data, (int)block.size, ended) != XML_STATUS_OK)
            return blame_document(&xml);
        event_progress(stream_disk_position(&stream), source->size);
        TRY(event_poll());
    }
    return OK;
}

static bool has_root(const input_t *input, const char *root) {
    text_t rest = input->head, word;
    return take_word(&rest, &word) && word.data[0] == '<' && !text_starts(word, "<html") &&
           memmem(input->head.data, LESSER(input->head.size, 16 * KIB), root, strlen(root));
}

static bool looks_like_graphml(const input_t *input) {
    return has_root(input, "<graphml");
}

static bool looks_like_gexf(const input_t *input) {
    return has_root(input, "<gexf");
}

static status_t read_xml(const input_t *input, parsed_t *parsed) {
    return read_document(input, looks_like_gexf(input) ? "GEXF" : "GraphML", parse_xml, parsed);
}

const format_info_t format_graphml = {looks_like_graphml, read_xml, .traits = IS_BINARY | NAMES_VALUES};
const format_info_t format_gexf = {looks_like_gexf, read_xml, .traits = IS_BINARY | NAMES_VALUES};
