#include "io/tables/doubts.h"

#include "base/events.h"
#include "io/tables/column_names.h"
#include "io/tables/columns.h"
#include "io/tables/word_set.h"

#include <ctype.h>
#include <inttypes.h>

static const char *const missing_marks[MISSING_MARK_COUNT][2] = {
    {"NA", "NA"},     {"N/A", "N/A"},     {"n/a", "n/a"},     {"NaN", "NaN"},
    {"nan", "nan"},   {"NULL", "NULL"},   {"null", "null"},   {"None", "None"},
    {"\\N", "'\\N'"}, {"#N/A", "'#N/A'"}, {"<NA>", "'<NA>'"}, {"-", "-"}};

int missing_mark_index(text_t text) {
    for (int i = 0; text.size && text.size <= 4 && !is_digit(text.data[0]) && i < MISSING_MARK_COUNT; i++)
        if (text.data[0] == missing_marks[i][0][0] && text_compare(text, text_of(missing_marks[i][0])) == 0)
            return i;
    return -1;
}

const char *missing_mark_argument(int index) {
    return missing_marks[index][1];
}

// Spreadsheets turn to this form at 12 digits. Below that, R writes round numbers so, and exactly.
bool is_rounded(text_t number) {
    const char *plus = number.size > 4 ? memchr(number.data + 1, '+', number.size - 1) : NULL;
    uint64_t power = 0;
    if (!plus || !parse_count((text_t){plus + 1, (size_t)(number.data + number.size - plus - 1)}, &power))
        return false;
    const size_t digits = (size_t)(plus - number.data) - strlen(".E");
    return power >= 11 && digits > 1 && digits <= power;
}

static size_t data_rows(const table_t *table) {
    return table->sample.count - table->sample.first;
}

static bool has_first_two_columns(const table_t *table) {
    return table->dialect.columns[0] == 0 && table->dialect.columns[1] == 1;
}

// PyTorch Geometric's edge_index, saved as it is.
static bool is_two_long_rows(const table_t *table) {
    const sample_t *sample = &table->sample;
    if (!table->input->head_is_all || data_rows(table) < 2 || sample->count > 3 || sample->width < 5)
        return false;
    const row_t *sources = &sample->rows[sample->count - 2], *targets = sources + 1;
    word_set_t ids = {0};
    size_t shared = 0;
    for (size_t column = 1; column < sample->width; column++) {
        if (!is_id(cell(sources, column)) || !is_id(cell(targets, column)))
            return false;
        add_word(&ids, cell(sources, column));
    }
    for (size_t column = 1; column < sample->width; column++)
        shared += has_word(&ids, cell(targets, column));
    return sample->width > 12 || 2 * shared >= sample->width - 1;
}

// The second end is zero about as often as the many numbers after it, which no column of ids is.
static bool is_mostly_zeros(const table_t *table) {
    const sample_t *sample = &table->sample;
    const size_t second = table->dialect.columns[1];
    size_t zeros = 0, cells = 0, zero_ends = 0;
    for (const row_t *row = sample->rows + sample->first; row < sample->rows + sample->count; row++)
        for (size_t column = second; column < row->width; column++, cells++) {
            const bool is_zero = !row->cells[column].size || only_zeros(row->cells[column]);
            if (!is_zero && !looks_numeric(row->cells[column]))
                return false;
            zeros += is_zero;
            zero_ends += is_zero && column == second;
        }
    return data_rows(table) >= 3 && sample->width >= second + 4 && 3 * zeros >= cells &&
           3 * zero_ends >= data_rows(table);
}

// As many rows as columns of numbers, with zeros on the diagonal, or with ends that are no whole numbers.
static bool is_square_of_numbers(const table_t *table) {
    const sample_t *sample = &table->sample;
    const size_t size = data_rows(table);
    if (!table->input->head_is_all || size < 4 || sample->width < size || sample->width > size + 1)
        return false;
    const size_t named = sample->width - size;
    bool has_zero_diagonal = true;
    for (size_t i = 0; i < size; i++) {
        has_zero_diagonal &= only_zeros(cell(&sample->rows[sample->first + i], named + i));
        if (!all_cells(sample, named + i, looks_numeric))
            return false;
    }
    return has_zero_diagonal || !all_cells(sample, 1, is_id);
}

static bool is_matrix(const table_t *table) {
    return is_mostly_zeros(table) || is_square_of_numbers(table);
}

