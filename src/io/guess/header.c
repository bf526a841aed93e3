// A header differs from the rows below it: its cells are of another kind, or are usual names, and they do not
// come again as vertices.
#include "io/guess/table.h"

enum { DEEPEST_HEADER = 12, ENOUGH_ROWS = 8 };
typedef enum { IS_DATA, MAY_BE_HEADER, LIKELY_HEADER, IS_HEADER, NAMES_THE_ENDS } role_t;

bool is_below(const table_t *table, size_t row, size_t column, text_t text) {
    for (const line_t *later = &table->rows[row + 1]; later < table->rows + table->count; later++)
        if (text_compare(cell(later, column), text) == 0 && text_compare(later->line, table->rows[row].line))
            return true;
    return false;
}

static size_t count_recurring(const table_t *table, size_t row, const size_t ends[2]) {
    size_t count = 0;
    for (size_t i = 0; i < 2 && row < table->count; i++) {
        const text_t name = cell(&table->rows[row], ends[i]);
        count += is_below(table, row, ends[0], name) || is_below(table, row, ends[1], name);
    }
    return count;
}

static bool is_value(text_t text) {
    const content_t content = content_of(text, &(uint64_t){0});
    return content == HOLDS_LABELS ? is_among(text, "true false inf") : content != HOLDS_NOTHING;
}

// How many of a row's cells show each sign.
typedef struct {
    size_t values, above_values;   // numbers, times or truths; words above a column of those
    size_t usual, plainer, paired; // usual names; without the digits of all below; with an opposite
    size_t numbered, above_others; // its column's number, as pandas names it; above no such numbers
} signs_t;

static signs_t find_signs(const table_t *table, size_t row) {
    const line_t *top = &table->rows[row];
    const size_t below = LESSER(table->count - row - 1, 100);
    signs_t signs = {0};
    for (size_t column = 0; column < LESSER(top->width, PROFILE_COLUMNS); column++) {
        const text_t name = top->cells[column], next = cell(below ? top + 1 : NULL, column);
        size_t values = 0, with_digits = 0, counts = 0;
        uint64_t number = 0;
        for (const line_t *later = top + 1; later <= top + below; later++) {
            values += is_value(cell(later, column));
            with_digits += spelling_of(cell(later, column)) & HAS_DIGITS;
            counts += parse_count(cell(later, column), &number);
        }
        const bool has_digits = spelling_of(name) & HAS_DIGITS;
        const bool is_word = !is_value(name) && content_of(name, &number) == HOLDS_LABELS;
        bool is_like_next = spelling_of(name) == spelling_of(next);
        is_like_next &= has_digits ? name.size <= 2 || text_starts(next, (char[]){name.data[0], 0})
                                   : name.size + next.size <= 3;
        signs.values += is_value(name);
        signs.above_values += is_word && values && 4 * values >= 3 * below;
        signs.usual += is_word && !has_digits && meaning_of(name) != NAMES_ANYTHING;
        signs.plainer += is_word && !has_digits && below >= ENOUGH_ROWS && with_digits == below;
        signs.numbered += parse_count(name, &number) && number == column;
        signs.above_others += below >= 3 && !counts && next.size;
        for (size_t other = column + 1; other < top->width && !is_like_next; other++)
            signs.paired += compare_names(name, top->cells[other]) == NAMES_PAIRED ||
                            compare_names(top->cells[other], name) == NAMES_PAIRED;
    }
    return signs;
}

static role_t judge_row(const table_t *table, size_t row, size_t ends[2]) {
    const line_t *top = &table->rows[row];
    const line_t *next = row + 1 < table->count ? top + 1 : NULL;
    const bool is_delimited = table->dialect.separator != BLANKS, has_rows = row + ENOUGH_ROWS < table->count;
    const signs_t signs = find_signs(table, row);
    // A sorted list of pairs that begins with 0 and 1 goes on with one of them.
    const bool goes_on =
        top->width == 2 && (is_among(cell(next, 0), "0 1") || is_among(cell(next, 1), "0 1"));
    if (signs.numbered == top->width && top->width >= 2)
        return signs.above_others                     ? IS_HEADER
               : is_delimited && has_rows && !goes_on ? MAY_BE_HEADER
                                                      : IS_DATA;
    size_t named[2];
    if (find_named_ends(top, named)) {
        const size_t recurring = signs.above_values ? 0 : count_recurring(table, row, named);
        return recurring == 0 ? NAMES_THE_ENDS : recurring == 1 ? LIKELY_HEADER : MAY_BE_HEADER;
    }
    if (table->width >= 3 && top->filled + 1 == table->width && !cell(top, 0).size && cell(next, 0).size)
        return NAMES_THE_ENDS; // after pandas's index
    const text_t first = cell(top, ends[0]), second = cell(top, ends[1]);
    if (is_value(first) || is_value(second) || count_recurring(table, row, ends))
        return signs.above_values && signs.values && is_delimited ? MAY_BE_HEADER : IS_DATA;
    if (signs.paired && !signs.values)
        return NAMES_THE_ENDS;
    if (signs.above_values || signs.usual >= 2 || signs.plainer >= 2)
        return IS_HEADER;
    const bool stands_apart = is_delimited || (has_rows && count_recurring(table, row + 1, ends));
    const bool is_like_names =
        !(spelling_of(first) & HAS_DIGITS) || compare_names(first, second) == NAMES_PAIRED;
    return top->filled >= 2 && stands_apart && is_like_names ? MAY_BE_HEADER : IS_DATA;
}

