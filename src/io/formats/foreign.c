// Formats that people try and that are not supported. Some would pass for edge lists of text labels.
#include "base/word_set.h"
#include "io/guess/table.h"
#include "io/input.h"

typedef struct {
    const char *sign, *name, *remedy;
} foreign_t;

#define EXPORT "export it as an edge list, for example with NetworkX or igraph"
#define UNPACK "unpack it first"

static const foreign_t magics[] = {
    {"PAR1", "a Parquet file", "run 'python -m pico_dist' on it, or export its two id columns as CSV"},
    {"ARROW1", "an Arrow file", "export its two id columns as CSV"},
    {"\xd0\xcf\x11\xe0", "an Excel workbook (xls)", "export the sheet as CSV"},
    {"\x89HDF", "an HDF5 file", EXPORT},
    {"MATLAB ", "a MATLAB file", "take the Matrix Market download instead"},
    {"%PDF-", "a PDF document", "pass the graph's data file"},
    {"7z\xbc\xaf", "a 7-Zip archive", UNPACK},
    {"Rar!\x1a", "a RAR archive", UNPACK},
    {"\x1f\x8b", "a compressed file inside an archive", UNPACK},
    {"PK\3\4", "an archive inside another", UNPACK},
};

// What the first line that is no comment begins with.
static const foreign_t openings[] = {
    {"version https://git-lfs", "a Git LFS pointer", "fetch the real file with 'git lfs pull'"},
    {"<!doctype html", "an HTML page", "the download has probably failed, so fetch the raw file again"},
    {"<html", "an HTML page", "the download has probably failed, so fetch the raw file again"},
    {"<?xml", "an XML document", EXPORT},
    {"nodedef>", "a GDF file", EXPORT},
    {"@prefix ", "RDF in Turtle", "convert it to N-Triples"},
    {"@base ", "RDF in Turtle", "convert it to N-Triples"},
    {"{\"", "JSON", EXPORT},
    {"[{", "JSON", EXPORT},
    {"[[", "JSON", EXPORT},
};

static status_t refuse(const input_t *input, const char *name, const char *remedy) {
    return FAIL(BAD_INPUT, "%s:1: this is %s, which is not supported; %s", input->source->name, name, remedy);
}

static bool contains(text_t text, const char *sign) {
    return memmem(text.data, LESSER(text.size, 4 * KIB), sign, strlen(sign));
}

// "DL" alone, or before the number of nodes or the format.
static bool is_ucinet(text_t line, text_t next) {
    if (!text_starts(line, "dl") || (line.size > 2 && !is_blank(line.data[2]) && line.data[2] != ','))
        return false;
    const text_t settings = line.size == 2 ? trim(next) : trim((text_t){line.data + 3, line.size - 3});
    return (text_starts(settings, "n") || text_starts(settings, "format")) &&
           (contains(settings, "=") || line.size == 2);
}

// "# vertex" above lines of one neighbour each, perhaps with a weight; and more than once.
static bool is_lgl(const input_t *input) {
    size_t groups = 0, neighbours = 0, lone = 0;
    for (text_t rest = input->head, line;
         groups + neighbours < SAMPLE_LINES && take_content_line(&rest, "", &line);) {
        const bool opens = text_starts(line, "# ");
        const size_t words = count_words(line);
        if (opens ? words != 2 : !groups || words > 2)
            return false;
        groups += opens;
        neighbours += !opens;
        lone += !opens && words == 1 && commonest_separator(line) == BLANKS;
    }
    return name_ends(input, ".lgl")
               ? groups > 0
               : groups > 1 && neighbours &&
                     (lone == neighbours || (groups > 3 && 20 * groups > neighbours && neighbours > groups));
}

// Vertices that are each named once, a line of one #, and edges between them.
static bool is_tgf(const input_t *input) {
    word_set_t vertices = {0};
    text_t rest = input->head, line, word;
    while (take_content_line(&rest, "", &line) && !is_comment(line, "#"))
        if (!take_word(&line, &word) || !add_word(&vertices, word))
            return false;
    if (!rest.size)
        return vertices.count && name_ends(input, ".tgf");
    if (!text_is(trim(line), "#") || vertices.count < 2 || !take_content_line(&rest, "", &line))
        return false;
    return vertices.count == MOST_WORDS || (take_word(&line, &word) && has_word(&vertices, word) &&
                                            take_word(&line, &word) && has_word(&vertices, word));
}

// NetworkX's multi-line form: a vertex and its degree, then that many lines of a neighbour and its
// dictionary.
static bool is_multiline_adjacency(const input_t *input) {
    size_t neighbours = 0, vertices = 0;
    uint64_t left = 0;
    for (text_t rest = input->head, line, word;
         neighbours < SAMPLE_LINES && take_content_line(&rest, "#", &line);) {
        take_word(&line, &word);
        if (left ? trim(line).size && !text_starts(trim(line), "{") : !parse_count(trim(line), &left))
            return false;
        const bool is_neighbour = !looks_numeric(trim(line));
        neighbours += is_neighbour;
        vertices += !is_neighbour;
        left -= is_neighbour;
    }
    return neighbours >= 2 && (vertices >= 2 || left);
}

