// Pajek's networks: numbered vertices, and then sections of arcs or edges as pairs, lists or a matrix.
#include "io/formats/document.h"
#include "io/tables/fields.h"

#include <inttypes.h>
#include <stdio.h>

typedef enum { IN_NOTHING, IN_VERTICES, IN_PAIRS, IN_LISTS, IN_MATRIX, IN_OTHER_DATA } section_t;

typedef struct {
    document_t *document;
    section_t section;
    bool is_directed, has_vertices;
    uint64_t vertices, first_mode; // of a two-mode network, or 0
    uint64_t cells;                // of the matrix, so far
} pajek_t;

static status_t declare_vertices(pajek_t *pajek, text_t line) {
    text_t word;
    if (pajek->has_vertices)
        return FAIL(BAD_INPUT, "a second network begins here; save each in a file of its own");
    if (!take_word(&line, &word) || !parse_count(word, &pajek->vertices))
        return FAIL(BAD_INPUT, "*Vertices has no count; complete it");
    if (!take_word(&line, &word) || !parse_count(word, &pajek->first_mode) ||
        pajek->first_mode >= pajek->vertices)
        pajek->first_mode = 0;
    enum { BYTES_A_VERTEX = 100 };
    if (pajek->vertices >
        LESSER(pajek->document->input->comm->memory_bytes / BYTES_A_VERTEX, MAX_LOCAL_VERTICES))
        return FAIL(BAD_INPUT,
                    "the header declares %" PRIu64 " vertices, more than one rank's memory holds; check it",
                    pajek->vertices);
    pajek->has_vertices = true;
    for (uint64_t v = 1; v <= pajek->vertices; v++) {
        char id[24];
        snprintf(id, sizeof id, "%" PRIu64, v);
        TRY(document_vertex(pajek->document, text_of(id), &(vertex_t){0}));
    }
    return OK;
}

static status_t open_section(pajek_t *pajek, text_t keyword, text_t line) {
    pajek->is_directed = text_starts(keyword, "*arcs") || (text_is(keyword, "*matrix") && !pajek->first_mode);
    pajek->cells = 0;
    pajek->document->has_matrix |= text_is(keyword, "*matrix");
    if (text_is(keyword, "*vertices") && pajek->section != IN_OTHER_DATA) {
        pajek->section = IN_VERTICES;
        return declare_vertices(pajek, line);
    }
    // A project's partitions and vectors each have a *Vertices line of their own.
    pajek->section = is_among(keyword, "*arcs *edges")           ? IN_PAIRS
                     : is_among(keyword, "*arcslist *edgeslist") ? IN_LISTS
                     : text_is(keyword, "*matrix")               ? IN_MATRIX
                     : text_is(keyword, "*network")              ? IN_NOTHING
                                                                 : IN_OTHER_DATA;
    if (pajek->section == IN_OTHER_DATA &&
        !is_among(keyword, "*vertices *partition *vector *permutation *cluster *hierarchy *description"))
        return FAIL(BAD_INPUT, "the section %s is not supported; export the network with *Arcs and *Edges",
                    excerpt(keyword).text);
    return OK;
}

// In lists, a minus sign marks a negative tie.
static status_t read_vertex(const pajek_t *pajek, text_t word, vertex_t *vertex) {
    const size_t sign = pajek->section == IN_LISTS && word.size && word.data[0] == '-';
    uint64_t number = 0;
    if (!parse_count((text_t){word.data + sign, word.size - sign}, &number) || number - 1 >= pajek->vertices)
        return FAIL(BAD_INPUT,
                    "'%s' is no vertex from 1 to %" PRIu64 "; correct the line, or the count of *Vertices",
                    excerpt(word).text, pajek->vertices);
    *vertex = (vertex_t)(number - 1);
    return OK;
}

static status_t parse_cells(pajek_t *pajek, text_t line) {
    const uint64_t columns = pajek->vertices - pajek->first_mode,
                   rows = pajek->first_mode ? pajek->first_mode : columns;
    for (text_t cell; take_word(&line, &cell); pajek->cells++) {
        if (pajek->cells == rows * columns || !looks_numeric(cell))
            return FAIL(BAD_INPUT, "'%s' is no number, or lies outside the matrix; correct the line",
                        excerpt(cell).text);
        if (!only_zeros(cell))
            TRY(document_edge(pajek->document, (vertex_t)(pajek->cells / columns),
                              (vertex_t)(pajek->first_mode + pajek->cells % columns), pajek->is_directed,
                              cell));
    }
    return OK;
}

static status_t parse_line(pajek_t *pajek, text_t line) {
    text_t rest = line, word;
    vertex_t source = 0, target = 0;
    if (!take_word(&rest, &word) || word.data[0] == '%')
        return OK;
    if (word.data[0] == '*')
        return open_section(pajek, word, rest);
    if (pajek->section == IN_MATRIX || pajek->section == IN_OTHER_DATA || pajek->section == IN_NOTHING)
        return pajek->section == IN_MATRIX ? parse_cells(pajek, line) : OK;
    if (pajek->section == IN_PAIRS && text_ends(word, ":")) // the number of a relation
        take_word(&rest, &word);
    TRY(read_vertex(pajek, word, &source));
    field_t label;
    if (pajek->section == IN_VERTICES)
        return take_field(&rest, BLANKS, &label) ? document_label(pajek->document, source, label.text) : OK;
    if (pajek->section == IN_PAIRS && count_words(rest) == 0)
        return FAIL(BAD_INPUT, "the line '%s' has one vertex, and an edge needs two; complete or remove it",
                    excerpt(line).text);
    for (size_t taken = 0; (taken == 0 || pajek->section == IN_LISTS) && take_word(&rest, &word); taken++) {
        TRY(read_vertex(pajek, word, &target));
        text_t after = rest, weight; // 1 unless it is given
        if (pajek->section == IN_LISTS || !take_word(&after, &weight) || !looks_numeric(weight))
            weight = text_of(word.data[0] == '-' ? "-1" : "1");
        TRY(document_edge(pajek->document, source, target, pajek->is_directed, weight));
    }
    return OK;
}

static status_t parse_chunk(void *pajek, chunk_t *chunk) {
    for (text_t rest = chunk->text, line; take_line(&rest, &line);) {
        chunk->fault = line.data;
        TRY(parse_line(pajek, line));
    }
    return OK;
}

static status_t parse_pajek(document_t *document) {
    return document_scan(document, parse_chunk, &(pajek_t){.document = document});
}

static bool looks_like_pajek(const input_t *input) {
    enum { MOST_TITLE_LINES = 8 };
    text_t rest = input->head, line, word;
    for (int i = 0; i <= MOST_TITLE_LINES && take_content_line(&rest, "%", &line); i++)
        if (take_word(&line, &word) && is_among(word, "*vertices *network"))
            return true;
    return false;
}

static status_t read_pajek(const input_t *input, parsed_t *parsed) {
    return read_document(input, "Pajek", parse_pajek, parsed);
}

const format_info_t format_pajek = {looks_like_pajek, read_pajek, .traits = IS_BINARY | MAY_HAVE_VALUES};
