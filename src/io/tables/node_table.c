#include "io/tables/node_table.h"

#include "base/arrays.h"
#include "base/events.h"
#include "base/memory.h"
#include "io/guess/table.h"
#include "io/writers/output.h"

#include <inttypes.h>

#define ID_NAMES "id vertex node node_id vertex_id"

// The first row below the titles passes for a header if it has several words and no number. A single column's
// ids may hold blanks.
static status_t examine(node_table_t *table) {
    const input_t *input = &table->input;
    SCOPED(table_close) table_t sample = {0};
    TRY(examine_table(input, &sample));
    const line_t *top = sample.rows, *const end = top + sample.count;
    table->separator = sample.dialect.separator;
    if (top == end)
        return OK;
    if (table->separator == BLANKS &&
        (top->width < 2 || name_ends(input, ".csv") || name_ends(input, ".tsv")))
        split_rows(&sample, table->separator = name_ends(input, ".csv") ? ',' : '\t');
    const line_t *full = top;
    while (full < end && full->filled < 2)
        full++;
    for (size_t column = 0; full < end && full > top && column < full->width; column++)
        top = is_among(cell(full, column), ID_NAMES) ? full : top;
    bool has_header = false, has_numbers = false;
    for (size_t column = top->width; column-- > 0;) {
        const text_t name = cell(top, column);
        table->column = is_among(name, ID_NAMES) ? column : table->column;
        has_numbers |= looks_numeric(name);
        has_header |= is_among(name, ID_NAMES " name label") ||
                      (!looks_numeric(name) && name.size &&
                       looks_numeric(cell(top + 1 < end ? top + 1 : NULL, column)));
    }
    text_t rest = text_from(input->head, top->line.data);
    if (has_header || (!has_numbers && top->width > 1))
        take_line(&rest, &table->header);
    table->start = head_offset(input, rest.data);
    return OK;
}

// Gives the next row and its id, or an empty row at the end.
static status_t take_node(const node_table_t *table, text_t *rest, bytes_t *scratch, text_t *row,
                          text_t *whole, text_t *id) {
    do
        if (!take_row_and_end(rest, table->separator, row, whole)) {
            *row = (text_t){0};
            return OK;
        }
    while (only_separators(*row) || text_starts(*row, "# "));
    field_t field = {0};
    text_t cells = *row;
    bool is_there = true;
    for (size_t column = 0; column <= table->column; column++)
        is_there = take_field(&cells, table->separator, &field);
    if (!is_there || field.text.size == 0 || field.text.size > LONGEST_LABEL || field.is_unclosed)
        return FAIL(BAD_INPUT, "the row '%s' has no id in column %zu; complete or remove it",
                    excerpt(*row).text, table->column + 1);
    return field_value(&field, scratch, id);
}

static status_t list_ids(void *context, chunk_t *chunk) {
    node_table_t *table = context;
    for (text_t rest = chunk->text, row = rest, whole, id = {0}; row.data;) {
        const status_t status = take_node(table, &rest, chunk->out, &row, &whole, &id);
        chunk->fault = row.data;
        TRY(status == OK && row.data ? string_index_add(&table->ids, id, &(vertex_t){0}) : status);
    }
    return OK;
}

status_t open_node_table(comm_t *comm, const read_options_t *options, node_table_t **opened) {
    TRY(ALLOCATE(*opened, 1));
    node_table_t *table = *opened;
    table->options = (read_options_t){.header = HEADER_NO, .comments = "#", .encoding = options->encoding};
    if (comm->rank == 0) {
        TRY(comm_open(&table->alone, MPI_COMM_NULL));
        TRY(input_open(&table->input, &table->alone, options->nodes, &table->options));
        if (table->input.sources.is_folder)
            return FAIL(BAD_USAGE, "--nodes takes one file, and %s is a folder", options->nodes);
        TRY(refuse_foreign_format(&table->input));
        TRY(examine(table));
        TRY(scan_alone((scan_plan_t){table->input.source, .start = table->start, .threads = 1,
                                     .quoted_separators = (char[]){table->separator, '\0'}, .parse = list_ids,
                                     .context = table}));
    }
    return comm_meet(comm);
}

