#include "io/guess/table.h"
#include "io/tables/weight_column.h"

void table_close(table_t *table) {
    RELEASE(table->rows);
    RELEASE(table->profile.keys);
}

// It leaves out the dictionary with which NetworkX ends a row, since that may hold any separator.
bool take_table_line(const dialect_t *dialect, text_t *rest, text_t *row) {
    for (text_t after = *rest, record; take_line(rest, row); after = *rest) {
        if (dialect_skips(dialect, *row) || only_separators(*row))
            continue;
        // A quoted field may run over several lines; a quote that never closes is taken as it is.
        if (memchr(row->data, '"', row->size) && take_record(&after, ",;|\t", &record) &&
            record.size < 64 * KIB && (after.size || !is_line_end(record.data[record.size - 1]))) {
            *row = record;
            *rest = after;
        }
        const char *brace = text_ends(*row, "}") ? memmem(row->data, row->size, "{'", 2) : NULL;
        row->size = brace ? (size_t)(brace + 1 - row->data) : row->size;
        return true;
    }
    return false;
}

// Splits them at `separator`, or else at the one that suits them best.
static void collect_rows(table_t *table, char separator) {
    text_t rest = table->text, line;
    for (table->count = 0; table->count < SAMPLE_LINES && take_table_line(&table->dialect, &rest, &line);)
        table->rows[table->count++].line = line;
    split_rows(table, table->dialect.separator = (char)(separator ? separator : choose_separator(table)));
}

// Whether labels such as hashtags begin with a comment's marker: then they do in the second column too.
static bool has_marked_labels(const table_t *table) {
    bool found = false;
    for (const line_t *row = table->rows; row < table->rows + table->count; row++) {
        if (is_id(cell(row, 0)) && is_id(cell(row, 1)))
            return false;
        found |= cell(row, 1).size > 1 && is_comment(cell(row, 1), "#%") && !was_quoted(cell(row, 1));
    }
    return found;
}

// Whether pico-dist may have written this header of two ends, with or without a column of weights.
static bool is_own_header(text_t line, const char *ends) {
    const size_t size = strlen(ends);
    return text_starts(line, ends) &&
           (line.size == size ||
            text_is((text_t){line.data + size + 1, line.size - size - 1}, WEIGHT_COLUMN));
}

static void take_rows(table_t *table) {
    const read_options_t *options = table->input->options;
    dialect_t *dialect = &table->dialect;
    text_t rest = table->text, line = {"", 0};
    if (take_line(&rest, &line) && line.size == 5 && text_starts(line, "sep=")) { // as Excel takes it
        dialect->separator = line.data[4];
        table->text = rest;
    }
    if (text_is(line, TEXT_IDS_COMMENT))
        take_line(&rest, &line);
    const bool is_own_csv = is_own_header(line, SIDE_1_COLUMN "," SIDE_2_COLUMN);
    dialect->two_sided = is_own_csv || is_own_header(line, "# " SIDE_1_COLUMN "\t" SIDE_2_COLUMN);
    if (dialect->two_sided) {
        dialect->separator = is_own_csv ? ',' : '\t';
        dialect->missing = dialect->missing ? dialect->missing : "";
    }
    const char usual = (char)(options->format == FORMAT_TSV ? '\t' : dialect->separator);
    const char known = (char)(given_separator(table->input) ? given_separator(table->input) : usual);
    dialect->marked_labels = true;
    collect_rows(table, known);
    dialect->marked_labels = table->has_marked_labels = !options->comments && has_marked_labels(table);
    collect_rows(table, known);
    if (options->format == FORMAT_CSV && dialect->separator == BLANKS && !options->separator)
        split_rows(table, dialect->separator = ',');
    for (rest = table->text;
         take_line(&rest, &line) && (!table->count || line.data < table->rows[0].line.data);)
        if (trim(line).size && !only_separators(line))
            table->comment.line = (text_t){trim(line).data + 1, trim(line).size - 1};
    split_cells(&table->comment, dialect->separator);
}