static bool has_predicates(const table_t *table) {
    size_t column = 0;
    return has_first_two_columns(table) && has_predicate_column(&table->sample) &&
           !(table->names && find_value_column(table->names, &column) && column == 2);
}

// A time or a row's number: it never repeats, or never falls, and the next two columns share what it does
// not.
static bool begins_with_a_counter(const table_t *table) {
    const sample_t *sample = &table->sample;
    const size_t rows = data_rows(table);
    if (!has_first_two_columns(table) || sample->width < 3 || rows < 4)
        return false;
    const size_t seconds = count_distinct(sample, 1), thirds = count_distinct(sample, 2);
    const size_t shared = count_shared(sample, 1, 2);
    if (shared < 2 || 4 * shared < GREATER(seconds, thirds) || seconds == rows)
        return false;
    bool rises = true, counts = true;
    for (const row_t *row = sample->rows + sample->first + 1; row < sample->rows + sample->count; row++) {
        const text_t before = cell(row - 1, 0), now = cell(row, 0);
        uint64_t numbers[2] = {0, 0};
        rises &= before.size < now.size || (before.size == now.size && text_compare(before, now) <= 0);
        counts &=
            parse_count(before, &numbers[0]) && parse_count(now, &numbers[1]) && numbers[0] + 1 == numbers[1];
    }
    const size_t firsts = count_distinct(sample, 0);
    if (counts && rows >= 12 && thirds > 10 && 2 * shared > GREATER(seconds, thirds))
        return true;
    return 10 * count_shared(sample, 0, 1) < LESSER(firsts, seconds) &&
           (firsts == rows || (rises && thirds > 10));
}

// "From" and "to" that are years, after two columns that could be the ends.
static bool ends_are_times(const table_t *table) {
    const size_t *columns = table->dialect.columns;
    return table->names && LESSER(columns[0], columns[1]) >= 2 && !names_other_data(cell(table->names, 0)) &&
           !names_other_data(cell(table->names, 1)) && is_time_span(&table->sample, columns);
}

// The column "id" was passed over, but the next refers to it, and the third only describes each row.
static bool refers_to_own_ids(const table_t *table) {
    const sample_t *sample = &table->sample;
    const size_t *columns = table->dialect.columns;
    size_t named[2];
    return table->dialect.header.data && text_is(cell(table->names, 0), "id") && columns[0] == 1 &&
           columns[1] == 2 && !find_named_ends(table->names, NULL, named) && data_rows(table) >= 4 &&
           count_distinct(sample, 2) == data_rows(table) && count_shared(sample, 1, 2) == 0 &&
           !all_cells(sample, 2, looks_numeric) && count_shared(sample, 0, 1) == count_distinct(sample, 1);
}

typedef struct {
    uint64_t widths;     // a bit for each
    size_t cells, known; // after the ends; and those of them that are also an end somewhere
    bool before_dictionary;
} extras_t;

// What follows the ends and is of their kind: ids after ids, words after words.
static extras_t survey_extras(const table_t *table) {
    const sample_t *sample = &table->sample;
    const row_t *first = sample->rows + sample->first, *end = sample->rows + sample->count;
    extras_t extras = {0};
    word_set_t ends = {0};
    for (const row_t *row = first; row < end; row++) {
        add_word(&ends, cell(row, 0));
        add_word(&ends, cell(row, 1));
    }
    for (const row_t *row = first; row < end; row++) {
        size_t column = LESSER(row->width, 2);
        for (; cell(row, column).size && cell(row, column).data[0] != '{' &&
               (table->dialect.labels ? !looks_numeric(row->cells[column]) : is_id(row->cells[column]));
             column++, extras.cells++)
            extras.known += has_word(&ends, row->cells[column]);
        extras.widths |= 1ULL << LESSER(column, 63);
        extras.before_dictionary |= column > 2 && text_starts(cell(row, column), "{");
    }
    return extras;
}

// Weights and times come in one or two widths, and are seldom ends themselves.
static bool has_rows_of_ids(const table_t *table) {
    const sample_t *sample = &table->sample;
    if (table->dialect.labels || !has_first_two_columns(table) || data_rows(table) < 3)
        return false;
    const extras_t extras = survey_extras(table);
    const int widths = __builtin_popcountll(extras.widths);
    const bool heads_differ = extras.cells && count_distinct(sample, 0) == data_rows(table);
    if (widths >= 3)
        return (heads_differ && (widths > 3 || data_rows(table) > 12)) ||
               (widths > 3 && 2 * extras.known > extras.cells);
    return heads_differ && extras.widths >> 5 && !table->dialect.header.data &&
           10 * extras.known >= 9 * extras.cells;
}

