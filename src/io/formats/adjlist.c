// Adjacency lists: a vertex and then its neighbours, with a colon between or without. Some put the degree
// second.
#include "base/events.h"
#include "base/word_set.h"
#include "io/guess/table.h"
#include "io/tables/record_parser.h"

#include <inttypes.h>
#include <stdio.h>

typedef struct {
    char separator;   // between labels; between numbers, any will do
    const char *lead; // what ends the first vertex, if it is not the separator
    bool labels, has_degrees;
    text_t header, body;
} list_layout_t;

static bool divides_numbers(char c) {
    return is_blank(c) || (c && strchr(",;|:[](){}\"'=>", c));
}

static bool take_number_field(text_t *rest, field_t *field) {
    size_t start = 0;
    while (start < rest->size && (divides_numbers(rest->data[start]) ||
                                  text_starts((text_t){rest->data + start, rest->size - start}, "->")))
        start++;
    size_t stop = start;
    while (stop < rest->size && !divides_numbers(rest->data[stop]) &&
           (stop == start || rest->data[stop] != '-'))
        stop++;
    *field = (field_t){.text = {rest->data + start, stop - start}};
    *rest = (text_t){rest->data + stop, rest->size - stop};
    return stop > start;
}

// Where the lead ends the line's first vertex, or NULL. Labels such as GO:0001 hold colons of their own.
static const char *find_lead(text_t line, const char *lead) {
    const char *end = line.data + line.size;
    for (const char *c = line.data; (c = memmem(c, (size_t)(end - c), lead, strlen(lead))); c++)
        if (lead[0] != ':' || c + 1 == end || is_blank(c[1]) ||
            (is_id(trim((text_t){line.data, (size_t)(c - line.data)})) &&
             !memchr(c + 1, ':', (size_t)(end - c - 1))))
            return c;
    return NULL;
}

// Takes the next vertex off a line. The first may be empty, if it is missing.
static bool take_vertex(const list_layout_t *layout, text_t *rest, bool is_first, field_t *field) {
    if (!layout->labels)
        return take_number_field(rest, field);
    const char *lead = is_first && layout->lead ? find_lead(*rest, layout->lead) : NULL;
    if (lead) {
        text_t front = {rest->data, (size_t)(lead - rest->data)};
        *rest = trim((text_t){lead + strlen(layout->lead), rest->size - front.size - strlen(layout->lead)});
        if (text_starts(*rest, "[") && text_ends(*rest, "]"))
            *rest = (text_t){rest->data + 1, rest->size - 2};
        return take_field(&front, '\n', field);
    }
    while (take_field(rest, layout->separator, field))
        if (field->text.size || is_first)
            return true;
    return false;
}

static bool take_row(const input_t *input, text_t *rest, text_t *line) {
    return take_content_line(rest, input->options->comments ? input->options->comments : "#%", line);
}

static bool is_all_ids(text_t line) {
    field_t field;
    while (take_number_field(&line, &field))
        if (!is_id(field.text) && missing_mark_index(field.text) < 0)
            return false;
    return true;
}

// Whether the text can be a vertex by itself, and is not the first cells of a table's row.
static bool is_one_vertex(text_t text, size_t most_words) {
    return count_words(text) <= most_words && !memchr(text.data, '{', text.size) &&
           commonest_separator(trim(text)) == BLANKS;
}

// A lead ends the first vertex of every row that has neighbours. A tab is one only before another separator.
static void find_separators(const input_t *input, list_layout_t *layout) {
    static const char *const leads[] = {":", "->", "\t"};
    layout->separator =
        (char)(given_separator(input) ? given_separator(input) : commonest_separator(layout->body));
    for (size_t i = 0; i < COUNT_OF(leads) && !layout->lead; i++) {
        size_t led = 0, long_fronts = 0, others = 0, rows = 0;
        char after = BLANKS;
        for (text_t rest = layout->body, line; rows++ < SAMPLE_LINES && take_row(input, &rest, &line);) {
            const char *lead = find_lead(line, leads[i]);
            if (!lead) {
                others += !is_one_vertex(line, 1);
                continue;
            }
            const text_t tail = text_from(line, lead + 1);
            led++;
            long_fronts += !is_one_vertex((text_t){line.data, (size_t)(lead - line.data)}, 2);
            others += leads[i][0] == '\t' && find_lead(tail, "\t");
            if (commonest_separator(trim(tail)) != BLANKS)
                after = commonest_separator(trim(tail));
        }
        const bool is_tab = leads[i][0] == '\t';
        if (led && !others && (is_tab ? after != BLANKS && !given_separator(input) : long_fronts < led)) {
            layout->lead = leads[i];
            layout->separator = (char)(given_separator(input) ? given_separator(input) : after);
        }
    }
}

