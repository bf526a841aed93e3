// Signs that a table was not read as it was meant. Each warning names the option that settles it.
#include "base/events.h"
#include "base/word_set.h"
#include "io/guess/table.h"
#include "io/tables/record_parser.h"

#include <inttypes.h>
#include <stdio.h>

// Numbers, of which the second end is zero as often as the many after it; or a square of them, with zeros on
// the diagonal or with ends that are no whole numbers.
static bool is_matrix(const table_t *table) {
    const profile_t *profile = &table->profile;
    const size_t second = table->dialect.columns[1], rows = profile->rows, named = profile->width - rows;
    size_t zeros = 0, zero_ends = 0, off_diagonal = 0;
    for (size_t i = second; i < profile->width; i++) {
        if (profile->columns[i].cells[HOLDS_LABELS] || profile->columns[i].cells[HOLDS_TIMES])
            return false;
        zeros += profile->columns[i].zeros + profile->columns[i].cells[HOLDS_NOTHING];
        zero_ends = i == second ? zeros : zero_ends;
        off_diagonal +=
            named > 1 || i < named || !only_zeros(cell(&table->rows[table->first + i - named], i));
    }
    const bool is_square = table->input->head_is_all && rows >= 4 && named <= 1;
    return (is_square && (!off_diagonal || profile->columns[1].content != HOLDS_INTEGERS)) ||
           (rows >= 3 && profile->width >= second + 4 && 3 * zeros >= rows * (profile->width - second) &&
            3 * zero_ends >= rows);
}

// The header's words come again down the first or the last column: a matrix with totals or remarks around it.
static bool names_its_rows(const table_t *table) {
    const size_t width = table->dialect.header.data ? table->names->width : 0, row = table->first - 1;
    size_t repeated = 0;
    for (size_t i = 0; i < width; i++) {
        const text_t name = table->names->cells[i];
        if (name.size && !looks_numeric(name))
            repeated += is_below(table, row, 0, name) || is_below(table, row, width - 1, name);
    }
    return repeated >= 3 && 2 * repeated >= width;
}

// More cells of the ends' kind follow them, in rows of many widths or as ends elsewhere. Weights and times
// come in one or two widths, and are seldom ends themselves.
static bool has_more_ids(const table_t *table) {
    const bool labels = table->dialect.labels;
    const line_t *first = table->rows + table->first, *end = table->rows + table->count;
    const content_t kind = labels ? HOLDS_LABELS : HOLDS_INTEGERS;
    word_set_t ends = {0};
    for (size_t i = 0; i < 2 * (size_t)(end - first); i++)
        add_word(&ends, cell(first + i / 2, i % 2));
    uint64_t widths = 0, extras = 0, known = 0, before_dictionary = 0;
    for (const line_t *row = first; row < end; row++) {
        size_t column = LESSER(row->width, 2);
        for (; content_of(cell(row, column), &(uint64_t){0}) == kind; column++, extras++)
            known += has_word(&ends, row->cells[column]);
        widths |= 1ULL << LESSER(column, 63);
        before_dictionary += column > 2 && text_starts(cell(row, column), "{");
    }
    const int kinds = __builtin_popcountll(widths);
    const bool heads_differ = table->profile.columns[0].distinct == table->profile.rows && end - first >= 3;
    const bool fits_header = table->dialect.header.data && widths >> LESSER(table->names->width, 62) <= 1;
    if (table->dialect.columns[1] != 1 || (fits_header && (labels || kinds < 3)))
        return false;
    if (labels)
        return (kinds > 1 && before_dictionary) ||
               ((kinds > 1 || widths >> 4) && known >= 2 && 4 * known >= extras);
    return kinds >= 3 ? heads_differ || (kinds > 3 && 2 * known > extras)
                      : heads_differ && widths >> 5 && 10 * known >= 9 * extras;
}

// What the table is, if it is no list of edges; and what to do about that.
static const char *find_other_shape(const table_t *table) {
    const profile_column_t *columns = table->profile.columns;
    const size_t *ends = table->dialect.columns;
    if (!table->ends_are_named && find_by_name(text_of("shared interaction"), table->names, &(size_t){0}))
        return "Cytoscape's edge table has both ends in one cell; export the network as SIF";
    if (table->is_by_content && !table->is_unclear)
        return NULL;
    if (table->input->head_is_all && table->profile.rows >= 2 && table->count <= 3 && table->width > 4 &&
        !table->profile.has_other_data) // PyTorch Geometric's edge_index, saved as it is
        return "the file is two rows of many ids, and was read as one edge per row; if each column is an "
               "edge, transpose it, or save it as .npy";
    if (names_its_rows(table) || is_matrix(table))
        return "the rows look like those of a matrix; if non-zero cells are the edges, remove any totals and "
               "remarks, and say --format matrix";
    if (!(table->dialect.labels && table->input->options->separator) && has_more_ids(table))
        return "the rows hold many ids, and only two of each were read; if each is a vertex and its "
               "neighbours, say --format adjlist; if labels contain the separator, quote them";
    if (!table->is_unclear && !table->ends_are_named &&
        (columns[ends[0]].content == HOLDS_REALS) != (columns[ends[1]].content == HOLDS_REALS))
        return "a column that was read as an end holds fractions; if the ends are elsewhere, name them with "
               "--columns";
    return NULL;
}

