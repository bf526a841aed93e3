#include "io/tables/kept_table.h"

#include "base/memory.h"
#include "io/tables/plain_text.h"
#include "io/writers/output.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static int by_place(const void *a, const void *b) {
    return (((const kept_file_t *)a)->file > ((const kept_file_t *)b)->file) -
           (((const kept_file_t *)a)->file < ((const kept_file_t *)b)->file);
}

status_t keep_table(const parser_t *parser, bytes_t *files, kept_table_t **table) {
    const input_t *input = parser->input;
    const dialect_t *dialect = &parser->format.dialect;
    TRY(ALLOCATE(*table, 1));
    kept_table_t *kept = *table;
    *kept = (kept_table_t){.dialect = *dialect,
                           .quotes_span_lines = parser->quotes_span_lines,
                           .drops_zeros = input->options->drop_zeros};
    snprintf(kept->long_separator, sizeof kept->long_separator, "%s",
             input->long_separator ? input->long_separator : "");
    TRY(comm_gather(input->comm, FIRST_RANK, files->data, files->size, &kept->files));
    if (input->comm->rank != 0)
        return OK;
    qsort(kept->files.data, ITEM_COUNT(kept->files, kept_file_t), sizeof(kept_file_t), by_place);
    const uint64_t body = head_offset(input, dialect->body);
    TRY(read_front(input->source, 4 * body + 4, &kept->top,
                   &(bool){false})); // the head's long separators are masked
    kept->top.size = parser->format.has_counts_on_top ? 0 : LESSER(body, kept->top.size);
    if (input->sources.spool > 0) {
        source_t *source = &ITEMS(kept->files, kept_file_t)->source;
        kept->spool = dup(input->sources.spool);
        snprintf(source->path, sizeof source->path, "/proc/self/fd/%d", kept->spool);
    }
    const size_t size = dialect->header.size;
    TRY(bytes_append(&kept->top, dialect->header.data, size)); // to know it again in files that were joined
    kept->top.size -= size;
    kept->dialect.header.data = dialect->header.data ? kept->top.data + kept->top.size : NULL;
    return OK;
}

void kept_table_free(kept_table_t **table) {
    if (!*table)
        return;
    bytes_free(&(*table)->files);
    bytes_free(&(*table)->top);
    if ((*table)->spool > 0)
        close((*table)->spool);
    RELEASE(*table);
}

typedef struct {
    const kept_table_t *table;
    const size_t *columns;
    name_lookup_t chosen;
    bytes_t *marks; // NULL where rows are written
    output_t output;
    bool lacks_line_end;
} filter_t;

static void filter_free(filter_t *filter) {
    name_lookup_free(&filter->chosen);
    output_discard(&filter->output);
}

typedef enum { NO_ROW = -1, ROW_LEFT, ROW_KEPT } fate_t;

static status_t is_chosen(const filter_t *filter, const field_t *field, size_t column, bool *found) {
    const dialect_t *dialect = &filter->table->dialect;
    SCOPED(bytes_free) bytes_t scratch = {0};
    text_t id;
    TRY(field_value(field, &scratch, &id));
    id = field->is_quoted && dialect->guarded_labels && dialect->labels ? without_formula_guard(id) : id;
    *found &= field->text.size && !is_missing(dialect, field->text) &&
              find_name(&filter->chosen, id, column) != NO_VERTEX;
    return OK;
}

// As the first pass read it.
static status_t judge_row(const filter_t *filter, text_t line, fate_t *fate) {
    const dialect_t *dialect = &filter->table->dialect;
    const parser_t parser = {.format.dialect = *dialect};
    cells_t cells;
    *fate = NO_ROW;
    if (text_starts(line, "\xef\xbb\xbf"))
        line = (text_t){line.data + 3, line.size - 3};
    if (dialect_skips(dialect, line) || (dialect->header.data && text_compare(line, dialect->header) == 0))
        return OK;
    TRY(split_row(&parser, &(chunk_t){0}, filter->columns, line, &cells));
    bool is_kept = !(filter->table->drops_zeros && cells.value.data && only_zeros(cells.value));
    for (size_t column = 0; column < 2 && is_kept; column++)
        TRY(is_chosen(filter, &cells.ids[column], column, &is_kept));
    *fate = cells.filled ? is_kept : NO_ROW;
    return OK;
}

