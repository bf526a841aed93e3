#include "io/tables/dialect.h"

#include "io/tables/column_names.h"
#include "io/tables/columns.h"

enum { DEEPEST_HEADER = 12 }; // rows
#define NO_ROW SIZE_MAX

void table_close(table_t *table) {
    sample_close(&table->sample);
}

bool dialect_skips(const dialect_t *dialect, text_t line) {
    line = trim(line);
    if (line.size == 0 || !is_comment(line, dialect->comments))
        return line.size == 0;
    return !dialect->marked_labels || line.size == 1 || is_blank(line.data[1]) ||
           line.data[1] == line.data[0];
}

static bool only_separators(text_t line) {
    for (size_t i = 0; i < line.size; i++)
        if (!strchr(" \t,;|\"", line.data[i]))
            return false;
    return true;
}

static void collect_rows(table_t *table) {
    sample_t *sample = &table->sample;
    sample->count = 0;
    table->comment.line = (text_t){0};
    for (text_t rest = table->text, line; sample->count < SAMPLE_ROWS;) {
        text_t after_record = rest, record;
        if (!take_line(&rest, &line))
            break;
        if (dialect_skips(&table->dialect, line) || only_separators(line)) {
            if (sample->count == 0 && !only_separators(line))
                table->comment.line = (text_t){trim(line).data + 1, trim(line).size - 1};
            continue;
        }
        // A quoted field may run over several lines; a quote that never closes is taken as it is.
        if (take_record(&after_record, ",;|\t", &record) && record.size < 64 * KIB &&
            (after_record.size || !is_line_end(record.data[record.size - 1]))) {
            line = record;
            rest = after_record;
        }
        sample->rows[sample->count++].line = line;
    }
}

// Whether labels such as hashtags begin with a comment's marker: then they do in the second column too.
static bool has_marked_labels(table_t *table) {
    dialect_t *dialect = &table->dialect;
    dialect->marked_labels = true;
    collect_rows(table);
    split_sample(&table->sample,
                 (char)(dialect->separator ? dialect->separator : choose_separator(&table->sample)));
    bool found = false;
    for (const row_t *row = table->sample.rows; row < table->sample.rows + table->sample.count; row++) {
        if (is_id(cell(row, 0)) && is_id(cell(row, 1)))
            return false;
        found |= cell(row, 1).size > 1 && is_comment(cell(row, 1), dialect->comments) &&
                 cell(row, 1).data[-1] != '"';
    }
    return found;
}

static bool has_id_pair(const row_t *row, const size_t columns[2]) {
    return is_id(cell(row, columns[0])) && is_id(cell(row, columns[1]));
}

// A name that is also a vertex further down is no name.
static bool recurs(const sample_t *sample, size_t row, const size_t columns[2]) {
    for (size_t later = row + 1; later < sample->count; later++)
        for (size_t i = 0; i < 4 && text_compare(sample->rows[row].line, sample->rows[later].line) != 0; i++)
            if (text_compare(cell(&sample->rows[row], columns[i / 2]),
                             cell(&sample->rows[later], columns[i % 2])) == 0)
                return true;
    return false;
}

// Whether the column is numbers in nearly all the rows from `first` on.
static bool is_numeric_column(const sample_t *sample, size_t first, size_t column) {
    size_t numbers = 0;
    for (size_t row = first; row < sample->count; row++)
        numbers += looks_numeric(cell(&sample->rows[row], column));
    return numbers && 4 * numbers >= 3 * (sample->count - first);
}

static bool is_pandas_header(const sample_t *sample, size_t row) {
    const row_t *header = &sample->rows[row];
    return header->width >= 3 && header->width == sample->width && header->cells[0].size == 0 &&
           header->filled + 1 == header->width && row + 1 < sample->count &&
           cell(&sample->rows[row + 1], 0).size;
}

// A row near the top that names the columns in words that leave no doubt.
static size_t find_named_header(const table_t *table) {
    const sample_t *sample = &table->sample;
    const char *choice = table->input->options->columns;
    size_t columns[2];
    if (table->dialect.two_sided)
        return 0;
    const bool chosen_by_name = choice && !find_chosen_columns(choice, NULL, columns);
    for (size_t i = 0; i < LESSER(sample->count, DEEPEST_HEADER); i++) {
        const row_t *row = &sample->rows[i], *below = i + 1 < sample->count ? row + 1 : NULL;
        if (chosen_by_name ? find_chosen_columns(choice, row, columns)
                           : is_pandas_header(sample, i) ||
                                 (i == 0 && names_two_kinds(row, (size_t[]){0, 1}) &&
                                  !recurs(sample, i, (size_t[]){0, 1})) ||
                                 (find_named_ends(row, below, columns) && !recurs(sample, i, columns)))
            return i;
        // Past a row that could be data, a header would drop edges unseen.
        const bool could_be_data =
            row->filled >= 2 && row->width == sample->width && (row->filled == row->width || i > 1);
        if (has_id_pair(row, (size_t[]){0, 1}) || (could_be_data && !is_numeric_column(sample, i + 1, 0)))
            break;
    }
    return NO_ROW;
}