// Its third line begins with the matrix's type, and its fourth has Fortran's formats.
static bool is_rutherford_boeing(text_t rest) {
    text_t lines[4], type;
    for (size_t i = 0; i < COUNT_OF(lines); i++)
        if (!take_line(&rest, &lines[i]))
            return false;
    uint64_t counts[5];
    return parse_counts(lines[1], counts, 5) >= 4 && take_word(&lines[2], &type) && type.size == 3 &&
           parse_counts(lines[2], counts, 4) >= 3 && text_starts(trim(lines[3]), "(");
}

// Takes the next line past the comments of DOT, GML and the like.
static bool take_code_line(text_t *rest, text_t *line) {
    while (take_content_line(rest, "#%", line)) {
        *line = trim(*line);
        const char *end = rest->data + rest->size;
        const char *close =
            text_starts(*line, "/*") ? memmem(line->data, (size_t)(end - line->data), "*/", 2) : NULL;
        if (close)
            *rest = (text_t){close + 2, (size_t)(end - close - 2)};
        else if (!text_starts(*line, "//"))
            return true;
    }
    return false;
}

static bool is_dot(text_t line, text_t next) {
    const bool opens =
        text_starts(line, "graph") || text_starts(line, "digraph") || text_starts(line, "strict ");
    const char *brace = memchr(line.data, '{', line.size);
    // NetworkX ends an edge with a dictionary.
    return opens &&
           (brace ? brace + 1 == line.data + line.size || !strchr("'}", brace[1]) : text_starts(next, "{"));
}

static status_t refuse_foreign_text(const input_t *input, text_t start) {
    text_t rest = input->head, line, next = {"", 0};
    if (is_rutherford_boeing(input->head))
        return refuse(input, "a Rutherford-Boeing or Harwell-Boeing matrix",
                      "take the Matrix Market download instead, or convert it with SciPy");
    if (!take_code_line(&rest, &line))
        return OK;
    take_code_line(&rest, &next);
    if (line.data[0] == '<' && contains(start, "<html"))
        return refuse(input, "an HTML page", "the download has probably failed, so fetch the raw file again");
    for (size_t i = 0; i < COUNT_OF(openings); i++)
        if (text_starts(line, openings[i].sign))
            return refuse(input, openings[i].name, openings[i].remedy);
    if (is_ucinet(line, next))
        return refuse(input, "a UCINET DL file", EXPORT);
    if (is_lgl(input))
        return refuse(input, "an LGL file", EXPORT);
    if (is_tgf(input))
        return refuse(input, "a TGF file", EXPORT);
    if (is_multiline_adjacency(input))
        return refuse(input, "a multi-line adjacency list",
                      "write it with NetworkX's write_adjlist or write_edgelist");

    if (text_is(line, "{") || text_is(line, "["))
        return refuse(input, "JSON", EXPORT);
    return is_dot(line, next) ? refuse(input, "a Graphviz DOT file", EXPORT) : OK;
}

static bool is_binary(text_t start) {
    size_t controls = 0;
    const size_t size = LESSER(start.size, 4 * KIB);
    for (size_t i = 0; i < size; i++)
        controls += (unsigned char)start.data[i] < '\t' || (start.data[i] > '\r' && start.data[i] < '\x1a');
    return controls > 1 && 50 * controls > size;
}

status_t refuse_foreign_format(const input_t *input) {
    const text_t start = {input->start.data, input->start.size};
    const bool binary = is_binary(start);
    for (size_t i = 0; i < COUNT_OF(magics); i++)
        if (text_starts(start, magics[i].sign) && start.data[0] == magics[i].sign[0] &&
            (binary || !is_utf8(start) || start.data[0] == '%' || name_ends(input, ".parquet")))
            return refuse(input, magics[i].name, magics[i].remedy);
    if (contains(start, "graphclass=") || contains(start, "#BVGraph") ||
        (binary && name_ends(input, ".offsets")))
        return FAIL(BAD_INPUT,
                    "%s:1: this file only describes a WebGraph (BV) graph; pass the .graph beside it",
                    input->source->name);
    if (binary && name_ends(input, ".graph"))
        return FAIL(BAD_INPUT,
                    "%s:1: this may be a WebGraph (BV) graph, which needs its .properties beside it; "
                    "download that too",
                    input->source->name);
    if (binary)
        return refuse(input, "binary data of an unknown kind",
                      "pass a text, .npy or .pico graph, or name the text's --encoding");
    const char *nul = memchr(start.data, '\0', start.size);
    if (nul)
        return FAIL_IN_HEAD(input, nul, "the line holds NUL bytes; the file is damaged, or needs --encoding");
    return input->options->format == FORMAT_AUTO ? refuse_foreign_text(input, start) : OK;
}