// Whether the ends are two sets, by their names; unless the rows show that they are one.
static sides_t find_sides(const table_t *table, bool has_integers) {
    const size_t *columns = table->dialect.columns, rows = table->profile.rows;
    const relation_t found = relate_columns(&table->profile, columns);
    const bool rises = found.rises == rows, falls = found.rises + found.loops == 0;
    const bool is_one_way = (rises || falls) && found.chance_loops >= 1.5 && rows >= 16;
    const bool are_rare = found.rare >= 3 && (!has_integers || 2 * found.rare > found.shared);
    if (table->ends_are_named || is_one_way || are_rare ||
        (found.mutual >= 6 && found.mutual + found.loops == rows))
        return SIDES_ONE;
    if (table->input->long_separator && strcmp(table->input->long_separator, "::") == 0 && table->width == 4)
        return SIDES_NAMED_APART; // MovieLens's user::item::rating::time
    const text_t a = cell(table->names, columns[0]), b = cell(table->names, columns[1]);
    if (!a.size || !b.size || (is_digit(a.data[a.size - 1]) && is_digit(b.data[b.size - 1])) ||
        compare_names(a, b) || compare_names(b, a))
        return found.range_overlap < 0.8 ? SIDES_UNKNOWN : SIDES_ONE;
    return may_be_prose(table) ? SIDES_SUSPECT : SIDES_NAMED_APART;
}

void doubt_table(const table_t *table, guess_t *guess) {
    const input_t *input = table->input;
    const char *name = input->source->name;
    const size_t *ends = table->dialect.columns, *rival = table->rival;
    const bool is_guess = input->options->format != FORMAT_EDGELIST;
    if (table->dialect.two_sided || GREATER(ends[0], ends[1]) >= table->profile.width || !table->profile.rows)
        return;
    const char *shape = is_guess && !input->options->columns ? find_other_shape(table) : NULL;
    if (shape)
        event_warning("%s: %s; otherwise say --format edgelist", name, shape);
    else if (table->is_unclear)
        event_warning("%s: it is not clear which columns are the ends; say --columns %zu,%zu for the "
                      "likeliest others, or --columns %zu,%zu for those read",
                      name, rival[0] + 1, rival[1] + 1, ends[0] + 1, ends[1] + 1);
    if (shape || table->is_unclear || !is_guess)
        return;
    snprintf(guess->name, sizeof guess->name, "%s", name);
    snprintf(guess->confirmation, sizeof guess->confirmation,
             table->is_by_content ? "--format edgelist --columns %zu,%zu" : "--format edgelist", ends[0] + 1,
             ends[1] + 1);
    guess->has_integers = table->profile.columns[ends[0]].content == HOLDS_INTEGERS &&
                          table->profile.columns[ends[1]].content == HOLDS_INTEGERS;
    guess->may_have_totals = guess->has_integers && table->dialect.header.data && table->width > 2;
    guess->sides = find_sides(table, guess->has_integers);
}

// A mark that is rarer than one in a thousand rows is no hub, and may well be a word. Among codes of two
// capitals, NA is Namibia or North America.
static const char *find_missing_mark(const dialect_t *dialect, const uint64_t *totals) {
    const char *mark = totals[MINUS_ONES] >= 2 && totals[MINUS_ONES] == totals[NEGATIVE_IDS] ? "-1" : NULL;
    uint64_t count = mark ? totals[MINUS_ONES] : 1;
    for (int i = dialect->has_country_codes; i < MISSING_MARK_COUNT; i++)
        if (totals[MISSING_MARKS + i] > count) {
            count = totals[MISSING_MARKS + i];
            mark = missing_mark_argument(i);
        }
    return 1000 * count >= totals[RECORDS] ? mark : NULL;
}

static void tell(const input_t *input, uint64_t count, const char *finding) {
    if (count)
        event_warning("%s: %" PRIu64 "%s", input->source->name, count, finding);
}

void doubt_counts(const input_t *input, const dialect_t *dialect, const uint64_t totals[YIELD_COUNTS]) {
    const read_options_t *options = input->options;
    const char *name = input->source->name, *mark = find_missing_mark(dialect, totals);
    if (dialect->doubted.data && totals[NOVEL_LABELS] <= 2)
        event_warning("%s:%" PRIu64
                      ": '%s' was read as %s; say --header yes if it is a header, or --header no",
                      name, line_at(input->source, head_offset(input, dialect->doubted.data)),
                      excerpt(dialect->doubted).text, dialect->header.data ? "a header" : "an edge");
    tell(input, totals[PADDED_IDS],
         " ids lost their leading zeros, so 007 is 7; --ids text keeps them as typed");
    tell(input, options->comments ? 0 : totals[DOUBTFUL_COMMENTS],
         " lines among the rows begin with # or % and were skipped; if they are edges, say --comments ''");
    if (options->format == FORMAT_EDGELIST)
        return;
    tell(input, options->ids == IDS_AUTO ? totals[ROUNDED_IDS] : 0,
         " ids have lost their last digits, as a spreadsheet rounds them, so vertices may have merged; "
         "export the ids as text, or accept them with --ids integer");
    tell(input, options->columns ? 0 : totals[WIDE_ROWS],
         " rows hold more ids than the first do, and only two of each were read; say --format adjlist if "
         "each is a vertex and its neighbours, or --format edgelist");
    const uint64_t zeros = dialect->doubts_zeros && !options->drop_zeros ? totals[ZEROS] : 0;
    const uint64_t rows = totals[RECORDS];
    tell(input, zeros > 3 && 4 * zeros > rows && zeros < rows ? 100 * zeros / rows : 0,
         "% of the rows have the value zero, and still count as edges; say --drop-zeros to leave them out, "
         "or --format edgelist to keep them");
    if (mark && !dialect->missing && options->ids == IDS_AUTO)
        event_warning("%s: %s was read as a vertex; if it marks a missing end, say --missing %s, and if not, "
                      "--missing ''",
                      name, mark, mark);
}
