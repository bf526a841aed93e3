#include "io/writers/table_style.h"

#include "base/events.h"
#include "io/bytes/members.h"
#include "io/tables/fields.h"

#include <inttypes.h>
#include <stdio.h>

style_t style_of(const char *path) {
    const text_t name = without_compression(path);
    return text_ends(name, ".csv") ? STYLE_CSV : text_ends(name, ".npy") ? STYLE_NPY : STYLE_TSV;
}

void warn_of_other_format(const char *path, bool is_graph) {
    static const char *const others[] = {
        ".parquet", ".pq",      ".arrow",   ".feather", ".orc",   ".avro",   ".json", ".jsonl",
        ".ndjson",  ".yaml",    ".yml",     ".xml",     ".html",  ".xlsx",   ".xls",  ".ods",
        ".npz",     ".h5",      ".hdf5",    ".mat",     ".pkl",   ".pickle", ".pt",   ".rds",
        ".db",      ".sqlite",  ".graphml", ".gexf",    ".gml",   ".dot",    ".gv",   ".net",
        ".sif",     ".adjlist", ".png",     ".svg",     ".pdf",   ".jpg",    ".zip",  ".tar",
        ".tgz",     ".7z",      ".lz4",     ".graph",   ".metis", ".mtx",    ".pico"};
    if (!path)
        return;
    for (size_t i = 0; i < COUNT_OF(others); i++)
        if (text_ends(without_compression(path), others[i]))
            event_warning("%s will hold tab-separated text, whatever its name says; name it .tsv, .csv%s%s",
                          path, is_graph ? ", .npy, .mtx, .graphml, .gexf or .pico" : " or .npy",
                          i < 2 ? ", or run 'python -m pico_dist' for Parquet" : "");
}

status_t check_style(const char *path, name_kind_t kind, unsigned places) {
    if (path && style_of(path) == STYLE_NPY && places)
        return FAIL(BAD_USAGE,
                    "%s: the weights have fractions, which an integer array cannot hold; write .tsv or .csv",
                    path);
    if (path && style_of(path) == STYLE_NPY && kind == NAMES_TEXT)
        return FAIL(
            BAD_USAGE,
            "%s: the vertices have text labels, which an integer array cannot hold; write .tsv or .csv",
            path);
    return OK;
}

status_t warn_of_guarded_labels(comm_t *comm, const char *const *paths, size_t count, const names_t *names,
                                const uint8_t *chosen) {
    const char *path = NULL;
    for (size_t i = 0; i < count && !path; i++)
        path = paths[i] && style_of(paths[i]) == STYLE_CSV ? paths[i] : NULL;
    if (!path || names->kind != NAMES_TEXT)
        return OK;
    uint64_t guarded = 0;
    for (size_t i = 0; i < names->count; i++)
        guarded += (!chosen || chosen[i]) && needs_formula_guard(strings_at(&names->labels, i));
    TRY(comm_reduce(comm, REDUCE_SUM, &guarded, 1));
    if (guarded)
        event_warning(
            "%s: an apostrophe was put before %" PRIu64
            " of the labels, which a spreadsheet would run as formulas; write .tsv to keep them as they are",
            path, guarded);
    return OK;
}

static text_t npy_header(char *header, bool is_signed, size_t width, uint64_t rows) {
    enum { HEADER_BYTES = 128, PREFIX_BYTES = 10 };
    char dictionary[HEADER_BYTES - PREFIX_BYTES], columns[24] = "";
    if (width > 1)
        snprintf(columns, sizeof columns, " %zu", width);
    snprintf(dictionary, sizeof dictionary,
             "{'descr': '<%c8', 'fortran_order': False, 'shape': (%" PRIu64 ",%s), }", is_signed ? 'i' : 'u',
             rows, columns);
    snprintf(header, HEADER_BYTES + 1, "\x93NUMPY\1%c%c%c%-*s\n", 0, HEADER_BYTES - PREFIX_BYTES, 0,
             HEADER_BYTES - PREFIX_BYTES - 1, dictionary);
    return (text_t){header, HEADER_BYTES};
}

status_t write_table(comm_t *comm, const char *path, table_shape_t shape, formatter_t *format,
                     const void *context) {
    const names_t *names = shape.names;
    const style_t style = style_of(path);
    TRY(check_style(path, names ? names->kind : NAMES_SIGNED, 0));
    // Arrays are of signed integers, as NumPy users expect, unless an id needs the last bit.
    uint64_t sums[] = {shape.own_rows, 0};
    if (style == STYLE_NPY && names && names->kind == NAMES_UNSIGNED)
        for (size_t i = 0; i < names->count; i++)
            sums[1] |= names->numbers[i] >> 63;
    TRY(comm_reduce(comm, REDUCE_SUM, sums, COUNT_OF(sums)));
    char line[256] = "";
    if (shape.columns)
        snprintf(line, sizeof line, "%s\n", shape.columns);
    for (char *c = line; *c; c++)
        if (*c == '\t' && style == STYLE_CSV)
            *c = ',';
    const text_t header =
        style == STYLE_NPY ? npy_header(line, sums[1] == 0, shape.width, sums[0]) : text_of(line);
    return write_file(comm, path, header, shape.items, format, context);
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

status_t append_integer_cell(bytes_t *text, style_t style, uint64_t number, bool is_signed, bool last) {
    if (style == STYLE_NPY)
        return bytes_append(text, &number, sizeof number);
    return bytes_append_integer(text, number, is_signed, terminator(style, last));
}

status_t append_decimal_cell(bytes_t *text, style_t style, weight_t units, unsigned places, bool last) {
    return places ? bytes_append_decimal(text, units, places, terminator(style, last))
                  : append_number_cell(text, style, units, last);
}
