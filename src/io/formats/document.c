#include "io/formats/document.h"

#include "base/memory.h"
#include "io/tables/fields.h"

static void document_free(document_t *document) {
    string_index_free(&document->ids);
    string_index_free(&document->labels);
    bytes_free(&document->labels_by_id);
}

static status_t check_name(text_t name) {
    if (name.size > LONGEST_LABEL || memchr(name.data, '\0', name.size))
        return FAIL(BAD_INPUT, "an id or a label holds NUL bytes, or more than %d bytes; correct it",
                    LONGEST_LABEL);
    return OK;
}

status_t document_vertex(document_t *document, text_t id, vertex_t *vertex) {
    TRY(check_name(id));
    TRY(string_index_add(&document->ids, id, vertex));
    if (*vertex < ITEM_COUNT(document->labels_by_id, vertex_t))
        return OK;
    TRY(bytes_append(&document->labels_by_id, &(vertex_t){0}, sizeof(vertex_t)));
    return pairs_add(&document->parsed->lone[0], *vertex, *vertex);
}

status_t document_label(document_t *document, vertex_t vertex, text_t label) {
    vertex_t number = 0;
    if (label.size == 0)
        return OK;
    TRY(check_name(label));
    TRY(string_index_add(&document->labels, label, &number));
    ITEMS(document->labels_by_id, vertex_t)[vertex] = number + 1;
    return OK;
}

static status_t add_arc(const document_t *document, vertex_t source, vertex_t target, text_t weight) {
    TRY(pairs_add(&document->parsed->edges, source, target));
    return weigh_by_text(document->input->options, trim(weight), BLANKS, &document->parsed->edges);
}

status_t document_edge(document_t *document, vertex_t source, vertex_t target, bool is_directed,
                       text_t weight) {
    if (!is_directed && source != target && document->input->options->degree != DEGREE_UNDIRECTED)
        TRY(add_arc(document, target, source, weight));
    return add_arc(document, source, target, weight);
}

bool names_weight(const document_t *document, text_t name) {
    const read_options_t *options = document->input->options;
    return reads_values(options) &&
           (wants_usual_value(options) ? is_among(name, "value weight") : text_is(name, options->weight));
}

status_t document_scan(const document_t *document, chunk_parser_t *parse, void *context) {
    const input_t *input = document->input;
    const uint64_t start = input->head.data ? head_offset(input, input->head.data) : 0;
    return scan_alone(
        (scan_plan_t){input->source, .start = start, .threads = 1, .parse = parse, .context = context});
}

// A name is a number only if it would be written the same as one.
static bool is_plain_number(text_t name, uint64_t *value) {
    const size_t sign = name.size > 1 && name.data[0] == '-';
    const bool has_zero_first = name.size > 1 && name.data[sign] == '0';
    return !has_zero_first && parse_count((text_t){name.data + sign, name.size - sign}, value) &&
           *value < SIGN_BIAS && parse_id(name, value);
}

enum { HAS_TEXT, HAS_NEGATIVES, BY_LABELS, HAS_MATRIX, FACTS };

static status_t name_by_document(document_t *document, uint64_t facts[FACTS]) {
    parsed_t *parsed = document->parsed;
    const size_t count = strings_count(&document->ids.strings);
    const vertex_t *labels = ITEMS(document->labels_by_id, vertex_t);
    SCRATCH(bool, is_taken, strings_count(&document->labels.strings) + 1);
    SCRATCH(uint64_t, numbers, count);
    facts[BY_LABELS] = count > 0;
    for (size_t v = 0; v < count; is_taken[labels[v++]] = true)
        facts[BY_LABELS] &= labels[v] && !is_taken[labels[v]];
    for (size_t v = 0; v < count; v++) {
        const text_t name = facts[BY_LABELS] ? strings_at(&document->labels.strings, labels[v] - 1)
                                             : strings_at(&document->ids.strings, v);
        const bool is_number = is_plain_number(name, &numbers[v]);
        if (!is_number && document->input->options->ids == IDS_INTEGER)
            return FAIL(BAD_INPUT, "%s: the vertex '%s' is no whole number; leave --ids out",
                        document->input->source->name, excerpt(name).text);
        facts[HAS_TEXT] |= !is_number;
        facts[HAS_NEGATIVES] |= numbers[v] >= SIGN_BIAS;
        TRY(strings_add(&parsed->labels, name));
    }
    if (facts[HAS_TEXT])
        return OK;
    strings_free(&parsed->labels);
    TRY(pairs_translate(&parsed->edges, document->input->comm->threads, numbers));
    return pairs_translate(&parsed->lone[0], document->input->comm->threads, numbers);
}

status_t read_document(const input_t *input, const char *format, status_t (*parse)(document_t *document),
                       parsed_t *parsed) {
    SCOPED(document_free) document_t document = {input, .parsed = parsed};
    uint64_t facts[FACTS] = {[HAS_TEXT] = input->options->ids == IDS_TEXT};
    if (input->comm->rank == 0) {
        TRY(parse(&document));
        TRY(pairs_seal(&parsed->edges));
        TRY(pairs_seal(&parsed->lone[0]));
        TRY(name_by_document(&document, facts));
        facts[HAS_MATRIX] = document.has_matrix;
    }
    TRY(comm_reduce(input->comm, REDUCE_MAX, facts, FACTS));
    parsed->may_list_both_ends = facts[HAS_MATRIX];
    parsed->id_space = facts[HAS_TEXT] ? IDS_ARE_LABELS : IDS_ARE_NUMBERS;
    parsed->number_kind = facts[HAS_NEGATIVES] ? NAMES_SIGNED : NAMES_UNSIGNED;
    describe(parsed, "%s, vertices by their %s", format, facts[BY_LABELS] ? "labels" : "ids");
    return OK;
}