static bool names_adjacency(text_t line) {
    static const char *const words[] = {"neighbo", "adjacen", "friends", "successors"};
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (strcasestr(excerpt(line).text, words[i]))
            return true;
    return false;
}

static list_layout_t find_layout(const input_t *input) {
    list_layout_t layout = {.body = input->head};
    const read_options_t *options = input->options;
    text_t rest = input->head, first = {"", 0}, line;
    take_row(input, &rest, &first);
    const text_t below = rest;
    size_t rows = 0, numeric = 0;
    for (; rows < SAMPLE_LINES && take_row(input, &rest, &line); rows++)
        numeric += is_all_ids(line);
    layout.labels = options->ids == IDS_AUTO ? (rows ? 2 * numeric <= rows : !is_all_ids(first))
                                             : options->ids == IDS_TEXT;
    field_t field = {0};
    line = first;
    take_number_field(&line, &field);
    if (options->header == HEADER_AUTO
            ? (layout.labels ? names_adjacency(first) : field.text.size && !is_id(field.text))
            : options->header == HEADER_YES) {
        layout.header = first;
        layout.body = below;
    }
    find_separators(input, &layout);
    return layout;
}

typedef struct {
    size_t rows, widest;
    uint64_t widths;             // a bit for each
    size_t extras, known_extras; // the neighbours after the first; those that are a row's first or second too
    size_t inner_arcs,
        degrees;      // between the sampled rows' vertices; rows whose second number counts the rest
    uint64_t balance; // zero if those arcs go both ways
    size_t pair_rows, new_extras; // rows of two ids; extras that no row before had as one
    bool heads_repeat, has_other_data;
} list_survey_t;

static void survey_row(const list_layout_t *layout, const word_set_t *heads, const word_set_t *ends,
                       word_set_t *extras, text_t line, list_survey_t *survey) {
    field_t head = {0}, field;
    uint64_t width = take_vertex(layout, &line, true, &head), degree = UINT64_MAX;
    for (; take_vertex(layout, &line, false, &field); width++) {
        if (width == 1 && !parse_count(field.text, &degree))
            degree = UINT64_MAX;
        survey->has_other_data |=
            layout->labels ? looks_numeric(field.text) || field.text.data[0] == '{' : !is_id(field.text);
        survey->extras += width >= 2;
        survey->new_extras += width >= 2 && add_word(extras, field.text);
        survey->known_extras += width >= 2 && has_word(ends, field.text);
        if (has_word(heads, field.text)) {
            survey->inner_arcs += text_compare(head.text, field.text) != 0;
            survey->balance += asymmetry(word_slot(heads, head.text), word_slot(heads, field.text));
        }
    }
    survey->degrees += width >= 2 && degree == width - 2;
    survey->pair_rows += width == 2;
    survey->widest = GREATER(survey->widest, width);
    // Counts at the top of an edge list are no lone vertices.
    survey->widths |= width == 1 && survey->widest == 1 ? 0 : 1ULL << LESSER(width, 63);
}

static list_survey_t survey_head(const input_t *input, const list_layout_t *layout) {
    list_survey_t survey = {0};
    word_set_t heads = {0}, ends = {0}, extras = {0};
    text_t rest = layout->body, line;
    for (field_t field; survey.rows < SAMPLE_LINES && take_row(input, &rest, &line); survey.rows++) {
        survey.has_other_data |= !layout->lead && memchr(line.data, '{', line.size);
        for (size_t i = 0; i < 2 && take_vertex(layout, &line, i == 0, &field); i++) {
            survey.heads_repeat |= i == 0 && !add_word(&heads, field.text);
            add_word(&ends, field.text);
        }
    }
    rest = layout->body;
    for (size_t row = 0; row < survey.rows && take_row(input, &rest, &line); row++)
        survey_row(layout, &heads, &ends, &extras, line, &survey);
    return survey;
}

// In rows of two ids the count would be 0, and few graphs are mostly isolated vertices.
static bool counts_its_neighbours(const list_survey_t *survey) {
    return survey->degrees == survey->rows && survey->rows > 2 && 10 * survey->pair_rows < 9 * survey->rows &&
           (survey->balance || !survey->inner_arcs || survey->known_extras == survey->extras);
}

