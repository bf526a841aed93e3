#include "io/read_values.h"

#include "io/formats/numpy_array.h"
#include "io/guess/table.h"
#include "io/writers/table_style.h"

#include <inttypes.h>

typedef struct {
    const input_t *input;
    const char *what;
    uint64_t limit, expected;
    unsigned places;
    size_t item_bytes;
    bytes_t indexes, values;
} bare_column_t;

static void column_free(bare_column_t *column) {
    bytes_free(&column->indexes);
    bytes_free(&column->values);
}

static status_t parse_column(void *context, chunk_t *chunk) {
    bare_column_t *column = context;
    uint64_t index = chunk->first;
    for (text_t rest = chunk->text, line; take_content_line(&rest, "%#", &line); index++) {
        decimal_t number;
        const bool is_number = parse_decimal(trim(line), false, &number) == DECIMAL_PLAIN &&
                               (!number.places || column->item_bytes == sizeof(weight_t));
        const uint64_t value =
            is_number ? decimal_units(number, (int)column->places, ROUND_NEAREST) : UINT64_MAX;
        if (value >= column->limit)
            return FAIL_IN(chunk, line.data,
                           "'%s' is not a %s from 0 to %" PRIu64 "; make the file again for this run",
                           excerpt(line).text, column->what, column->limit - 1);
        TRY(bytes_append(&column->indexes, &index, sizeof index));
        TRY(bytes_append(&column->values, &value, column->item_bytes));
    }
    return OK;
}

static status_t check_length(void *context, uint64_t lines) {
    const bare_column_t *column = context;
    if (lines == column->expected)
        return OK;
    return FAIL_AT(column->input->source, UINT64_MAX,
                   "the file has %" PRIu64 " lines, but the graph has %" PRIu64
                   " vertices; it needs one %s a line for each",
                   lines, column->expected, column->what);
}

static status_t read_column(const input_t *input, const char *what, uint64_t limit, unsigned places,
                            spread_t values) {
    comm_t *comm = input->comm;
    SCOPED(column_free)
    bare_column_t column = {.input = input,
                            .what = what,
                            .limit = limit,
                            .expected = values.starts[comm->size],
                            .places = places,
                            .item_bytes = values.item_bytes};
    scan_plan_t plan =
        plan_scan(comm, input->source, head_offset(input, input->head.data), parse_column, &column);
    plan.threads = 1;
    TRY(scan_counted(comm, &plan, (counter_t){count_entries, check_length}));
    return spread_store(comm, values, ITEMS(column.indexes, uint64_t), ITEM_COUNT(column.indexes, uint64_t),
                        column.values.data);
}

status_t read_value_column(comm_t *comm, const char *path, const char *what, uint64_t limit,
                           spread_t values) {
    const read_options_t options = {0};
    SCOPED(input_close) input_t input = {0};
    TRY(input_open(&input, comm, path, &options));
    return input_finish(&input, read_column(&input, what, limit, 0, values));
}

status_t finish_id(strings_t *ids, unsigned side) {
    TRY(bytes_append(&ids->text, SIDE_2_SUFFIX, side == 2 ? strlen(SIDE_2_SUFFIX) : 0));
    return strings_finish_one(ids);
}

status_t spell_numbers_plainly(const strings_t *ids, strings_t *plain) {
    for (size_t i = 0; i < strings_count(ids); i++) {
        text_t id = strings_at(ids, i);
        const unsigned side = text_ends(id, SIDE_2_SUFFIX) ? 2 : 1;
        id.size -= side == 2 ? strlen(SIDE_2_SUFFIX) : 0;
        uint64_t number = 0;
        const number_kind_t kind = parse_id(id, &number);
        TRY(kind == NUMBER_NONE ? bytes_append(&plain->text, id.data, id.size)
                                : bytes_append_integer(&plain->text, number, kind == NUMBER_NEGATIVE, '\0'));
        TRY(finish_id(plain, side));
    }
    return OK;
}

// The row's id has been appended.
static status_t finish_row(result_records_t *rows, decimal_t core, unsigned side) {
    TRY(finish_id(&rows->ids, side));
    return bytes_append(&rows->cores, &core, sizeof core);
}

static bool is_core_number(const result_records_t *rows, decimal_t core) {
    return rows->may_be_weighted || (!core.places && core.digits <= INT32_MAX);
}

typedef struct {
    char separator;
    bool has_sides; // in the last column
    result_records_t *rows;
} result_parser_t;