// The fast path. Returns where a line that begins with two plain ids ends, or NULL.
ALWAYS_INLINE const char *judge_plain_row(const filter_t *filter, const char *line, fate_t *fate) {
    const char separator = filter->table->dialect.separator,
               also = (char)(separator == BLANKS ? '\t' : separator);
    uint64_t first = 0, second = 0;
    const char *c = read_plain_id(line, &first);
    if (!c || (*c != separator && *c != also))
        return NULL;
    c = read_plain_id(c + 1, &second);
    if (!c || (*c != separator && *c != also && !is_line_end(*c)))
        return NULL;
    c = *c == '\n' ? c : skip_plain_text(c);
    const bool has_first = find_number(&filter->chosen, first, filter->columns[0]) != NO_VERTEX,
               has_second = find_number(&filter->chosen, second, filter->columns[1]) != NO_VERTEX;
    *fate = has_first && has_second;
    return *c == '"' ? NULL : c + 1 + (c[0] == '\r' && c[1] == '\n');
}

HOT_LOOP static status_t filter_chunk(void *context, chunk_t *chunk) {
    const text_t text = chunk->text;
    const filter_t *filter = context;
    const kept_table_t *table = filter->table;
    const bool is_plain = filter->chosen.kind != NAMES_TEXT && filter->columns[0] + filter->columns[1] == 1 &&
                          !table->drops_zeros && !table->dialect.missing && !table->long_separator[0];
    SCOPED(bytes_free) bytes_t masked = {0};
    if (table->long_separator[0]) {
        TRY(bytes_append(&masked, text.data, text.size));
        mask_separator(masked.data, masked.size, table->long_separator);
    }
    const char *const start = masked.data ? masked.data : text.data;
    for (text_t rest = {start, text.size}, line, whole; rest.size;) {
        fate_t fate = NO_ROW;
        const char *end = is_plain ? judge_plain_row(filter, rest.data, &fate) : NULL;
        if (end) {
            whole = (text_t){rest.data, LESSER((size_t)(end - rest.data), rest.size)};
            rest = (text_t){rest.data + whole.size, rest.size - whole.size};
        } else {
            take_row_and_end(&rest, (char)(table->quotes_span_lines ? table->dialect.separator : 0), &line,
                             &whole);
            TRY(judge_row(filter, line, &fate));
        }
        if (filter->marks ? fate != NO_ROW : fate == ROW_KEPT)
            TRY(filter->marks ? bytes_append_char(chunk->out, (char)fate)
                              : bytes_append(chunk->out, text.data + (whole.data - start), whole.size));
    }
    return OK;
}

static status_t take_rows(void *context, text_t rows) {
    filter_t *filter = context;
    if (filter->marks || rows.size == 0)
        return filter->marks ? bytes_append(filter->marks, rows.data, rows.size) : OK;
    TRY(filter->lacks_line_end ? output_own_text(&filter->output, text_of("\n")) : OK);
    filter->lacks_line_end = !is_line_end(rows.data[rows.size - 1]);
    return output_own_text(&filter->output, rows);
}

static status_t filter_files(filter_t *filter, int threads) {
    const kept_table_t *table = filter->table;
    TRY(filter->marks ? OK : take_rows(filter, (text_t){table->top.data, table->top.size}));
    for (size_t i = 0; i < ITEM_COUNT(table->files, kept_file_t); i++) {
        const kept_file_t *file = &ITEMS(table->files, kept_file_t)[i];
        filter->columns = file->columns;
        if (!filter->marks && memcmp(file->columns, table->dialect.columns, sizeof file->columns) != 0)
            return FAIL(BAD_INPUT,
                        "%s has its columns in another order than the other files, so their rows cannot "
                        "share a header; filter it by itself",
                        file->source.name);
        if (!table->spool && file_stamp(file->source.path).size != file->source.size)
            return FAIL(BAD_INPUT,
                        "%s: the file changed since it was read; run again once nothing writes to it",
                        file->source.name);
        TRY(scan_alone((scan_plan_t){
            &file->source, .start = file->start, .threads = threads,
            .quoted_separators = table->quotes_span_lines ? (char[]){table->dialect.separator, '\0'} : NULL,
            .parse = filter_chunk, .context = filter, .take = take_rows}));
    }
    return OK;
}

status_t write_chosen_rows(comm_t *comm, const char *path, const kept_table_t *table, const names_t *names,
                           const uint8_t *chosen, bytes_t *marks) {
    SCOPED(bytes_free) bytes_t own_marks = {0};
    SCOPED(filter_free) filter_t filter = {table, .marks = path[0] ? NULL : &own_marks};
    TRY(name_lookup_open(comm, names, chosen, &filter.chosen));
    TRY(path[0] ? output_open(&filter.output, comm, path) : OK);
    TRY(comm->rank == 0 ? filter_files(&filter, threads_beside(&filter.output, comm->threads)) : OK);
    return path[0] ? output_commit(&filter.output)
                   : comm_gather(comm, EVERY_RANK, own_marks.data, own_marks.size, marks);
}