static status_t refuse_id(const node_table_t *table, text_t id, const char *cause) {
    return FAIL(BAD_INPUT, "%s: the id '%s' of column %zu %s", table->input.source->name, excerpt(id).text,
                table->column + 1, cause);
}

// The ids of a closed dictionary become the indexes of its labels, so that more can follow those.
static status_t leave_dictionary(const comm_t *comm, parsed_t *parsed) {
    SCOPED(memory_release) uint64_t *by_entry = NULL;
    SCRATCH_UNSET(uint64_t, indexes, strings_count(&parsed->labels));
    count_up_in_parallel(comm->threads, indexes, 0, strings_count(&parsed->labels));
    TRY(dictionary_spread(&parsed->dictionary, indexes, &by_entry));
    pairs_t *const piles[] = {&parsed->edges, &parsed->lone[0], &parsed->lone[1]};
    for (size_t i = 0; i < COUNT_OF(piles); i++) {
        TRY(pairs_seal(piles[i]));
        TRY(pairs_translate(piles[i], comm->threads, by_entry));
    }
    dictionary_free(&parsed->dictionary);
    parsed->dictionary = (dictionary_t){0};
    return OK;
}

status_t add_listed_nodes(comm_t *comm, const node_table_t *table, parsed_t *parsed) {
    if (parsed->two_sided || parsed->id_space == IDS_ARE_POSITIONS)
        return OK;
    TRY(parsed->dictionary.starts ? leave_dictionary(comm, parsed) : OK);
    uint64_t has_negatives = false;
    for (size_t i = 0; i < strings_count(&table->ids.strings); i++) {
        const text_t text = strings_at(&table->ids.strings, i);
        uint64_t id = strings_count(&parsed->labels);
        const number_kind_t kind = parsed->id_space == IDS_ARE_LABELS ? NUMBER_PLAIN : parse_id(text, &id);
        if (kind == NUMBER_NONE || (kind == NUMBER_HUGE && parsed->number_kind == NAMES_SIGNED))
            return refuse_id(table, text,
                             "is no number like the graph's; name the column of ids 'id', or say --ids text");
        has_negatives |= kind == NUMBER_NEGATIVE;
        TRY(parsed->id_space == IDS_ARE_LABELS ? strings_add(&parsed->labels, text) : OK);
        TRY(pairs_add(&parsed->lone[0], id, id));
    }
    TRY(comm_reduce(comm, REDUCE_MAX, &has_negatives, 1));
    parsed->number_kind = has_negatives ? NAMES_SIGNED : parsed->number_kind;
    return OK;
}

status_t match_nodes(comm_t *comm, node_table_t *table, const dataset_t *dataset) {
    if (dataset->names.two_sided)
        return FAIL(BAD_USAGE, "--nodes cannot tell which side an id is on; leave it or --bipartite out");
    SCOPED(memory_release) uint8_t *connected = NULL;
    SCOPED(bytes_free) bytes_t all = {0};
    TRY(graph_mark_connected(comm, &dataset->graph, &connected));
    TRY(comm_gather(comm, FIRST_RANK, connected, dataset->graph.owned, &all));
    TRY(name_lookup_open(comm, &dataset->names, NULL, &table->vertices));
    enum { CONNECTED = 1, LISTED = 2 };
    for (size_t i = 0; i < strings_count(&table->ids.strings); i++) {
        const vertex_t v = find_name(&table->vertices, strings_at(&table->ids.strings, i), 0);
        if (v == NO_VERTEX)
            return refuse_id(table, strings_at(&table->ids.strings, i),
                             "is none of the vertices that the graph's file declares; correct or remove it");
        all.data[v] |= LISTED;
    }
    string_index_free(&table->ids);
    uint64_t counts[2] = {0, 0};
    for (size_t v = 0; v < all.size; v++) {
        counts[0] += all.data[v] == LISTED;
        counts[1] += !(all.data[v] & LISTED);
    }
    TRY(comm_reduce(comm, REDUCE_MAX, counts, 2));
    table->without_edges = counts[0];
    table->unlisted = counts[1];
    if (table->unlisted && comm->rank == 0)
        event_warning(
            "%s lacks %" PRIu64
            " of the graph's vertices, so -o has no rows for those; its ids were read from column %zu",
            table->input.source->name, table->unlisted, table->column + 1);
    return OK;
}

