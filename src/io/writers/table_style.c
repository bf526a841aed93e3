#include "io/writers/table_style.h"

#include "io/bytes/locate.h"
#include "io/tables/fields.h"

#include <inttypes.h>
#include <stdio.h>

style_t style_of(const char *path) {
    const text_t name = without_compression(path);
    return text_ends(name, ".csv") ? STYLE_CSV : text_ends(name, ".npy") ? STYLE_NPY : STYLE_TSV;
}

status_t check_style(const char *path, name_kind_t kind) {
    if (path && style_of(path) == STYLE_NPY && kind == NAMES_TEXT)
        return FAIL(
            BAD_USAGE,
            "%s: the vertices have text labels, which an integer array cannot hold; write .tsv or .csv",
            path);
    return OK;
}

static status_t write_npy_header(output_t *output, bool is_signed, size_t width, uint64_t rows) {
    enum { HEADER_BYTES = 128, PREFIX_BYTES = 10 };
    char header[HEADER_BYTES + 1] = {'\x93', 'N', 'U', 'M', 'P', 'Y', 1, 0, HEADER_BYTES - PREFIX_BYTES, 0},
                               dictionary[HEADER_BYTES - PREFIX_BYTES];
    char columns[24] = "";
    if (width > 1)
        snprintf(columns, sizeof columns, " %zu", width);
    snprintf(dictionary, sizeof dictionary,
             "{'descr': '<%c8', 'fortran_order': False, 'shape': (%" PRIu64 ",%s), }", is_signed ? 'i' : 'u',
             rows, columns);
    snprintf(header + PREFIX_BYTES, sizeof header - PREFIX_BYTES, "%-*s\n", HEADER_BYTES - PREFIX_BYTES - 1,
             dictionary);
    return output_bytes(output, header, output->comm->rank == 0 ? HEADER_BYTES : 0);
}

status_t open_table(output_t *output, comm_t *comm, const char *path, const names_t *names,
                    const char *columns, size_t width, uint64_t own_rows) {
    TRY(check_style(path, names ? names->kind : NAMES_SIGNED));
    // Arrays are of signed integers, as NumPy users expect, unless an id needs the last bit.
    uint64_t sums[] = {own_rows, 0};
    for (size_t i = 0;
         style_of(path) == STYLE_NPY && names && names->kind == NAMES_UNSIGNED && i < names->count; i++)
        sums[1] |= names->numbers[i] >> 63;
    TRY(comm_reduce(comm, REDUCE_SUM, sums, COUNT_OF(sums)));
    TRY(output_open(output, comm, path));
    const style_t style = style_of(path);
    if (style == STYLE_NPY)
        return write_npy_header(output, sums[1] == 0, width, sums[0]);
    char line[256] = "";
    if (columns)
        snprintf(line, sizeof line, "%s\n", columns);
    for (char *tab; style == STYLE_CSV && (tab = strchr(line, '\t'));)
        *tab = ',';
    return output_text(output, line);
}

// A label is quoted if it would not read back as it is.
static bool needs_quotes(text_t label, char separator) {
    for (size_t i = 0; i < label.size; i++)
        if (label.data[i] == separator || label.data[i] == '"' || is_line_end(label.data[i]) ||
            (separator == ',' && strchr(";\t", label.data[i])))
            return true;
    return trim(label).size != label.size || is_comment(label, "#%");
}

static status_t append_label(bytes_t *text, text_t label, char separator) {
    const bool guarded = separator == ',' && needs_formula_guard(label);
    if (!guarded && !needs_quotes(label, separator))
        return bytes_append(text, label.data, label.size);
    TRY(bytes_append(text, "\"'", guarded ? 2 : 1));
    for (size_t i = 0; i < label.size; i++) {
        if (label.data[i] == '"')
            TRY(bytes_append_char(text, '"'));
        TRY(bytes_append_char(text, label.data[i]));
    }
    return bytes_append_char(text, '"');
}

static char terminator(style_t style, bool last) {
    return (char)(last ? '\n' : style == STYLE_CSV ? ',' : '\t');
}

status_t append_name_cell(bytes_t *text, style_t style, name_kind_t kind, text_t name, bool last) {
    uint64_t number = 0;
    if (style == STYLE_NPY && parse_id(name, &number) != NUMBER_NONE)
        return append_number_cell(text, style, number, last);
    TRY(kind == NAMES_TEXT ? append_label(text, name, terminator(style, false))
                           : bytes_append(text, name.data, name.size));
    return bytes_append_char(text, terminator(style, last));
}

status_t append_number_cell(bytes_t *text, style_t style, uint64_t number, bool last) {
    if (style == STYLE_NPY)
        return bytes_append(text, &number, sizeof number);
    return bytes_append_number(text, number, terminator(style, last));
}
