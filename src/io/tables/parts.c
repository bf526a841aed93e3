#include "io/tables/parts.h"

#include "base/events.h"
#include "io/tables/column_names.h"

enum { MOST_PARTS_COMPARED = 64 };

typedef struct {
    read_options_t options;
    input_t input;
    table_t table;
} part_file_t;

static void part_close(part_file_t *part) {
    table_close(&part->table);
    input_close(&part->input);
}

// With no `separator`, the part's own is found.
static status_t part_open(part_file_t *part, const input_t *first, const source_t *source,
                          const char *separator) {
    const read_options_t *given = first->options;
    part->options = (read_options_t){.format = FORMAT_EDGELIST,
                                     .separator = first->long_separator ? first->long_separator : separator,
                                     .comments = given->comments,
                                     .missing = given->missing,
                                     .skip_lines = given->skip_lines};
    part->input = (input_t){.comm = first->comm, .options = &part->options, .source = source};
    TRY(read_head(&part->input));
    return examine_table(&part->input, &part->table);
}

status_t find_part_dialect(const input_t *first, const dialect_t *usual, const source_t *source,
                           uint64_t *body, size_t columns[2]) {
    const char separator[] = {usual->separator, '\0'};
    SCOPED(part_close) part_file_t part = {0};
    TRY(part_open(&part, first, source, separator));
    const dialect_t *own = &part.table.dialect;
    text_t rest = part.input.head, cells[2][SAMPLE_COLUMNS];
    row_t names = {.line = usual->header, .cells = cells[0]}, top = {.line = own->header, .cells = cells[1]};
    if (!own->header.data && !take_content_line(&rest, usual->comments, &top.line))
        return OK;
    split_row(&names, usual->separator);
    split_row(&top, usual->separator);
    size_t found[2];
    const bool has_same_names = find_same_columns(&names, usual->columns, &top, found);
    if (has_same_names)
        memcpy(columns, found, sizeof found);
    else if (own->header.data && (own->columns[0] != columns[0] || own->columns[1] != columns[1]))
        return FAIL_IN_HEAD(&part.input, own->header.data,
                            "this part's header, '%s', does not name the columns of %s; give the parts one "
                            "header, or pick one file with --member",
                            excerpt(own->header).text, first->source->name);
    if (has_same_names || own->header.data)
        *body = head_offset(&part.input, own->header.data ? own->body : rest.data);
    return OK;
}

static bool name_has(const table_t *table, const char *word) {
    return strcasestr(base_name(table->input->source->name), word);
}

static bool is_named_for_edges(const table_t *table) {
    return name_has(table, "edge") || name_has(table, "link") || name_has(table, "relation");
}

static bool is_named_for_vertices(const table_t *table) {
    return !is_named_for_edges(table) && (name_has(table, "node") || name_has(table, "vertices") ||
                                          name_has(table, "label") || name_has(table, "feat"));
}

static bool header_names_ends(const table_t *table) {
    size_t found[2];
    return table->dialect.header.data && find_named_ends(table->names, NULL, found);
}

// What sets `other` apart, or NULL.
static const char *difference(const table_t *usual, const table_t *other) {
    size_t found[2];
    const bool both_have_headers = usual->dialect.header.data && other->dialect.header.data;
    if (other->sample.first == other->sample.count || (header_names_ends(usual) && header_names_ends(other)))
        return NULL;
    if (both_have_headers)
        return find_same_columns(usual->names, usual->dialect.columns, other->names, found) ? NULL
                                                                                            : "headers";
    if (is_named_for_vertices(usual) != is_named_for_vertices(other))
        return "names";
    // A part with no header has the columns of the first, whatever it would seem to have alone.
    const size_t *columns = usual->dialect.columns;
    for (size_t i = 0; i < 2; i++)
        if (!usual->dialect.labels && !usual->dialect.missing &&
            !all_cells(&other->sample, columns[i], is_id))
            return "ids";
    return usual->sample.width == other->sample.width ? NULL : "numbers of columns";
}

status_t compare_parts(const table_t *usual) {
    const input_t *first = usual->input;
    const size_t count = ITEM_COUNT(first->sources.parts, source_t),
                 compared = LESSER(count, MOST_PARTS_COMPARED);
    if (first->comm->rank != 0 || count < 2 || first->options->format == FORMAT_EDGELIST)
        return OK;
    for (size_t i = 0; i < compared; i++) {
        const source_t *source = &ITEMS(first->sources.parts, source_t)[i * (count - 1) / (compared - 1)];
        if (source == first->source)
            continue;
        SCOPED(part_close) part_file_t part = {0};
        TRY(part_open(&part, first, source, first->options->separator));
        const char *what = difference(usual, &part.table);
        if (!what)
            continue;
        const bool other_is_likelier = is_named_for_edges(&part.table) || header_names_ends(&part.table);
        event_warning("%s and %s were read as parts of one edge list, but their %s differ; to read one file, "
                      "say --member %s, or to merge them, --format edgelist",
                      first->source->name, source->name, what,
                      base_name((other_is_likelier ? source : first->source)->name));
        break;
    }
    return OK;
}