static size_t count_titles(const sample_t *sample) {
    size_t titles = 0;
    for (; titles + 1 < LESSER(sample->count, DEEPEST_HEADER); titles++) {
        const row_t *row = &sample->rows[titles];
        const bool above_numbers =
            is_numeric_column(sample, titles + 1, 0) && is_numeric_column(sample, titles + 1, 1);
        if (looks_numeric(cell(row, 0)) ||
            (row->filled >= 2 && !(above_numbers && row->width > sample->width + 1)))
            break;
    }
    return titles;
}

// Words above a column of numbers are a header, whatever they say.
static bool stands_out(const sample_t *sample, size_t row, const size_t columns[2]) {
    const row_t *first = &sample->rows[row];
    if (looks_numeric(cell(first, columns[0])) || looks_numeric(cell(first, columns[1])) ||
        recurs(sample, row, columns))
        return false;
    for (size_t column = 0; column < first->width; column++) {
        const text_t name = cell(first, column);
        const bool is_missing_value =
            text_is(name, "na") || text_is(name, "nan") || text_is(name, "null") || text_is(name, "inf");
        if (name.size && !is_missing_value && !looks_numeric(name) &&
            is_numeric_column(sample, row + 1, column))
            return true;
    }
    return false;
}

// Sets the header, if there is one, and returns the first row of data.
static size_t find_header(table_t *table, bool named_in_comment) {
    const sample_t *sample = &table->sample;
    const read_options_t *options = table->input->options;
    dialect_t *dialect = &table->dialect;
    if (options->header == HEADER_NO || sample->count == 0)
        return 0;
    size_t header = named_in_comment && options->header == HEADER_AUTO ? NO_ROW : find_named_header(table);
    dialect->title_lines = header != NO_ROW ? header : count_titles(sample);
    if (header == NO_ROW) {
        header = dialect->title_lines;
        size_t columns[2] = {0, 1};
        if (options->columns && !find_chosen_columns(options->columns, NULL, columns))
            memcpy(columns, dialect->columns, sizeof columns);
        if (options->header != HEADER_YES && (named_in_comment || !stands_out(sample, header, columns))) {
            const row_t *row = &sample->rows[header];
            table->may_have_header = !named_in_comment && dialect->separator != BLANKS && row->filled >= 2 &&
                                     !looks_numeric(cell(row, columns[0])) &&
                                     !looks_numeric(cell(row, columns[1])) &&
                                     !recurs(sample, header, columns);
            return header;
        }
    }
    dialect->header = sample->rows[header].line;
    return header + 1;
}

static void take_separator(table_t *table) {
    const read_options_t *options = table->input->options;
    dialect_t *dialect = &table->dialect;
    text_t rest = table->text, line = {"", 0};
    if (take_line(&rest, &line) && line.size == 5 && text_starts(line, "sep=")) { // as Excel takes it
        dialect->separator = line.data[4];
        table->text = rest;
    }
    if (text_is(line, TEXT_IDS_COMMENT))
        take_line(&rest, &line);
    const bool is_own_csv = text_is(line, SIDE_1_COLUMN "," SIDE_2_COLUMN);
    dialect->two_sided = is_own_csv || text_is(line, "# " SIDE_1_COLUMN "\t" SIDE_2_COLUMN);
    if (dialect->two_sided) {
        dialect->separator = is_own_csv ? ',' : '\t';
        dialect->missing = dialect->missing ? dialect->missing : "";
    }
    if (given_separator(table->input) || options->format == FORMAT_TSV)
        dialect->separator = (char)(given_separator(table->input) ? given_separator(table->input) : '\t');
    dialect->marked_labels = !options->comments && has_marked_labels(table);
    collect_rows(table);
    if (!dialect->separator)
        dialect->separator = choose_separator(&table->sample);
    if (options->format == FORMAT_CSV && dialect->separator == BLANKS && !options->separator)
        dialect->separator = ',';
    split_sample(&table->sample, dialect->separator);
}

