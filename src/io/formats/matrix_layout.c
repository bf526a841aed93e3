#include "io/formats/matrix_layout.h"

#include "base/word_set.h"
#include "io/guess/table.h"

#include <ctype.h>

enum { CORNER = 64 }; // rows and columns that are checked for symmetry

cell_kind_t kind_of_cell(text_t text) {
    if (text.size == 1 && is_digit(text.data[0]))
        return (cell_kind_t)LESSER(text.data[0] - '0', CELL_NUMBER);
    uint64_t value = 0;
    if (text.size == 0 || text_is(text, "false") || only_zeros(text))
        return CELL_ZERO;
    if (text_is(text, "true") || (parse_id(text, &value) == NUMBER_PLAIN && value == 1))
        return CELL_ONE;
    return looks_numeric(text) ? CELL_NUMBER : CELL_TEXT;
}

bool is_same_name(text_t column, text_t row) {
    const size_t prefix = column.size == row.size + 1 && row.size && !isalpha((unsigned char)row.data[0]) &&
                          strchr("XV", column.data[0]);
    if (column.size != row.size + prefix)
        return false;
    for (size_t i = 0; i < row.size; i++)
        if (column.data[prefix + i] != row.data[i] &&
            (column.data[prefix + i] != '.' || isalnum((unsigned char)row.data[i])))
            return false;
    return true;
}

typedef struct {
    size_t width; // up to the last cell that is filled
    size_t fields, words;
    text_t first, after_first;
    bool counts; // the cells after the first rise by one each
} outline_t;

static outline_t outline_of(text_t line, char separator) {
    outline_t outline = {.first = {"", 0}, .counts = true};
    uint64_t before = 0, number = 0;
    for (field_t field; take_field(&line, separator, &field); before = number) {
        if (outline.fields++ == 0) {
            outline.first = field.text;
            outline.after_first = line;
            continue;
        }
        outline.width = field.text.size ? outline.fields : outline.width;
        outline.words += kind_of_cell(field.text) == CELL_TEXT && !text_is(field.text, "na") &&
                         !text_is(field.text, "nan");
        outline.counts &=
            parse_count(field.text, &number) && (outline.fields == 2 ? number <= 2 : number == before + 1);
    }
    outline.width = GREATER(outline.width, outline.first.size > 0);
    return outline;
}

static bool has_header(const input_t *input, const outline_t *top, const outline_t *next) {
    if (input->options->header != HEADER_AUTO)
        return input->options->header == HEADER_YES;
    const bool has_corner = top->first.size == 0 ? next->first.size && top->width == top->fields
                                                 : kind_of_cell(top->first) == CELL_TEXT &&
                                                       kind_of_cell(next->first) != CELL_TEXT;
    return top->words || has_corner || top->fields + 1 == next->fields || (top->counts && top->width >= 4);
}

matrix_layout_t find_matrix_layout(const input_t *input) {
    matrix_layout_t layout = {.separator = (char)(given_separator(input) ? given_separator(input)
                                                                         : commonest_separator(input->head)),
                              .body = input->head};
    text_t rest = input->head, first = {"", 0}, second = first;
    take_content_line(&rest, "#%", &first);
    if (first.size == 5 && text_starts(first, "sep=")) { // as Excel takes it
        layout.separator = first.data[4];
        layout.body = rest;
        take_content_line(&rest, "#%", &first);
    }
    const text_t below = rest;
    take_content_line(&rest, "#%", &second);
    const outline_t top = outline_of(first, layout.separator), next = outline_of(second, layout.separator);
    if (!has_header(input, &top, &next)) {
        layout.has_row_names = kind_of_cell(top.first) == CELL_TEXT;
        const bool ends_in_separators =
            top.width + 1 == top.fields && next.width + 1 == next.fields && top.first.size && next.first.size;
        layout.columns = top.fields - ends_in_separators - layout.has_row_names;
        return layout;
    }
    // A first column of numbers holds names if it begins as the header does, or if nothing else fits the
    // corner.
    text_t names = top.after_first;
    field_t name = {0};
    take_field(&names, layout.separator, &name);
    const bool lacks_corner =
        top.width + 1 == next.width || (top.fields + 1 == next.fields && top.first.size);
    const bool has_corner =
        !lacks_corner &&
        (top.first.size == 0 || kind_of_cell(next.first) == CELL_TEXT ||
         (kind_of_cell(top.first) == CELL_TEXT && (!top.words || is_same_name(name.text, next.first))));
    layout.has_row_names = lacks_corner || has_corner;
    layout.column_names = has_corner && top.after_first.data ? top.after_first : first;
    layout.columns = top.width - LESSER(has_corner, top.width);
    layout.body = below;
    return layout;
}

