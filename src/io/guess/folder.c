// The part files of a folder must all be the same kind of table.
#include "base/events.h"
#include "io/guess/table.h"
#include <stdio.h>

enum { MOST_FILES_COMPARED = 64 };

typedef struct {
    read_options_t options;
    input_t input;
    table_t table;
} table_file_t;

static void table_file_close(table_file_t *file) {
    table_close(&file->table);
    input_close(&file->input);
}

// With no `separator`, the file's own is found.
static status_t table_file_open(table_file_t *file, const input_t *first, const source_t *source,
                                const char *separator) {
    const read_options_t *given = first->options;
    file->options = (read_options_t){FORMAT_EDGELIST, .comments = given->comments, .missing = given->missing,
                                     .skip_lines = given->skip_lines};
    file->options.separator = first->long_separator ? first->long_separator : separator;
    file->input = (input_t){.comm = first->comm, .options = &file->options, .source = source};
    TRY(read_head(&file->input));
    return examine_table(&file->input, &file->table);
}

// Finds in `other` the names that `header` has in its two `columns`.
static bool find_same_columns(const line_t *header, const size_t columns[2], const line_t *other,
                              size_t found[2]) {
    const text_t a = cell(header, columns[0]), b = cell(header, columns[1]);
    return a.size && b.size && find_by_name(a, other, found) && find_by_name(b, other, found + 1) &&
           found[0] != found[1];
}

status_t find_file_dialect(const input_t *first, const dialect_t *usual, const source_t *source,
                           uint64_t *body, dialect_t *dialect) {
    size_t *columns = dialect->columns;
    const char separator[] = {usual->separator, '\0'};
    SCOPED(table_file_close) table_file_t file = {0};
    TRY(table_file_open(&file, first, source, separator));
    const dialect_t *own = &file.table.dialect;
    text_t rest = file.input.head;
    line_t names = {.line = usual->header}, top = {.line = own->header};
    if (!own->header.data && !take_content_line(&rest, usual->comments, &top.line))
        return OK;
    split_cells(&names, usual->separator);
    split_cells(&top, usual->separator);
    size_t found[2];
    const bool has_same_names = find_same_columns(&names, usual->columns, &top, found);
    if (has_same_names)
        memcpy(columns, found, sizeof found);
    else if (own->header.data && (own->columns[0] != columns[0] || own->columns[1] != columns[1]))
        return FAIL_IN_HEAD(&file.input, own->header.data,
                            "this file's header, '%s', does not name the columns of %s; give the files one "
                            "header, or pick one file with --member",
                            excerpt(own->header).text, first->source->name);
    if (has_same_names && usual->has_weights && !usual->weight_key &&
        !find_by_name(cell(&names, usual->value_column), &top, &dialect->value_column))
        return FAIL_IN_HEAD(&file.input, top.line.data,
                            "this file's header does not name the weights of %s; give the files one header",
                            first->source->name);
    if (has_same_names || own->header.data)
        *body = head_offset(&file.input, own->header.data ? own->body : rest.data);
    return OK;
}

// What sets `other` apart, or NULL. With no header it has the usual columns, whatever it would seem to have.
static const char *difference(const table_t *usual, const table_t *other) {
    const size_t *ends = usual->dialect.columns;
    if (other->first == other->count || (usual->ends_are_named && other->ends_are_named))
        return NULL;
    if (usual->dialect.header.data && other->dialect.header.data)
        return find_same_columns(usual->names, ends, other->names, (size_t[2]){0}) ? NULL : "headers";
    const line_t *row = &other->rows[other->first];
    const bool has_ids = is_id(cell(row, ends[0])) && is_id(cell(row, ends[1]));
    if (!has_ids && !usual->dialect.labels && !usual->dialect.missing)
        return "ids";
    return usual->width == other->width ? NULL : "numbers of columns";
}

status_t compare_files(const table_t *usual) {
    const input_t *first = usual->input;
    const size_t count = ITEM_COUNT(first->sources.files, source_t), step = count / MOST_FILES_COMPARED + 1;
    if (count < 2 || first->options->format == FORMAT_EDGELIST)
        return OK;
    char warning[MESSAGE_BYTES] = "";
    for (size_t i = 0; i < count && !warning[0]; i += step) {
        const source_t *source = &ITEMS(first->sources.files, source_t)[count - 1 - i];
        if (source == first->source || source->first_reader != first->comm->rank)
            continue;
        SCOPED(table_file_close) table_file_t file = {0};
        TRY(table_file_open(&file, first, source, first->options->separator));
        const char *what = difference(usual, &file.table);
        if (what)
            snprintf(warning, sizeof warning,
                     "%.300s and %.300s were read as one table, but their %s differ; say --member %.200s "
                     "to read one file, or --format edgelist to merge them",
                     first->source->name, source->name, what,
                     base_name((file.table.ends_are_named ? source : first->source)->name));
    }
    return comm_warn(first->comm, warning);
}
