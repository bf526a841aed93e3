#include "io/formats/typed_table.h"

#include "io/formats/matrix_layout.h"
#include "io/tables/record_parser.h"
#include "io/tables/weight_column.h"

#include <stdio.h>

// What the row parser would count, in the sample.
static void count_rows(const table_t *table, uint64_t totals[YIELD_COUNTS]) {
    const dialect_t *dialect = &table->dialect;
    line_t row;
    for (text_t rest = table->body; take_table_line(dialect, &rest, &row.line); totals[RECORDS]++) {
        split_cells(&row, '\t');
        totals[ZEROS] += only_zeros(cell(&row, dialect->value_column));
        for (size_t i = 0; i < 2; i++) {
            const text_t end = cell(&row, dialect->columns[i]);
            totals[NEGATIVE_IDS] += text_starts(end, "-");
            totals[MINUS_ONES] += i == 1 && (text_is(end, "-1") || text_is(end, "-1.0"));
            if (missing_mark_index(end) >= 0)
                totals[MISSING_MARKS + missing_mark_index(end)]++;
        }
    }
}

status_t judge_sample(const table_sample_t *sample, const char *name, const read_options_t *options,
                      verdict_t *verdict, parsed_t *parsed) {
    read_options_t fixed = *options;
    fixed.separator = "\t";
    fixed.header = HEADER_YES;
    fixed.comments = "";
    source_t source = {0};
    snprintf(source.name, sizeof source.name, "%s", name);
    const input_t input = {
        .options = &fixed, .source = &source, .head = sample->text, .head_is_all = sample->is_whole};
    SCOPED(table_close) table_t table = {.starts_with_header = true};
    TRY(examine_table(&input, &table));
    TRY(settle_table(&table));
    const dialect_t *dialect = &table.dialect;
    const size_t *ends = dialect->columns;
    const text_t first = cell(table.names, ends[0]), second = cell(table.names, ends[1]);
    *verdict = (verdict_t){{ends[0], ends[1]},
                           dialect->value_column,
                           .has_weights = dialect->has_weights,
                           .is_matrix = options->format == FORMAT_AUTO && !options->columns &&
                                        looks_like_matrix(&input),
                           .is_named = table.ends_are_named || compare_names(first, second) == NAMES_PAIRED};
    if (!parsed)
        return OK;
    uint64_t totals[YIELD_COUNTS] = {0};
    count_rows(&table, totals);
    describe(parsed, "columns '%s' and '%s'%s", excerpt(first).text, excerpt(second).text,
             table.is_by_content ? " by what they hold" : "");
    describe_weight_column(&table, parsed);
    doubt_table(&table, &parsed->guess);
    doubt_counts(&input, dialect, totals);
    parsed->has_loops = true; // perhaps
    return OK;
}