// Words after the ends that are ends elsewhere: the rest of a label, or further neighbours.
static bool has_rows_of_words(const table_t *table) {
    if (!table->dialect.labels || !has_first_two_columns(table) || table->input->options->separator)
        return false;
    const extras_t extras = survey_extras(table);
    if (table->dialect.header.data && extras.widths >> LESSER(table->names->width, 62) <= 1)
        return false;
    const bool is_ragged = __builtin_popcountll(extras.widths) > 1;
    return (extras.before_dictionary && is_ragged) ||
           ((is_ragged || extras.widths >> 4) && extras.known >= 2 && 4 * extras.known >= extras.cells);
}

// The header's words come again down the first or the last column: a matrix with totals or remarks around it.
static bool names_its_rows(const table_t *table) {
    const sample_t *sample = &table->sample;
    if (sample->first == 0)
        return false;
    const row_t *header = &sample->rows[sample->first - 1];
    word_set_t names = {0};
    for (size_t row = sample->first; row < sample->count; row++) {
        add_word(&names, cell(&sample->rows[row], 0));
        add_word(&names, cell(&sample->rows[row], header->width - 1));
    }
    size_t repeated = 0;
    for (size_t column = 0; column < header->width; column++) {
        const text_t name = cell(header, column);
        repeated += name.size && !looks_numeric(name) && has_word(&names, name);
    }
    return repeated >= 3 && 2 * repeated >= header->width;
}

// The first that holds is the only one told, so the surest come first.
static const struct {
    bool (*holds)(const table_t *table);
    const char *finding, *remedy;
} doubts[] = {
    {is_two_long_rows, "the file is two rows of many ids, and was read as one edge a row",
     "if each column is an edge, transpose it, or save it as .npy"},
    {is_matrix, "the rows look like those of a matrix, and their first cells were read as edges",
     "if non-zero cells are the edges, say --format matrix"},
    {names_its_rows,
     "the header names the rows, as a matrix's does, and their first cells were read as edges",
     "if non-zero cells are the edges, leave only the names and the cells, and say --format matrix"},
    {has_predicates,
     "column 2 was read as an end, but it is a few words between two columns that share values",
     "if the rows are triples, say --columns 1,3"},
    {ends_are_times, "the columns that were read as the ends hold years or dates",
     "if the first two are the ends, say --columns 1,2"},
    {refers_to_own_ids, "column 1 was passed over as the row's id, but column 2 refers to it",
     "if those two are the ends, say --columns 1,2"},
    {has_rows_of_ids, "the rows hold many ids, and only the first two of each were read",
     "if each is a vertex and its neighbours, say --format adjlist"},
    {begins_with_a_counter, "column 1 was read as an end, but it looks like a time or a row's number",
     "if the next two are the ends, say --columns 2,3"},
    {has_rows_of_words, "the rows hold more than two labels, and only the first two of each were read",
     "if labels contain the separator, quote them or separate them by tabs; if each row is a vertex and its "
     "neighbours, say --format adjlist"},
};

// Words that never come again, above other words.
void doubt_header(const table_t *table) {
    const input_t *input = table->input;
    const row_t *row = &table->sample.rows[table->sample.first];
    if (table->may_have_header)
        event_warning("%s:%" PRIu64 ": '%s' was read as an edge; if it is a header, say --header yes",
                      input->source->name, line_at(input->source, head_offset(input, row->line.data)),
                      excerpt(row->line).text);
}

void doubt_columns(const table_t *table) {
    const read_options_t *options = table->input->options;
    if (options->format == FORMAT_EDGELIST || options->columns || table->dialect.two_sided ||
        table->input->comm->rank != 0)
        return;
    for (size_t i = 0; i < COUNT_OF(doubts); i++)
        if (doubts[i].holds(table)) {
            event_warning("%s: %s; %s; otherwise say --format edgelist", table->input->source->name,
                          doubts[i].finding, doubts[i].remedy);
            return;
        }
}

