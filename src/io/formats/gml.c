// GML: keys, each with a number, a quoted string, or a list of more in brackets.
#include "io/formats/document.h"
#include "io/tables/fields.h"

#include <stdlib.h>

typedef enum {
    KEY_OTHER,
    KEY_ID,
    KEY_SOURCE,
    KEY_TARGET,
    KEY_WEIGHT, // whichever --weight names
    KEY_LABEL,
    KEY_NAME,
    KEY_GRAPH,
    KEY_NODE,
    KEY_EDGE,
    KEY_DIRECTED,
    NO_KEY
} gml_key_t;
static const char *const keys[] = {"",     "id",    "source", "target", "",        "label",
                                   "name", "graph", "node",   "edge",   "directed"};

typedef struct {
    document_t *document;
    gml_key_t key, lists[3]; // that waits for its value; and those of the outermost open lists
    unsigned depth, graphs;
    bool in_string, is_directed, has_edges;
    bytes_t token, values[KEY_NAME + 1]; // of the present node or edge
} gml_t;

static void gml_free(gml_t *gml) {
    bytes_free(&gml->token);
    for (size_t i = 0; i < COUNT_OF(gml->values); i++)
        bytes_free(&gml->values[i]);
}

static status_t append_utf8(bytes_t *text, unsigned long code) {
    const unsigned more = (unsigned)((code >= 0x80) + (code >= 0x800) + (code >= 0x10000));
    TRY(bytes_append_char(text, (char)((more ? 0xff80U >> more : 0) | code >> 6 * more)));
    for (unsigned i = more; i-- > 0;)
        TRY(bytes_append_char(text, (char)(0x80 | (code >> 6 * i & 0x3f))));
    return OK;
}