static status_t parse_result(void *context, chunk_t *chunk) {
    const result_parser_t *parser = context;
    const char separators[] = {parser->separator, '\0'};
    SCOPED(bytes_free) bytes_t scratch = {0};
    for (text_t rest = chunk->text, line;
         is_comment(rest, "#%") ? take_line(&rest, &line) : take_record(&rest, separators, &line);) {
        text_t fields = line, label;
        field_t id, value;
        decimal_t core;
        if (!is_entry(line))
            continue;
        if (!take_field(&fields, parser->separator, &id) || !take_field(&fields, parser->separator, &value) ||
            parse_decimal(value.text, false, &core) != DECIMAL_PLAIN || !is_core_number(parser->rows, core))
            return FAIL_IN(chunk, line.data,
                           "expected a vertex and its core number, not '%s'; correct the line%s",
                           excerpt(line).text, parser->rows->may_be_weighted ? "" : ", or say --weight");
        TRY(field_value(&id, &scratch, &label));
        label = parser->separator == ',' ? without_formula_guard(label) : label;
        while (parser->has_sides && take_field(&fields, parser->separator, &value)) {
        }
        TRY(bytes_append(&parser->rows->ids.text, label.data, label.size));
        TRY(finish_row(parser->rows, core, parser->has_sides && text_is(value.text, "2") ? 2 : 1));
    }
    return OK;
}

static status_t add_array_row(void *context, const array_t *array, const char *const row[3]) {
    const result_parser_t *parser = context;
    uint64_t id = 0, side = 1;
    decimal_t core = {0};
    if (!array_decode(array, row[0], &id) || !array_decode(array, row[1], &core.digits) ||
        core.digits > INT64_MAX || !is_core_number(parser->rows, core))
        return FAIL(BAD_INPUT,
                    "%s: the columns hold something other than vertices and core numbers; pass a result file",
                    array->source->name);
    if (parser->has_sides)
        array_decode(array, row[2], &side);
    TRY(bytes_append_integer(&parser->rows->ids.text, id, array->kind != 'u', '\0'));
    return finish_row(parser->rows, core, (unsigned)side);
}

static status_t check_side(void *all_sides, const array_t *array, const char *const row[3]) {
    uint64_t side = 0;
    *(uint64_t *)all_sides &= array_decode(array, row[2], &side) && (side == 1 || side == 2);
    return OK;
}

// An array has no header, so a third column gives the sides if it holds nothing else, and there may be any.
static status_t read_array_rows(const input_t *input, result_records_t *rows) {
    array_t array;
    TRY(array_examine(input->source, &array));
    TRY(array_check_ids(&array));
    uint64_t has_sides = !rows->has_one_side && array.dimensions == 2 && array.shape[1] == 3;
    if (has_sides)
        TRY(visit_array_rows(input->comm, &array, false, check_side, &has_sides));
    TRY(comm_reduce(input->comm, REDUCE_MIN, &has_sides, 1));
    const bool transposed = array.shape[0] == 2 && array.shape[1] != 2 && !has_sides;
    if (array.dimensions != 2 || array.shape[!transposed] < 2 || array.shape[!transposed] > 3)
        return FAIL(BAD_INPUT, "%s: the array's shape is not (vertices, 2); pass a result file",
                    input->source->name);
    TRY(visit_array_rows(input->comm, &array, transposed, add_array_row,
                         &(result_parser_t){.has_sides = has_sides, .rows = rows}));
    return comm_meet(input->comm);
}

// The first row shows the separator: the one that leaves a second field. It is a header if that is no number.
static void examine_first_row(text_t *rest, result_parser_t *parser) {
    text_t after = *rest;
    line_t row = {0};
    if (!take_content_line(&after, "#%", &row.line))
        return;
    for (const char *candidate = "\t,;| "; *candidate && row.width < 2; candidate++)
        split_cells(&row, parser->separator = *candidate);
    parser->rows->has_no_ids = row.width < 2;
    parser->has_sides = row.width > 2 && text_is(cell(&row, row.width - 1), "side");
    if (!looks_numeric(cell(&row, 1)))
        *rest = after;
}

static status_t read_rows(const input_t *input, const spread_t *column, result_records_t *rows) {
    if (is_npy(input))
        return read_array_rows(input, rows);
    TRY(refuse_foreign_format(input));
    result_parser_t parser = {.separator = BLANKS, .rows = rows};
    text_t body = input->head;
    examine_first_row(&body, &parser);
    if (rows->has_no_ids)
        return column ? read_column(input, "core number", rows->may_be_weighted ? INT64_MAX : INT32_MAX,
                                    rows->places, *column)
                      : OK;
    scan_plan_t plan =
        plan_scan(input->comm, input->source, head_offset(input, body.data), parse_result, &parser);
    plan.threads = 1;
    fault_t fault = {0};
    scan_chunks(&plan, 1, &fault);
    TRY(agree_on_fault(input->comm, &fault));
    if (fault.failure.status == OK)
        return OK;
    // A chunk may have ended at a line end inside a label. Only reading from the front can tell.
    const char separators[] = {parser.separator, '\0'};
    plan.quoted_separators = separators;
    result_records_free(rows);
    return scan_all(input->comm, &plan);
}

status_t read_result_records(comm_t *comm, const char *path, const spread_t *column, result_records_t *rows) {
    const read_options_t options = {.format = FORMAT_NPY};
    SCOPED(input_close) input_t input = {0};
    TRY(input_open(&input, comm, path, &options));
    return input_finish(&input, read_rows(&input, column, rows));
}

void result_records_free(result_records_t *rows) {
    strings_free(&rows->ids);
    bytes_free(&rows->cores);
}
