// What the readers of GraphML, GEXF, GML and Pajek share. Rank 0 streams the document, which names its
// vertices by ids, and may give them labels.
#pragma once
#include "base/string_index.h"
#include "io/input.h"
#include "io/weights.h"

enum { DEEPEST_NESTING = 256 };

typedef struct {
    const input_t *input;
    parsed_t *parsed;
    string_index_t ids, labels;
    bytes_t labels_by_id; // vertex_t, plus 1
    bool has_matrix;
} document_t;

status_t document_vertex(document_t *document, text_t id, vertex_t *vertex);
status_t document_label(document_t *document, vertex_t vertex, text_t label);
status_t document_edge(document_t *document, vertex_t source, vertex_t target, bool is_directed,
                       text_t weight);

// Whether an edge's attribute of this name is the one that --weight asks for.
bool names_weight(const document_t *document, text_t name);

// Runs `parse` on the chunks of the input, in order.
status_t document_scan(const document_t *document, chunk_parser_t *parse, void *context);

// Collective. The vertices go by their labels if each has its own, and otherwise by their ids.
status_t read_document(const input_t *input, const char *format, status_t (*parse)(document_t *document),
                       parsed_t *parsed);