// The character that a reference such as &amp; or &#235; at the front stands for, or 0.
static unsigned long referred_to(text_t rest, size_t *size) {
    static const char *const names[] = {"&amp;", "&quot;", "&lt;", "&gt;", "&apos;"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (text_starts(rest, names[i])) {
            *size = strlen(names[i]);
            return (unsigned long)"&\"<>'"[i];
        }
    char digits[12] = "", *end = NULL;
    memcpy(digits, rest.data, LESSER(rest.size, sizeof digits - 1));
    const bool is_hex = digits[2] == 'x';
    const unsigned long code = strtoul(digits + 2 + is_hex, &end, is_hex ? 16 : 10);
    *size = (size_t)(end - digits) + 1;
    return digits[1] == '#' && *end == ';' && code < 0x110000 ? code : 0;
}

static status_t take_value(gml_t *gml, text_t value) {
    const gml_key_t key = gml->key;
    if (key == NO_KEY)
        return FAIL(BAD_INPUT, "a string stands where a key should; correct the file, or export it again");
    gml->key = NO_KEY;
    if (gml->depth == 1 && gml->lists[0] == KEY_GRAPH && key == KEY_DIRECTED) {
        gml->is_directed = !text_is(value, "0");
        if (gml->is_directed && gml->has_edges && gml->document->input->options->degree != DEGREE_UNDIRECTED)
            return FAIL(BAD_INPUT, "'directed' comes after some edges; move it before them");
    }
    if (gml->depth != 2 || key == KEY_OTHER || key > KEY_NAME)
        return OK;
    bytes_t *text = &gml->values[key];
    text->size = 0;
    for (size_t i = 0, size = 1; i < value.size; i += size) {
        const unsigned long code =
            value.data[i] == '&' ? referred_to((text_t){value.data + i, value.size - i}, &size) : 0;
        size = code ? size : 1;
        TRY(code ? append_utf8(text, code) : bytes_append_char(text, value.data[i]));
    }
    return OK;
}

static text_t value_of(const gml_t *gml, gml_key_t key) {
    return (text_t){gml->values[key].data, gml->values[key].size};
}

static status_t take_vertex(gml_t *gml, gml_key_t key, vertex_t *vertex) {
    if (gml->values[key].size == 0)
        return FAIL(BAD_INPUT, "the %s that ends here has no %s; complete or remove it", keys[gml->lists[1]],
                    keys[key]);
    return document_vertex(gml->document, value_of(gml, key), vertex);
}

static status_t close_list(gml_t *gml) {
    if (gml->depth == 0 || gml->key != NO_KEY)
        return FAIL(BAD_INPUT,
                    "a bracket closes nothing, or a key has no value; correct the file, or export it again");
    vertex_t source = 0, target = 0;
    if (--gml->depth != 1 || gml->lists[0] != KEY_GRAPH ||
        (gml->lists[1] != KEY_NODE && gml->lists[1] != KEY_EDGE))
        return OK;
    if (gml->lists[1] == KEY_NODE) {
        TRY(take_vertex(gml, KEY_ID, &source));
        return document_label(gml->document, source,
                              value_of(gml, gml->values[KEY_LABEL].size ? KEY_LABEL : KEY_NAME));
    }
    TRY(take_vertex(gml, KEY_SOURCE, &source));
    TRY(take_vertex(gml, KEY_TARGET, &target));
    gml->has_edges = true;
    return document_edge(gml->document, source, target, gml->is_directed, value_of(gml, KEY_WEIGHT));
}

static status_t open_list(gml_t *gml) {
    gml->graphs += gml->depth == 0 && gml->key == KEY_GRAPH;
    if (gml->key == NO_KEY || gml->graphs > 1)
        return FAIL(BAD_INPUT, "%s",
                    gml->graphs > 1 ? "a second graph begins here; save each in a file of its own"
                                    : "a list has no key; correct the file, or export it again");
    if (gml->depth == DEEPEST_NESTING)
        return FAIL(BAD_INPUT, "lists are nested more than %d deep; check that this is a graph",
                    DEEPEST_NESTING);
    if (gml->depth == 1)
        for (size_t i = 0; i < COUNT_OF(gml->values); i++)
            gml->values[i].size = 0;
    gml->lists[LESSER(gml->depth, COUNT_OF(gml->lists) - 1)] = gml->key;
    gml->depth++;
    gml->key = NO_KEY;
    return OK;
}

static status_t take_word_at(gml_t *gml, const char **next, const char *end) {
    text_t word = {*next, 1};
    while (word.data + word.size < end && word.data[word.size] > ' ' && !strchr("[]\"", word.data[word.size]))
        word.size++;
    *next += word.size;
    if (gml->key != NO_KEY)
        return take_value(gml, word);
    for (gml->key = KEY_DIRECTED; gml->key != KEY_OTHER && !text_is(word, keys[gml->key]);)
        gml->key--;
    if (gml->depth == 2 && gml->lists[1] == KEY_EDGE && names_weight(gml->document, word))
        gml->key = KEY_WEIGHT;
    return OK;
}

// Only a string may go on into the next chunk.
static status_t take_string_at(gml_t *gml, const char **next, const char *end) {
    const char *quote = memchr(*next, '"', (size_t)(end - *next)), *stop = quote ? quote : end;
    TRY(gml->token.size > LONGEST_LABEL ? OK : bytes_append(&gml->token, *next, (size_t)(stop - *next)));
    *next = quote ? quote + 1 : end;
    gml->in_string = !quote;
    return quote ? take_value(gml, (text_t){gml->token.data, gml->token.size}) : OK;
}

static status_t parse_chunk(void *context, chunk_t *chunk) {
    gml_t *gml = context;
    for (const char *next = chunk->text.data, *end = next + chunk->text.size; next < end;) {
        const char sign = *(chunk->fault = next);
        if (gml->in_string) {
            TRY(take_string_at(gml, &next, end));
        } else if (sign == '#') {
            while (!is_line_end(*next))
                next++;
        } else if ((unsigned char)sign > ' ' && !strchr("[]\"", sign)) {
            TRY(take_word_at(gml, &next, end));
        } else {
            next++;
            gml->in_string = sign == '"';
            gml->token.size = 0;
            TRY(sign == '[' ? open_list(gml) : sign == ']' ? close_list(gml) : OK);
        }
    }
    return OK;
}

static status_t parse_gml(document_t *document) {
    SCOPED(gml_free) gml_t gml = {document, .key = NO_KEY};
    TRY(document_scan(document, parse_chunk, &gml));
    if (gml.depth || gml.in_string || !gml.graphs)
        return FAIL_AT(document->input->source, UINT64_MAX,
                       "the GML ends before its graph does; it is truncated, so fetch it again");
    return OK;
}

// Some keys, such as Creator and Version, may come before "graph".
static bool looks_like_gml(const input_t *input) {
    text_t rest = input->head, line, key;
    for (size_t i = 0; i < 12 && take_content_line(&rest, "#", &line) && take_word(&line, &key); i++) {
        if ((text_is(key, "graph") || text_is(key, "creator")) && !trim(line).size)
            take_content_line(&rest, "#", &line);
        line = trim(line);
        if (text_starts(key, "graph[") || (text_is(key, "graph") && text_starts(line, "[")))
            return true;
        if (!text_starts(line, "\"") && !looks_numeric(line))
            break;
    }
    return false;
}

static status_t read_gml(const input_t *input, parsed_t *parsed) {
    return read_document(input, "GML", parse_gml, parsed);
}

const format_info_t format_gml = {looks_like_gml, read_gml, .traits = IS_BINARY | NAMES_VALUES};
