// Writes the tables of a run: values for each vertex, orderings, partitions and shells.
#include "io/writers/table_style.h"
#include "io/writers/writers.h"

typedef struct {
    style_t style;
    const names_t *names;
    const core_t *cores;
    const uint32_t *layers;
    const uint8_t *chosen;
    global_t first;
} cores_t;

static status_t format_core(const void *context, size_t index, bytes_t *text) {
    const cores_t *table = context;
    const names_t *names = table->names;
    if (table->chosen && !table->chosen[index])
        return OK;
    if (names->kind == NAMES_TEXT) {
        TRY(append_name_cell(text, table->style, NAMES_TEXT, strings_at(&names->labels, index), false));
    } else {
        uint64_t number = names->numbers[index] - (names->kind == NAMES_SIGNED ? SIGN_BIAS : 0);
        if (names->kind == NAMES_SIGNED && number >> 63 && table->style != STYLE_NPY) {
            TRY(bytes_append_char(text, '-'));
            number = 0 - number;
        }
        TRY(append_number_cell(text, table->style, number, false));
    }
    TRY(append_number_cell(text, table->style, table->cores[index], !names->two_sided && !table->layers));
    if (table->layers)
        TRY(append_number_cell(text, table->style, table->layers[index], !names->two_sided));
    return names->two_sided
               ? append_number_cell(text, table->style, side_of(names, table->first + index), true)
               : OK;
}

status_t write_cores(comm_t *comm, const char *path, const names_t *names, const core_t *cores,
                     const uint32_t *layers, const uint8_t *chosen) {
    static const char *const headers[2][2] = {{"vertex\tcore", "vertex\tcore\tside"},
                                              {"vertex\tcore\tlayer", "vertex\tcore\tlayer\tside"}};
    uint64_t rows = names->count;
    for (size_t i = 0; chosen && i < names->count; i++)
        rows -= !chosen[i];
    SCOPED(output_discard) output_t output = {0};
    TRY(open_table(&output, comm, path, names, headers[layers != NULL][names->two_sided],
                   2U + (layers != NULL) + names->two_sided, rows));
    TRY(output_items(&output, names->count, format_core,
                     &(cores_t){style_of(path), names, cores, layers, chosen, names->starts[comm->rank]}));
    return output_commit(&output);
}

typedef struct {
    style_t style;
    const names_t *names;
    const strings_t *strings;
    size_t skip;
} column_t;

static status_t format_name(const void *context, size_t index, bytes_t *text) {
    const column_t *column = context;
    const text_t string = strings_at(column->strings, index);
    const bool two_sided = column->names->two_sided;
    TRY(append_name_cell(text, column->style, column->names->kind,
                         (text_t){string.data + column->skip, string.size - column->skip}, !two_sided));
    return two_sided ? append_number_cell(text, column->style, (uint8_t)string.data[column->skip - 1], true)
                     : OK;
}

status_t write_name_column(comm_t *comm, const char *path, const names_t *names, const strings_t *strings,
                           size_t skip) {
    SCOPED(output_discard) output_t output = {0};
    TRY(open_table(&output, comm, path, names, names->two_sided ? "vertex\tside" : "vertex",
                   1 + names->two_sided, strings_count(strings)));
    TRY(output_items(&output, strings_count(strings), format_name,
                     &(column_t){style_of(path), names, strings, skip}));
    return output_commit(&output);
}

typedef struct {
    style_t style;
    const uint64_t *numbers;
    size_t width;
} numbers_t;

static status_t format_number(const void *context, size_t index, bytes_t *text) {
    const numbers_t *table = context;
    return append_number_cell(text, table->style, table->numbers[index], (index + 1) % table->width == 0);
}

status_t write_number_table(comm_t *comm, const char *path, const char *columns, const uint64_t *numbers,
                            size_t width, size_t rows) {
    const size_t own_rows = comm->rank == 0 ? rows : 0;
    SCOPED(output_discard) output_t output = {0};
    TRY(open_table(&output, comm, path, NULL, columns, width, own_rows));
    TRY(output_items(&output, own_rows * width, format_number, &(numbers_t){style_of(path), numbers, width}));
    return output_commit(&output);
}

static status_t format_part(const void *parts, size_t index, bytes_t *text) {
    return bytes_append_number(text, ((const uint32_t *)parts)[index], '\n');
}

status_t write_parts(comm_t *comm, const char *path, const uint32_t *parts, size_t count) {
    SCOPED(output_discard) output_t output = {0};
    TRY(output_open(&output, comm, path));
    TRY(output_items(&output, count, format_part, parts));
    return output_commit(&output);
}