// Among codes of two capitals, NA is Namibia or North America.
static bool has_two_letter_codes(const input_t *input, const dialect_t *dialect) {
    text_t rest = {dialect->body, (size_t)(input->head.data + input->head.size - dialect->body)}, line;
    size_t rows = 0, codes = 0;
    for (; rows < SAMPLE_ROWS && take_content_line(&rest, dialect->comments, &line); rows++) {
        field_t field = {0};
        for (size_t column = 0;
             column <= dialect->columns[0] && take_field(&line, dialect->separator, &field);)
            column++;
        codes += field.text.size == 2 && isupper((unsigned char)field.text.data[0]) &&
                 isupper((unsigned char)field.text.data[1]);
    }
    return 10 * codes >= 9 * rows;
}

// A mark that is rarer than one in a thousand rows is no hub, and may well be a word.
static void doubt_missing_marks(const input_t *input, const dialect_t *dialect, const uint64_t *totals) {
    const char *mark = totals[MINUS_ONES] >= 2 && totals[MINUS_ONES] == totals[NEGATIVE_IDS] ? "-1" : NULL;
    uint64_t count = mark ? totals[MINUS_ONES] : 1;
    for (int i = 0; i < MISSING_MARK_COUNT; i++)
        if (totals[MISSING_MARKS + i] > count && (i > 0 || !has_two_letter_codes(input, dialect))) {
            count = totals[MISSING_MARKS + i];
            mark = missing_mark_argument(i);
        }
    if (mark && 1000 * count >= totals[RECORDS])
        event_warning("%s: %s was read as a vertex, with %" PRIu64 " edges; if it marks a missing end, say "
                      "--missing %s, and if not, --missing ''",
                      input->source->name, mark, count, mark);
}

void doubt_ids(const input_t *input, const dialect_t *dialect, const uint64_t totals[YIELD_COUNTS]) {
    const read_options_t *options = input->options;
    const char *name = input->source->name;
    if (totals[PADDED_IDS])
        event_warning(
            "%s: ids with leading zeros were read as numbers, so 007 is 7; --ids text keeps them as typed",
            name);
    if (totals[DOUBTFUL_COMMENTS] && !options->comments)
        event_warning("%s: %" PRIu64 " lines among the rows begin with # or %% and were skipped; if they are "
                      "edges, say --comments ''",
                      name, totals[DOUBTFUL_COMMENTS]);
    if (options->format == FORMAT_EDGELIST)
        return;
    if (totals[ROUNDED_IDS] && options->ids == IDS_AUTO)
        event_warning("%s: %" PRIu64 " ids have lost their last digits, as a spreadsheet rounds them, so "
                      "different vertices may have become one; export the ids as text, or accept them with "
                      "--ids integer",
                      name, totals[ROUNDED_IDS]);
    if (!dialect->missing && options->ids == IDS_AUTO)
        doubt_missing_marks(input, dialect, totals);
}

// MovieLens writes user::item::rating::time, with no header.
static bool has_two_kinds(const table_t *table) {
    if (table->names && table->names->width == table->sample.width)
        return names_two_kinds(table->names, table->dialect.columns);
    const char *separator = table->input->long_separator;
    return separator && strcmp(separator, "::") == 0 && table->sample.width == 4;
}

status_t doubt_sides(const table_t *table, const parsed_t *parsed) {
    const input_t *input = table->input;
    if (parsed->two_sided || input->options->format == FORMAT_EDGELIST || !has_two_kinds(table))
        return OK;
    bool collide = count_shared(&table->sample, table->dialect.columns[0], table->dialect.columns[1]) > 0;
    if (!collide && parsed->id_space == IDS_ARE_NUMBERS &&
        (!input->head_is_all || table->sample.count == SAMPLE_ROWS)) {
        pair_t least, greatest;
        pairs_bounds(&parsed->edges, input->comm->threads, &least, &greatest);
        uint64_t lows[] = {least.first, least.second};
        TRY(comm_reduce(input->comm, REDUCE_MIN, lows, COUNT_OF(lows)));
        collide = GREATER(lows[0], lows[1]) <= 1; // both sides are numbered from the start
    }
    if (collide)
        event_warning("%s: its columns seem to be two kinds of thing, but an id that is in both was read as "
                      "one vertex; say --bipartite to keep them apart, or --format edgelist to join them",
                      input->source->name);
    return OK;
}