static bool is_named_in_comment(const table_t *table) {
    const line_t *comment = &table->comment;
    size_t ends[2] = {0, 1};
    const bool is_named =
        find_named_ends(comment, ends) || compare_names(cell(comment, 0), cell(comment, 1)) == NAMES_PAIRED;
    return is_named && table->count && comment->width == table->width && !find_signs(table, 0).above_values &&
           text_compare(cell(comment, ends[0]), cell(table->rows, ends[0]));
}

// Looks past titles, groups of columns and other rows that cannot be data, to one that names the ends.
static role_t find_top_row(table_t *table, size_t ends[2]) {
    const char *choice = table->input->options->columns;
    const bool has_names = choice && !find_chosen_columns(choice, NULL, ends);
    const line_t *rows = table->rows, *last = &rows[LESSER(table->count, DEEPEST_HEADER) - 1];
    const bool is_numeric = is_value(cell(last, 0)), has_pairs = is_numeric && is_value(cell(last, 1));
    size_t titles = 0;
    for (const line_t *row = rows; row <= last; row++) {
        const size_t i = table->first = (size_t)(row - rows);
        const role_t role = has_names ? IS_DATA : judge_row(table, i, ends);
        const bool is_below_groups = role == IS_HEADER && i == titles + 1 && row[-1].filled < row->filled;
        if (role == NAMES_THE_ENDS || role == LIKELY_HEADER || is_below_groups ||
            (has_names && find_chosen_columns(choice, row, ends)))
            return has_names ? IS_HEADER : role;
        const bool is_title = row->filled < 2 || (has_pairs && row->width > table->width + 1);
        titles += titles == i && row < last && is_title && !looks_numeric(cell(row, 0));
        const bool is_full =
            row->width == table->width && row->filled >= (i > 1 ? 2 : GREATER(row->width, 2));
        if ((is_id(cell(row, 0)) && is_id(cell(row, 1))) ||
            (is_full && (is_value(cell(row, 0)) || !is_numeric)))
            break;
    }
    return judge_row(table, table->first = titles, ends);
}

// R leaves its row names out of the header. They count from 1, or are quoted.
static void name_row_names(table_t *table, line_t *header) {
    bool has_names = table->first + 1 < table->count && header->width + 1 == table->width;
    for (size_t row = table->first; has_names && row < table->count; row++) {
        uint64_t number = 0;
        const text_t name = cell(&table->rows[row], 0);
        has_names = parse_count(name, &number) && (number == row + 1 - table->first || was_quoted(name));
    }
    if (has_names) {
        memmove(header->cells + 1, header->cells, header->width++ * sizeof *header->cells);
        header->cells[0] = text_of("");
    }
}

void find_header(table_t *table) {
    const read_options_t *options = table->input->options;
    dialect_t *dialect = &table->dialect;
    const bool is_in_comment = dialect->two_sided ? dialect->separator == '\t' : is_named_in_comment(table);
    if (options->header == HEADER_NO || !table->count || (options->header == HEADER_AUTO && is_in_comment))
        return;
    size_t ends[2] = {0, 1};
    const role_t role =
        dialect->two_sided || table->starts_with_header ? IS_HEADER : find_top_row(table, ends);
    line_t *top = &table->rows[table->first];
    if (options->header == HEADER_AUTO && (role == MAY_BE_HEADER || role == LIKELY_HEADER))
        dialect->doubted = top->line;
    for (size_t i = 0; i < 2 && dialect->doubted.data && !count_recurring(table, table->first, ends); i++)
        dialect->novel[i] = cell(top, ends[i]);
    if (role < LIKELY_HEADER && options->header != HEADER_YES)
        return;
    dialect->header = top->line;
    table->first++;
    name_row_names(table, top);
}