static bool is_marked_as_text(const table_t *table) {
    text_t rest = table->text, line;
    if (take_line(&rest, &line) && text_is(line, TEXT_IDS_COMMENT))
        return true;
    const sample_t *sample = &table->sample;
    bool marked = false;
    for (size_t i = 2 * sample->first; table->dialect.guarded_labels && i < 2 * sample->count; i++) {
        const text_t end = cell(&sample->rows[i / 2], i % 2);
        if (end.size && is_id(end) && end.data[-1] != '"')
            return false;
        marked |= is_id(end);
    }
    return marked;
}

static bool has_labels(const table_t *table) {
    const sample_t *sample = &table->sample;
    size_t numeric = 0;
    for (size_t row = sample->first; row < sample->count; row++) {
        bool both = true;
        for (size_t i = 0; i < 2; i++) {
            const text_t end = cell(&sample->rows[row], table->dialect.columns[i]);
            both &= is_id(end) || is_missing(&table->dialect, end);
        }
        numeric += both;
    }
    return 2 * numeric < sample->count - sample->first || is_marked_as_text(table);
}

static bool comment_names_ends(const table_t *table) {
    const sample_t *sample = &table->sample;
    const row_t *comment = &table->comment;
    size_t named[2];
    return sample->count && comment->width == sample->width &&
           find_named_ends(comment, sample->rows, named) &&
           text_compare(cell(comment, named[0]), cell(sample->rows, named[0])) != 0 &&
           !stands_out(sample, 0, named);
}

static void find_body(table_t *table) {
    const sample_t *sample = &table->sample;
    dialect_t *dialect = &table->dialect;
    text_t rest = table->text, line;
    if (sample->first > 0) {
        const text_t above = sample->rows[sample->first - 1].line;
        rest = (text_t){above.data + above.size, (size_t)(rest.data + rest.size - above.data) - above.size};
        take_line(&rest, &line);
    }
    const bool skips_comments = sample->first == 0 || !dialect->marked_labels;
    dialect->body =
        sample->first < sample->count && skips_comments ? sample->rows[sample->first].line.data : rest.data;
}

dialect_t plain_dialect(const input_t *input, char separator, bool looks_like_labels) {
    const read_options_t *options = input->options;
    return (dialect_t){.separator = separator,
                       .columns = {0, 1},
                       .labels = options->ids == IDS_AUTO ? looks_like_labels : options->ids == IDS_TEXT,
                       .comments = options->comments ? options->comments : "#%",
                       .missing = options->missing,
                       .body = input->head.data};
}

status_t examine_table(const input_t *input, table_t *table) {
    const read_options_t *options = input->options;
    dialect_t *dialect = &table->dialect;
    sample_t *sample = &table->sample;
    table->input = input;
    table->text = input->head;
    table->comment.cells = table->comment_cells;
    *dialect = plain_dialect(input, 0, false);
    TRY(sample_open(sample));
    take_separator(table);
    split_row(&table->comment, dialect->separator);

    sample->first =
        find_header(table, comment_names_ends(table) || (dialect->two_sided && dialect->separator == '\t'));
    table->names = dialect->header.data   ? &sample->rows[sample->first - 1]
                   : table->comment.width ? &table->comment
                                          : NULL;
    TRY(choose_columns(table));
    dialect->guarded_labels = text_is(dialect->header, EDGE_LIST_CSV_HEADER) ||
                              text_is(dialect->header, SIDE_1_COLUMN "," SIDE_2_COLUMN);
    if (options->ids == IDS_AUTO)
        dialect->labels = has_labels(table);
    // Below a header, what looks like a comment is a row: spreadsheets know no comments.
    dialect->marked_labels |= dialect->labels && dialect->header.data && !options->comments;
    find_body(table);
    return OK;
}

void describe_dialect(const input_t *input, const dialect_t *dialect, parsed_t *parsed) {
    if (input->long_separator)
        describe(parsed, "separated by '%s'", excerpt(text_of(input->long_separator)).text);
    else if (dialect->separator == BLANKS || dialect->separator == '\t')
        describe(parsed, "separated by %s", dialect->separator == BLANKS ? "spaces" : "tabs");
    else
        describe(parsed, "separated by '%c'", dialect->separator);
    if (dialect->title_lines)
        describe(parsed, "%zu title line%s", dialect->title_lines, dialect->title_lines > 1 ? "s" : "");
    if (dialect->header.data)
        describe(parsed, "header '%s'", excerpt(dialect->header).text);
    else
        describe(parsed, "no header");
    if (dialect->columns[0] != 0 || dialect->columns[1] != 1)
        describe(parsed, "columns %zu and %zu", dialect->columns[0] + 1, dialect->columns[1] + 1);
}
