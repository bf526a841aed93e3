// Cytoscape's SIF: a vertex, a kind of interaction, and one or more partners; or a vertex alone. If the file
// has tabs, only they separate.
#include "base/word_set.h"
#include "io/guess/table.h"
#include "io/tables/record_parser.h"

typedef struct {
    size_t triples, known_kinds, numeric;
    bool is_other_table;
} sif_survey_t;

static char separator_of(const input_t *input) {
    if (given_separator(input))
        return given_separator(input);
    return memchr(input->head.data, '\t', input->head.size) ? '\t' : BLANKS;
}

static sif_survey_t survey_head(const input_t *input) {
    static const char *const kinds[] = {"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp", NULL};
    const char separator = separator_of(input);
    sif_survey_t survey = {0};
    word_set_t sources = {0};
    text_t rest = input->head;
    line_t row;
    for (size_t i = 0, named[2];
         i < SAMPLE_LINES && !survey.is_other_table && take_content_line(&rest, "#%", &row.line); i++) {
        split_cells(&row, separator);
        add_word(&sources, cell(&row, 0));
        survey.is_other_table = row.filled == 2 || has_word(&sources, cell(&row, 1)) ||
                                (i == 0 && (find_named_ends(&row, named) ||
                                            (cell(&row, 0).size > 2 && cell(&row, 1).size > 2 &&
                                             compare_names(cell(&row, 0), cell(&row, 2)) == NAMES_PAIRED)));
        survey.triples += row.filled > 2;
        survey.known_kinds += word_index(kinds, excerpt(cell(&row, 1)).text) >= 0;
        survey.numeric += is_id(cell(&row, 0)) && is_id(cell(&row, 2));
    }
    return survey;
}

static bool looks_like_sif(const input_t *input) {
    const sif_survey_t survey = survey_head(input);
    return !survey.is_other_table && survey.triples &&
           (name_ends(input, ".sif") || (survey.known_kinds == survey.triples && survey.triples > 2));
}

static status_t parse_interaction(const parser_t *parser, chunk_t *chunk, text_t line) {
    const char separator = parser->format.dialect.separator;
    text_t rest = trim(line);
    field_t field;
    end_t source, target;
    take_field(&rest, separator, &field);
    TRY(read_end(parser, chunk, &field, 0, &source));
    if (!take_field(&rest, separator, &field))
        return add_edge(parser, chunk, source, (end_t){0});
    if (!rest.data)
        return FAIL_IN(
            chunk, line.data,
            "the line '%s' has an interaction and no partner; complete it, or say --format edgelist",
            excerpt(line).text);
    while (take_field(&rest, separator, &field))
        if (field.text.size) {
            TRY(read_end(parser, chunk, &field, 1, &target));
            TRY(add_edge(parser, chunk, source, target));
        }
    return OK;
}

static status_t read_sif(const input_t *input, parsed_t *parsed) {
    const sif_survey_t survey = survey_head(input);
    const record_format_t format = {
        .dialect = plain_dialect(input, separator_of(input), 2 * survey.numeric <= survey.triples),
        .parse_line = parse_interaction};
    describe(parsed, "Cytoscape SIF");
    return parse_records(input, &format, parsed, &(uint64_t){0});
}

const format_info_t format_sif = {
    .recognises = looks_like_sif, .read = read_sif, .traits = MAY_BE_FOLDER | MAY_HAVE_SIDES | MAY_HAVE_GAPS};