typedef struct {
    size_t rows, named_as_columns;
    size_t cells[CELL_TEXT + 1];
    bool is_irregular, is_asymmetric, has_loops;
} survey_t;

static survey_t survey_head(const matrix_layout_t *layout) {
    survey_t survey = {0};
    word_set_t column_names = {0}, row_names = {0};
    text_t rest = layout->body, names = layout->column_names, line, corner[CORNER][CORNER];
    field_t field, name = {0};
    while (take_field(&names, layout->separator, &field))
        add_word(&column_names, field.text);
    for (names = layout->column_names;
         !survey.is_irregular && survey.rows <= GREATER(layout->columns, SAMPLE_LINES) &&
         take_content_line(&rest, "#%", &line);
         survey.rows++) {
        const size_t row = survey.rows;
        if (layout->has_row_names && take_field(&line, layout->separator, &field)) {
            const bool is_in_place =
                take_field(&names, layout->separator, &name) && is_same_name(name.text, field.text);
            survey.named_as_columns += is_in_place || has_word(&column_names, field.text);
            survey.is_irregular |= !add_word(&row_names, field.text);
        }
        size_t column = 0;
        for (; column < layout->columns && take_field(&line, layout->separator, &field); column++) {
            const cell_kind_t kind = text_is(field.text, "na") || text_is(field.text, "nan")
                                         ? CELL_NUMBER
                                         : kind_of_cell(field.text);
            survey.cells[kind]++;
            survey.has_loops |= row == column && kind != CELL_ZERO;
            if (row < CORNER && column < CORNER)
                corner[row][column] = field.text;
            if (column < row && row < LESSER(CORNER, layout->columns))
                survey.is_asymmetric |= text_compare(corner[column][row], field.text) != 0;
        }
        survey.is_irregular |=
            column < layout->columns || survey.cells[CELL_TEXT] || (line.data && trim(line).size);
    }
    return survey;
}

// An edge list with a few numbers after each edge is a table of numbers too. It takes names that match, or
// symmetry, or cells that are all 0 or 1, which no two columns of ids are.
bool looks_like_matrix(const input_t *input) {
    const matrix_layout_t layout = find_matrix_layout(input);
    if (layout.columns < 2)
        return false;
    const survey_t survey = survey_head(&layout);
    const bool is_square = input->head_is_all ? survey.rows == layout.columns : survey.rows <= layout.columns;
    const bool is_binary =
        survey.cells[CELL_NUMBER] == 0 && survey.cells[CELL_ZERO] && survey.cells[CELL_ONE];
    if (survey.is_irregular || survey.rows == 0)
        return false;
    if (is_square && survey.named_as_columns == survey.rows) // pandas writes ",0,1,2" above edges too
        return layout.columns >= 4 || is_binary || outline_of(layout.column_names, layout.separator).words;
    if (is_square && !survey.is_asymmetric && survey.rows >= 3)
        return layout.columns >= 4 ? survey.cells[CELL_ZERO] > 0 || layout.columns > 4
                                   : is_binary && !survey.has_loops;
    return is_binary && layout.columns >= 4 && survey.rows >= 3;
}