// An edge list's first column may happen never to repeat, and weights and times may give it a few widths.
static bool looks_like_adjlist(const input_t *input) {
    const list_layout_t layout = find_layout(input);
    const list_survey_t survey = survey_head(input, &layout);
    const int widths = __builtin_popcountll(survey.widths);
    const bool has_colons = layout.lead && layout.lead[0] == ':';
    if (survey.has_other_data || survey.rows == 0)
        return false;
    if (has_colons && !layout.labels && survey.widest <= 2)
        return true;
    if (survey.heads_repeat)
        return false;
    if (has_colons || name_ends(input, ".adjlist") ||
        (layout.header.data && names_adjacency(layout.header) && widths > 1))
        return true;
    if (survey.widest < 3 || survey.rows < 3)
        return false;
    const bool is_symmetric =
        survey.balance == 0 && survey.inner_arcs >= 6 && 2 * survey.known_extras >= LESSER(survey.extras, 12);
    const bool extras_are_vertices = 10 * survey.known_extras >= 9 * survey.extras && survey.extras >= 3;
    // Weights on some of the rows would be a few numbers, again and again.
    const bool extras_vary = widths == 2 && survey.new_extras >= 16 && 2 * survey.new_extras > survey.extras;
    return is_symmetric || (extras_vary && extras_are_vertices) ||
           (widths >= 3 && (extras_are_vertices || counts_its_neighbours(&survey))) ||
           (widths >= 5 && !layout.labels);
}

static status_t parse_list(const parser_t *parser, chunk_t *chunk, text_t line) {
    list_layout_t layout = *(const list_layout_t *)parser->format.layout;
    layout.labels = parser->format.dialect.labels;
    text_t rest = line;
    field_t field, degree = {0};
    end_t vertex = {0}, neighbour;
    if (!take_vertex(&layout, &rest, true, &field))
        return OK;
    if (!field.text.size && !parser->format.dialect.missing)
        return FAIL_IN(chunk, line.data,
                       "the line '%s' begins with no vertex; complete it, or say --missing ''",
                       excerpt(line).text);
    TRY(read_end(parser, chunk, &field, 0, &vertex));
    if (layout.has_degrees)
        take_vertex(&layout, &rest, false, &degree);
    uint64_t count = 0, declared = 0;
    for (; take_vertex(&layout, &rest, false, &field); count++) {
        TRY(read_end(parser, chunk, &field, 1, &neighbour));
        TRY(add_edge(parser, chunk, vertex, neighbour));
    }
    if (layout.has_degrees && (!parse_count(degree.text, &declared) || declared != count))
        return FAIL_IN(chunk, line.data,
                       "the rows above give the degree second, but this one has '%s' before %" PRIu64
                       " neighbours; correct it",
                       excerpt(degree.text).text, count);
    return count ? OK : add_edge(parser, chunk, vertex, (end_t){0});
}

// Counts at the top would pass for a vertex's row. They give themselves away by agreeing with the rest.
static void doubt_first_row(const input_t *input, const list_layout_t *layout, uint64_t rows) {
    text_t rest = layout->body, line;
    uint64_t counts[2] = {0};
    if (input->options->format == FORMAT_AUTO && take_row(input, &rest, &line) &&
        parse_counts(line, counts, 2) && counts[0] == rows - 1 && rows > 3)
        event_warning(
            "%s: the first row, '%s', was read as a vertex; if it counts the rows, say --skip-lines %" PRIu64
            ", and if not, --format adjlist",
            input->source->name, excerpt(line).text, line_at(input->source, head_offset(input, line.data)));
}

static status_t read_adjlist(const input_t *input, parsed_t *parsed) {
    list_layout_t layout = find_layout(input);
    const list_survey_t survey = survey_head(input, &layout);
    layout.has_degrees = counts_its_neighbours(&survey) && __builtin_popcountll(survey.widths) > 1;
    record_format_t format = {.dialect = plain_dialect(input, layout.separator, layout.labels),
                              .parse_line = parse_list,
                              .layout = &layout};
    format.dialect.header = layout.header;
    format.dialect.body = layout.body.data;
    describe(parsed, layout.has_degrees ? "adjacency list with the degrees second" : "adjacency list");
    if (layout.header.data)
        describe(parsed, "header '%s'", excerpt(layout.header).text);
    if (layout.has_degrees && __builtin_popcountll(survey.widths) == 2)
        event_warning("%s: the second number of each row counts the rest, so it was read as the degree; if "
                      "it is a neighbour, "
                      "write the graph as an edge list",
                      input->source->name);
    if (input->options->format == FORMAT_AUTO) {
        parsed->guess = (guess_t){.confirmation = "--format adjlist", .sides = SIDES_SUSPECT};
        snprintf(parsed->guess.name, sizeof parsed->guess.name, "%s", input->source->name);
    }
    uint64_t rows = 0;
    TRY(parse_records(input, &format, parsed, &rows));
    doubt_first_row(input, &layout, rows);
    return OK;
}

const format_info_t format_adjlist = {.recognises = looks_like_adjlist,
                                      .read = read_adjlist,
                                      .traits = MAY_BE_FOLDER | MAY_HAVE_SIDES | MAY_HAVE_GAPS |
                                                MAY_LIST_BOTH_ENDS};