typedef struct {
    const node_table_t *table;
    bytes_t values[COUNT_OF(((columns_t *)NULL)->of)]; // of all the vertices
    columns_t columns;
    output_t output;
} joining_t;

static void joining_free(joining_t *joining) {
    for (size_t i = 0; i < joining->columns.count; i++)
        bytes_free(&joining->values[i]);
    output_discard(&joining->output);
}

static status_t join_chunk(void *context, chunk_t *chunk) {
    bytes_t *out = chunk->out;
    const joining_t *joining = context;
    SCOPED(bytes_free) bytes_t scratch = {0};
    for (text_t rest = chunk->text, row, whole, id = {0};;) {
        TRY(take_node(joining->table, &rest, &scratch, &row, &whole, &id));
        if (!row.data)
            return OK;
        const vertex_t v = find_name(&joining->table->vertices, id, 0);
        chunk->fault = row.data;
        if (v == NO_VERTEX)
            return FAIL(BAD_INPUT, "the file changed since it was read; run again once nothing writes to it");
        TRY(bytes_append(out, row.data, row.size));
        for (size_t i = 0; i < joining->columns.count; i++) {
            const column_t *column = &joining->columns.of[i];
            TRY(bytes_append_char(out, joining->table->separator));
            TRY(bytes_append_decimal(out, number_at(joining->values[i].data, column->item_bytes, v),
                                     column->places, '\0'));
        }
        TRY(whole.size > row.size ? bytes_append(out, row.data + row.size, whole.size - row.size)
                                  : bytes_append_char(out, '\n'));
    }
}

static status_t take_text(void *joining, text_t text) {
    return output_own_text(&((joining_t *)joining)->output, text);
}

static status_t join_rows(joining_t *joining, columns_t columns, int threads) {
    const node_table_t *table = joining->table;
    SCOPED(bytes_free) bytes_t header = {0};
    TRY(bytes_append(&header, table->header.data, table->header.size));
    if (header.size) {
        for (size_t i = 0; i < columns.count; i++) {
            TRY(bytes_append_char(&header, table->separator));
            TRY(bytes_append(&header, columns.of[i].name, strlen(columns.of[i].name)));
        }
        const bool has_return =
            table->start > head_offset(&table->input, table->header.data) + table->header.size + 1;
        TRY(bytes_append(&header, &"\r\n"[!has_return], 1U + has_return));
    }
    TRY(take_text(joining, (text_t){header.data, header.size}));
    return scan_alone((scan_plan_t){table->input.source, .start = table->start, .threads = threads,
                                    .quoted_separators = (char[]){table->separator, '\0'},
                                    .parse = join_chunk, .context = joining, .take = take_text});
}

status_t write_node_table(comm_t *comm, const char *path, const node_table_t *table, const names_t *names,
                          columns_t columns) {
    SCOPED(joining_free) joining_t joining = {table, .columns = columns};
    for (size_t i = 0; i < columns.count; i++)
        TRY(comm_gather(comm, FIRST_RANK, columns.of[i].values, names->count * columns.of[i].item_bytes,
                        &joining.values[i]));
    TRY(output_open(&joining.output, comm, path));
    TRY(comm->rank == 0 ? join_rows(&joining, columns, threads_beside(&joining.output, comm->threads)) : OK);
    return output_commit(&joining.output);
}

void node_table_free(node_table_t **table) {
    if (!*table)
        return;
    input_close(&(*table)->input);
    comm_close(&(*table)->alone);
    string_index_free(&(*table)->ids);
    name_lookup_free(&(*table)->vertices);
    RELEASE(*table);
}
