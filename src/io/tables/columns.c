#include "io/tables/columns.h"

#include "io/tables/column_names.h"

// R leaves the column of row numbers without a name.
static bool has_unnamed_index(const sample_t *sample) {
    for (size_t row = sample->first; row < sample->count; row++) {
        uint64_t number = 0;
        if (!parse_count(cell(&sample->rows[row], 0), &number) || number != row + 1 - sample->first)
            return false;
    }
    return sample->first + 1 < sample->count && sample->rows[sample->first - 1].width + 1 == sample->width;
}

static bool is_word(text_t text) {
    return !looks_numeric(text);
}

bool has_predicate_column(const sample_t *sample) {
    if (sample->width < 3 || !all_cells(sample, 1, is_word))
        return false;
    const size_t words = count_distinct(sample, 1), objects = count_distinct(sample, 2);
    if (words >= objects || 3 * words > 2 * (sample->count - sample->first) || count_shared(sample, 0, 1) ||
        count_shared(sample, 1, 2))
        return false;
    // Ratings and counts share small numbers with any ids, so numbers must share more, or be as long.
    const size_t shared = count_shared(sample, 0, 2);
    if (!all_cells(sample, 2, looks_numeric))
        return shared > 0;
    size_t alike = 0;
    for (const row_t *row = sample->rows + sample->first; row < sample->rows + sample->count; row++)
        alike += cell(row, 0).size == cell(row, 2).size && cell(row, 0).size >= 4;
    return shared && (2 * shared >= GREATER(objects, count_distinct(sample, 0)) || 2 * alike > sample->count);
}

static bool is_year_or_date(text_t text) {
    uint64_t year = 0;
    return text.size >= 4 && parse_count((text_t){text.data, 4}, &year) && year >= 1500 && year < 2200 &&
           (text.size == 4 || (text.size >= 7 && strchr("-/", text.data[4])));
}

bool is_time_span(const sample_t *sample, const size_t columns[2]) {
    for (const row_t *row = sample->rows + sample->first; row < sample->rows + sample->count; row++)
        if (cell(row, columns[1]).size && text_compare(cell(row, columns[0]), cell(row, columns[1])) > 0)
            return false;
    return sample->first < sample->count && all_cells(sample, columns[0], is_year_or_date) &&
           all_cells(sample, columns[1], is_year_or_date);
}

// With no names for the ends, they are the first two columns that are not named for something else.
static void pass_over_other_data(const table_t *table, size_t columns[2]) {
    const row_t *names = table->names;
    const bool has_id = names->width > 2 && text_is(names->cells[0], "id");
    size_t kept[2] = {0, 0}, count = 0;
    for (size_t column = has_id; column < names->width && count < 2; column++)
        if (!names_other_data(names->cells[column]))
            kept[count++] = column;
    size_t parent = 0;
    if (has_id && find_parent_column(names, &parent) &&
        !(count == 2 && count_shared(&table->sample, kept[0], kept[1])) &&
        count_shared(&table->sample, 0, parent))
        memcpy(columns, (size_t[]){0, parent}, sizeof kept);
    else if (count == 2 && kept[1] < table->sample.width)
        memcpy(columns, kept, sizeof kept);
}

// False if the names do not say which columns are the ends.
static bool follow_names(const table_t *table, size_t columns[2]) {
    const sample_t *sample = &table->sample;
    const row_t *below = sample->first < sample->count ? &sample->rows[sample->first] : NULL;
    size_t named[2];
    if (!table->names || !find_named_ends(table->names, below, named))
        return false;
    if (is_time_span(sample, named))
        find_twins(table->names, below, named);
    // A comment may be prose, so it must fit the rows, and the data must not speak against it.
    if (!table->dialect.header.data &&
        (table->names->width != sample->width ||
         (table->dialect.separator == BLANKS && named[0] + named[1] != 1 &&
          count_shared(sample, named[0], named[1]) <= count_shared(sample, 0, 1) / 2)))
        return false;
    memcpy(columns, named, sizeof named);
    return true;
}

static void guess_columns(table_t *table) {
    const sample_t *sample = &table->sample;
    size_t *columns = table->dialect.columns;
    const bool has_header = table->dialect.header.data;
    if (!follow_names(table, columns)) {
        if (has_header)
            pass_over_other_data(table, columns);
        // Triples of words leave no doubt once there are enough of them.
        if (table->input->options->format != FORMAT_EDGELIST && columns[1] == 1 && sample->width == 3 &&
            sample->count >= 20 && has_predicate_column(sample) && all_cells(sample, 2, is_word) &&
            count_shared(sample, 0, 2) >= 3)
            columns[1] = 2;
    }
    if (has_header && has_unnamed_index(sample)) {
        columns[0]++;
        columns[1]++;
    }
}

status_t choose_columns(table_t *table) {
    const row_t *names = table->names;
    const char *choice = table->input->options->columns;
    dialect_t *dialect = &table->dialect;
    if (!choice)
        guess_columns(table);
    else if (!find_chosen_columns(choice, names, dialect->columns))
        return FAIL(BAD_USAGE,
                    "%s: --columns '%s' must give two different columns, by numbers from 1 or by names in "
                    "the header%s%s",
                    table->input->source->name, choice, names ? ": " : ", and there is none",
                    names ? excerpt(names->line).text : "");
    if (!dialect->header.data || names->width != table->sample.width ||
        !find_value_column(names, &dialect->value_column))
        dialect->value_column = GREATER(dialect->columns[0], dialect->columns[1]) + 1;
    return OK;
}
