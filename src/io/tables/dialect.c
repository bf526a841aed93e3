#include "io/tables/dialect.h"

#include "base/events.h"
#include "io/tables/column_names.h"

#include <inttypes.h>

enum { DEEPEST_HEADER = 12 }; // rows
#define NO_ROW SIZE_MAX

typedef struct {
    const input_t *input;
    dialect_t *dialect;
    sample_t sample;
    text_t last_comment; // before the first row: SNAP and STRING name their columns there
    text_t text;
} sniffer_t;

static void sniffer_free(sniffer_t *sniffer) {
    sample_close(&sniffer->sample);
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

static void collect_rows(sniffer_t *sniffer) {
    sample_t *sample = &sniffer->sample;
    sample->count = 0;
    sniffer->last_comment = (text_t){0};
    for (text_t rest = sniffer->text, line; sample->count < SAMPLE_ROWS;) {
        text_t after_record = rest, record;
        if (!take_line(&rest, &line))
            break;
        if (dialect_skips(sniffer->dialect, line) || only_separators(line)) {
            if (sample->count == 0 && !only_separators(line))
                sniffer->last_comment = (text_t){trim(line).data + 1, trim(line).size - 1};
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
static bool has_marked_labels(sniffer_t *sniffer) {
    dialect_t *dialect = sniffer->dialect;
    dialect->marked_labels = true;
    collect_rows(sniffer);
    split_sample(&sniffer->sample,
                 (char)(dialect->separator ? dialect->separator : choose_separator(&sniffer->sample)));
    bool found = false;
    for (const row_t *row = sniffer->sample.rows; row < sniffer->sample.rows + sniffer->sample.count; row++) {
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
static size_t find_named_header(const sniffer_t *sniffer) {
    const sample_t *sample = &sniffer->sample;
    const char *choice = sniffer->input->options->columns;
    size_t columns[2];
    const bool chosen_by_name = choice && !find_chosen_columns(choice, NULL, columns);
    for (size_t i = 0; i < LESSER(sample->count, DEEPEST_HEADER); i++) {
        const row_t *row = &sample->rows[i], *below = i + 1 < sample->count ? row + 1 : NULL;
        if (chosen_by_name ? find_chosen_columns(choice, row, columns)
                           : is_pandas_header(sample, i) ||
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

// R leaves the column of row numbers without a name.
static bool has_unnamed_index(const sample_t *sample, size_t header) {
    for (size_t row = header + 1; row < sample->count; row++) {
        uint64_t number = 0;
        if (!parse_count(cell(&sample->rows[row], 0), &number) || number != row - header)
            return false;
    }
    return header + 2 < sample->count && sample->rows[header].width + 1 == sample->width;
}

static status_t choose_columns(const sniffer_t *sniffer, const row_t *names, size_t first_data) {
    const sample_t *sample = &sniffer->sample;
    const char *choice = sniffer->input->options->columns;
    size_t *columns = sniffer->dialect->columns;
    if (choice && !find_chosen_columns(choice, names, columns))
        return FAIL(BAD_USAGE,
                    "%s: --columns '%s' must give two different columns, by numbers from 1 or by names in "
                    "the header%s%s",
                    sniffer->input->source->name, choice, names ? ": " : ", and there is none",
                    names ? excerpt(names->line).text : "");
    if (choice || !names || !sniffer->dialect->header.data)
        return OK;
    if (!find_named_ends(names, first_data < sample->count ? &sample->rows[first_data] : NULL, columns)) {
        size_t kept[2], count = 0;
        for (size_t column = 0; column < names->width && count < 2; column++)
            if (!names_other_data(names->cells[column]) &&
                !(column == 0 && names->width > 2 && text_is(names->cells[0], "id")))
                kept[count++] = column;
        if (count == 2 && kept[1] < sample->width)
            memcpy(columns, kept, sizeof kept);
    }
    if (has_unnamed_index(sample, first_data - 1)) {
        columns[0]++;
        columns[1]++;
    }
    return OK;
}

// Sets the header, if there is one, and returns the first row of data.
static size_t find_header(sniffer_t *sniffer, bool named_in_comment) {
    const sample_t *sample = &sniffer->sample;
    const read_options_t *options = sniffer->input->options;
    dialect_t *dialect = sniffer->dialect;
    if (options->header == HEADER_NO || sample->count == 0)
        return 0;
    size_t header = named_in_comment && options->header == HEADER_AUTO ? NO_ROW : find_named_header(sniffer);
    dialect->title_lines = header != NO_ROW ? header : count_titles(sample);
    if (header == NO_ROW) {
        header = dialect->title_lines;
        size_t columns[2] = {0, 1};
        if (options->columns && !find_chosen_columns(options->columns, NULL, columns))
            memcpy(columns, dialect->columns, sizeof columns);
        if (options->header != HEADER_YES && (named_in_comment || !stands_out(sample, header, columns))) {
            const row_t *row = &sample->rows[header];
            if (!named_in_comment && !sniffer->input->is_later_part && dialect->separator != BLANKS &&
                row->filled >= 2 && !looks_numeric(cell(row, columns[0])) &&
                !looks_numeric(cell(row, columns[1])) && !recurs(sample, header, columns))
                event_warning("%s:%" PRIu64 ": '%s' was read as an edge; if it is a header, say --header yes",
                              sniffer->input->source->name,
                              line_at(sniffer->input->source, head_offset(sniffer->input, row->line.data)),
                              excerpt(row->line).text);
            return header;
        }
    }
    dialect->header = sample->rows[header].line;
    return header + 1;
}

static void take_separator(sniffer_t *sniffer) {
    const read_options_t *options = sniffer->input->options;
    dialect_t *dialect = sniffer->dialect;
    text_t rest = sniffer->text, line;
    if (take_line(&rest, &line) && line.size == 5 && text_starts(line, "sep=")) { // as Excel takes it
        dialect->separator = line.data[4];
        sniffer->text = rest;
    }
    if (options->separator || options->format == FORMAT_TSV)
        dialect->separator = (char)(options->separator ? options->separator : '\t');
    dialect->marked_labels = !options->comments && has_marked_labels(sniffer);
    collect_rows(sniffer);
    if (!dialect->separator)
        dialect->separator = choose_separator(&sniffer->sample);
    if (options->format == FORMAT_CSV && dialect->separator == BLANKS && !options->separator)
        dialect->separator = ',';
    split_sample(&sniffer->sample, dialect->separator);
}

static bool is_marked_as_text(const sniffer_t *sniffer, size_t first_data) {
    text_t rest = sniffer->text, line;
    if (take_line(&rest, &line) && text_is(line, TEXT_IDS_COMMENT))
        return true;
    bool marked = false;
    const sample_t *sample = &sniffer->sample;
    for (size_t i = 2 * first_data;
         text_is(sniffer->dialect->header, EDGE_LIST_CSV_HEADER) && i < 2 * sample->count; i++) {
        const text_t end = cell(&sample->rows[i / 2], i % 2);
        if (is_id(end) && end.data[-1] != '"')
            return false;
        marked |= is_id(end);
    }
    return marked;
}

status_t find_dialect(const input_t *input, dialect_t *dialect) {
    const read_options_t *options = input->options;
    *dialect = (dialect_t){.columns = {0, 1}, .comments = options->comments ? options->comments : "#%"};
    SCOPED(sniffer_free) sniffer_t sniffer = {.input = input, .dialect = dialect, .text = input->head};
    const sample_t *sample = &sniffer.sample;
    TRY(sample_open(&sniffer.sample));
    take_separator(&sniffer);

    text_t comment_cells[SAMPLE_COLUMNS];
    row_t comment = {.line = sniffer.last_comment, .cells = comment_cells};
    split_row(&comment, dialect->separator);
    size_t named[2];
    const bool named_in_comment = sample->count && comment.width == sample->width &&
                                  find_named_ends(&comment, sample->rows, named) &&
                                  text_compare(cell(&comment, named[0]), cell(sample->rows, named[0])) != 0 &&
                                  !stands_out(sample, 0, named);
    const size_t first_data = find_header(&sniffer, named_in_comment);
    TRY(choose_columns(&sniffer,
                       dialect->header.data ? &sample->rows[first_data - 1]
                       : comment.width      ? &comment
                                            : NULL,
                       first_data));

    size_t numeric = 0;
    for (size_t row = first_data; row < sample->count; row++)
        numeric += has_id_pair(&sample->rows[row], dialect->columns);
    dialect->labels = options->ids == IDS_AUTO ? 2 * numeric < sample->count - first_data ||
                                                     is_marked_as_text(&sniffer, first_data)
                                               : options->ids == IDS_TEXT;
    // Below a header, what looks like a comment is a row: spreadsheets know no comments.
    dialect->marked_labels |= dialect->labels && dialect->header.data && !options->comments;

    text_t rest = sniffer.text, line;
    if (first_data > 0) {
        const text_t above = sample->rows[first_data - 1].line;
        rest = (text_t){above.data + above.size, (size_t)(rest.data + rest.size - above.data) - above.size};
        take_line(&rest, &line);
    }
    dialect->body = first_data < sample->count ? sample->rows[first_data].line.data : rest.data;
    if (first_data > 0 && dialect->marked_labels)
        dialect->body = rest.data;
    return OK;
}

status_t find_part_dialect(const input_t *first, const dialect_t *usual, const source_t *source,
                           uint64_t *body, size_t columns[2]) {
    const read_options_t options = {
        .format = FORMAT_EDGELIST, .separator = usual->separator, .comments = first->options->comments};
    SCOPED(input_close)
    input_t part = {.comm = first->comm, .options = &options, .source = source, .is_later_part = true};
    TRY(read_head(&part));
    dialect_t own;
    TRY(find_dialect(&part, &own));
    text_t rest = part.head, cells[2][SAMPLE_COLUMNS];
    row_t names = {.line = usual->header, .cells = cells[0]}, top = {.line = own.header, .cells = cells[1]};
    if (!own.header.data && !take_content_line(&rest, usual->comments, &top.line))
        return OK;
    split_row(&names, usual->separator);
    split_row(&top, usual->separator);
    size_t found[2];
    const bool has_same_names = find_same_columns(&names, usual->columns, &top, found);
    if (has_same_names)
        memcpy(columns, found, sizeof found);
    else if (own.header.data && (own.columns[0] != columns[0] || own.columns[1] != columns[1]))
        return FAIL_IN_HEAD(
            &part, own.header.data,
            "this part's header, '%s', does not name the columns of %s; give the parts one header",
            excerpt(own.header).text, first->source->name);
    if (has_same_names || own.header.data)
        *body = head_offset(&part, own.header.data ? own.body : rest.data);
    return OK;
}

void describe_dialect(const dialect_t *dialect, parsed_t *parsed) {
    if (dialect->separator == BLANKS || dialect->separator == '\t')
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
