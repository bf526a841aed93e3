// Writes the tables of a run: values for each vertex, orderings, partitions and shells.
#include "io/writers/table_style.h"
#include "io/writers/writers.h"

#include <stdio.h>

typedef struct {
    style_t style;
    const names_t *names;
    columns_t columns;
    const uint8_t *chosen;
} vertices_t;

static status_t format_vertex(const void *context, size_t index, bytes_t *text) {
    const vertices_t *table = context;
    const names_t *names = table->names;
    if (table->chosen && !table->chosen[index])
        return OK;
    if (names->kind == NAMES_TEXT)
        TRY(append_name_cell(text, table->style, NAMES_TEXT, strings_at(&names->labels, index), false));
    else
        TRY(append_integer_cell(text, table->style, name_bits(names, index), names->kind == NAMES_SIGNED,
                                false));
    for (size_t i = 0; i < table->columns.count; i++) {
        const column_t *column = &table->columns.of[i];
        TRY(append_decimal_cell(text, table->style, number_at(column->values, column->item_bytes, index),
                                column->places, i + 1 == table->columns.count));
    }
    return OK;
}

status_t write_vertices(comm_t *comm, const char *path, const names_t *names, columns_t columns,
                        const uint8_t *chosen) {
    char header[128] = "vertex";
    for (size_t i = 0, used = strlen(header); i < columns.count; i++, used = strlen(header))
        snprintf(header + used, sizeof header - used, "\t%s", columns.of[i].name);
    uint64_t rows = names->count;
    if (chosen)
        for (size_t i = 0; i < names->count; i++)
            rows -= !chosen[i];
    return write_table(comm, path, (table_shape_t){names, header, 1 + columns.count, rows, names->count},
                       format_vertex, &(vertices_t){style_of(path), names, columns, chosen});
}

typedef struct {
    style_t style;
    const names_t *names;
    const strings_t *strings;
    size_t skip;
} name_column_t;

static status_t format_name(const void *context, size_t index, bytes_t *text) {
    const name_column_t *column = context;
    const text_t string = strings_at(column->strings, index);
    const bool two_sided = column->names->two_sided;
    TRY(append_name_cell(text, column->style, column->names->kind,
                         (text_t){string.data + column->skip, string.size - column->skip}, !two_sided));
    return two_sided ? append_number_cell(text, column->style, (uint8_t)string.data[column->skip - 1], true)
                     : OK;
}

status_t write_name_column(comm_t *comm, const char *path, const names_t *names, const strings_t *strings,
                           size_t skip) {
    return write_table(comm, path,
                       (table_shape_t){names, names->two_sided ? "vertex\tside" : "vertex",
                                       1 + names->two_sided, strings_count(strings), strings_count(strings)},
                       format_name, &(name_column_t){style_of(path), names, strings, skip});
}

typedef struct {
    style_t style;
    const uint64_t *numbers;
    size_t width;
} numbers_t;

static status_t format_number(const void *context, size_t index, bytes_t *text) {
    const numbers_t *table = context;
    return append_integer_cell(text, table->style, table->numbers[index], true,
                               (index + 1) % table->width == 0);
}

status_t write_number_table(comm_t *comm, const char *path, const char *columns, const uint64_t *numbers,
                            size_t width, size_t rows) {
    const size_t own_rows = comm->rank == 0 ? rows : 0;
    return write_table(comm, path, (table_shape_t){NULL, columns, width, own_rows, own_rows * width},
                       format_number, &(numbers_t){style_of(path), numbers, width});
}

static status_t format_part(const void *parts, size_t index, bytes_t *text) {
    return bytes_append_number(text, ((const uint32_t *)parts)[index], '\n');
}

status_t write_parts(comm_t *comm, const char *path, const uint32_t *parts, size_t count) {
    return write_file(comm, path, text_of(""), count, format_part, parts);
}