// Most rows have a word for an end; or pico-dist wrote the table, and has marked its numbers as text.
static bool has_labels(const table_t *table) {
    const dialect_t *dialect = &table->dialect;
    size_t wordy = 0, numbers = 0, quoted = 0;
    for (const line_t *row = table->rows + table->first; row < table->rows + table->count; row++) {
        bool has_word = false;
        for (size_t i = 0; i < 2; i++) {
            const text_t end = cell(row, dialect->columns[i]);
            has_word |= !is_id(end) && !is_missing(dialect, end);
            numbers += is_id(end);
            quoted += dialect->guarded_labels && is_id(end) && was_quoted(end);
        }
        wordy += has_word;
    }
    return 2 * wordy > table->count - table->first || (quoted && quoted == numbers) ||
           text_starts(table->text, TEXT_IDS_COMMENT);
}

static void find_body(table_t *table) {
    const read_options_t *options = table->input->options;
    dialect_t *dialect = &table->dialect;
    dialect->labels = options->ids == IDS_AUTO ? has_labels(table) : options->ids == IDS_TEXT;
    // Below a header, what looks like a comment is a row: spreadsheets know no comments.
    dialect->marked_labels =
        table->has_marked_labels || (dialect->labels && dialect->header.data && !options->comments);
    const text_t above = table->first ? table->rows[table->first - 1].line : (text_t){table->text.data, 0};
    text_t rest = text_from(table->text, above.data + above.size), line;
    if (table->first > 0)
        take_line(&rest, &line);
    const bool skips_comments = table->first < table->count && (table->first == 0 || !dialect->marked_labels);
    dialect->body = skips_comments ? table->rows[table->first].line.data : rest.data;
    table->body = text_from(rest, dialect->body);
}

status_t examine_table(const input_t *input, table_t *table) {
    dialect_t *dialect = &table->dialect;
    table->input = input;
    table->text = input->head;
    *dialect = plain_dialect(input, 0, false);
    TRY(ALLOCATE_UNSET(table->rows, SAMPLE_LINES));
    take_rows(table);
    find_header(table);
    table->names = dialect->header.data ? &table->rows[table->first - 1] : &table->comment;
    find_weight_column(table);
    TRY(name_columns(table));
    dialect->guarded_labels = (input->options->weight ? is_own_header(dialect->header, EDGE_LIST_CSV_HEADER)
                                                      : text_is(dialect->header, EDGE_LIST_CSV_HEADER)) ||
                              is_own_header(dialect->header, SIDE_1_COLUMN "," SIDE_2_COLUMN);
    find_body(table);
    return OK;
}

// The value is in a column of such a name, or in the only other one past a row's number, or in the next.
static void find_value(table_t *table) {
    dialect_t *dialect = &table->dialect;
    const profile_t *profile = &table->profile;
    size_t others = 0, value = GREATER(dialect->columns[0], dialect->columns[1]) + 1, other = value;
    for (size_t i = 0; i < profile->width; i++)
        if (i != dialect->columns[0] && i != dialect->columns[1] && !only_counts(profile, i))
            other = others++ ? value : i;
    const bool is_named = dialect->header.data && find_column(table->names, VALUE_NAMES, &value);
    dialect->value_column = value = is_named || value < profile->width ? value : other;
    const bool is_other_data =
        dialect->header.data && meaning_of(cell(table->names, value)) >= NAMES_OTHER_DATA;
    // The profile sees only the start of a packed file, whose zeros may come later.
    if (value < profile->width && (is_named || (others == 1 && !is_other_data)))
        dialect->doubts_zeros = profile->columns[value].zeros || (table->input->source->packed && value == 2);
}

status_t settle_table(table_t *table) {
    dialect_t *dialect = &table->dialect;
    TRY(weigh_columns(table));
    find_body(table);
    find_value(table);
    TRY(settle_weight_column(table));
    const profile_column_t *source = &table->profile.columns[dialect->columns[0] % PROFILE_COLUMNS];
    dialect->has_country_codes = source->spelling == HAS_CAPITALS && source->greatest == 2;
    if (!dialect->header.data && dialect->columns[1] == 1)
        for (size_t i = table->first; i < table->count; i++) {
            const line_t *row = &table->rows[i];
            const size_t rest = row->line.size - cell(row, 0).size - cell(row, 1).size;
            dialect->widest = GREATER(dialect->widest, row->width);
            dialect->longest_rest = GREATER(dialect->longest_rest, rest);
        }
    return OK;
}
