#include "io/tables/weight_column.h"

#include "io/weights.h"

void find_weight_column(table_t *table) {
    const char *choice = table->input->options->weight;
    const bool has_names = table->dialect.header.data || table->comment.width == table->width;
    uint64_t number = 0;
    if (choice && parse_count(text_of(choice), &number))
        table->weight_column = number - 1;
    else if (!choice || !has_names || !find_by_name(text_of(choice), table->names, &table->weight_column))
        table->weight_column = NO_COLUMN;
}

// NetworkX ends each row with a dictionary.
static const char *find_weight_key(const table_t *table) {
    const char *choice = table->input->options->weight, *const keys[] = {choice, "weight"};
    for (size_t i = 0; i < 1U + wants_usual_value(table->input->options); i++)
        if (value_in_dictionary(table->body, keys[i]).size)
            return keys[i];
    return NULL;
}

status_t settle_weight_column(table_t *table) {
    const read_options_t *options = table->input->options;
    const char *name = table->input->source->name;
    dialect_t *dialect = &table->dialect;
    size_t column = table->weight_column;
    if (options->weight && column == NO_COLUMN)
        dialect->weight_key = find_weight_key(table);
    dialect->has_weights =
        options->weight && (column != NO_COLUMN || dialect->weight_key || reads_values(options));
    dialect->doubts_zeros &= !dialect->has_weights; // they weigh nothing
    if (!dialect->has_weights || dialect->weight_key || table->first == table->count)
        return OK;
    // Under a header, an unnamed value is taken only if it is the one other column.
    if (column == NO_COLUMN && wants_usual_value(options) &&
        (!dialect->header.data || table->width == 3 || find_column(table->names, VALUE_NAMES, &column)))
        column = dialect->value_column;
    if (column == dialect->columns[0] || column == dialect->columns[1])
        return FAIL(BAD_USAGE,
                    "%s: --weight '%s' is one of the ends; name another column, or the ends with --columns",
                    name, excerpt(text_of(options->weight)).text);
    if (column == NO_COLUMN || (column >= table->width && column >= table->rows[table->first].width &&
                                table->width < SAMPLE_COLUMNS))
        return FAIL(BAD_USAGE,
                    "%s: --weight '%s' is none of its %zu columns; give a number from 1, the word count%s%s",
                    name, excerpt(text_of(options->weight)).text, table->width,
                    dialect->header.data ? ", or a name in the header: " : "", excerpt(dialect->header).text);
    dialect->value_column = column;
    return OK;
}

void describe_weight_column(const table_t *table, parsed_t *parsed) {
    const dialect_t *dialect = &table->dialect;
    if (dialect->weight_key || (dialect->has_weights && dialect->header.data))
        describe(parsed, "values from '%s'",
                 excerpt(dialect->weight_key ? text_of(dialect->weight_key)
                                             : cell(table->names, dialect->value_column))
                     .text);
    else if (dialect->has_weights)
        describe(parsed, "values from column %zu", dialect->value_column + 1);
}
