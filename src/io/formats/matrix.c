// An adjacency matrix as a table: every cell that is not zero is an edge. Rows and columns may have names. If
// the matrix is not square, or its rows and columns share no name, they are two sides.
#include "base/string_sort.h"
#include "io/formats/matrix_layout.h"
#include "io/weights.h"

#include <inttypes.h>
#include <pthread.h>

typedef struct {
    const input_t *input;
    matrix_layout_t layout;
    uint64_t rows;
    pthread_mutex_t mutex;
    bytes_t row_names; // for each, its row and its size, and then its text
    strings_t names;   // of all the columns, then of all the rows; those that have none are missing
} matrix_t;

static void matrix_free(matrix_t *matrix) {
    bytes_free(&matrix->row_names);
    strings_free(&matrix->names);
}

static status_t keep_row_name(matrix_t *matrix, uint64_t row, const field_t *field) {
    SCOPED(bytes_free) bytes_t scratch = {0};
    text_t name;
    TRY(field_value(field, &scratch, &name));
    pthread_mutex_lock(&matrix->mutex);
    status_t status = bytes_append(&matrix->row_names, &(pair_t){row, name.size}, sizeof(pair_t));
    if (status == OK)
        status = bytes_append(&matrix->row_names, name.data, name.size);
    pthread_mutex_unlock(&matrix->mutex);
    return status;
}

static status_t parse_row(matrix_t *matrix, chunk_t *chunk, uint64_t row, text_t line) {
    const matrix_layout_t *layout = &matrix->layout;
    const char *missing = matrix->input->options->missing;
    text_t rest = line;
    field_t field;
    if (layout->has_row_names && take_field(&rest, layout->separator, &field)) {
        if (field.text.size == 0)
            return FAIL_IN(chunk, line.data, "the row has no name, as the others do; give it one");
        TRY(keep_row_name(matrix, row, &field));
    }
    size_t column = 0;
    for (; take_field(&rest, layout->separator, &field) && (column < layout->columns || field.text.size);
         column++) {
        const cell_kind_t kind =
            missing && text_compare(field.text, text_of(missing)) == 0 ? CELL_ZERO : kind_of_cell(field.text);
        if (kind == CELL_TEXT)
            return FAIL_IN(chunk, field.text.data,
                           "the cell '%s' is not a number; if it means no edge, say --missing '%s'",
                           excerpt(field.text).text, excerpt(field.text).text);
        if (kind == CELL_ZERO)
            continue;
        chunk->fault = field.text.data;
        TRY(pairs_add(&chunk->yield->edges, row, column));
        TRY(weigh_by_text(matrix->input->options, field.text, layout->separator, &chunk->yield->edges));
    }
    if (column == layout->columns)
        return OK;
    return FAIL_IN(chunk, line.data,
                   "the row has %zu cells, but the matrix has %zu columns; correct it, or check --separator "
                   "and --header",
                   column, layout->columns);
}

static status_t parse_chunk(void *context, chunk_t *chunk) {
    uint64_t row = chunk->first;
    for (text_t rest = chunk->text, line; take_line(&rest, &line);)
        if (is_entry(line))
            TRY(parse_row(context, chunk, row++, line));
    return OK;
}

static status_t note_rows(void *context, uint64_t rows) {
    ((matrix_t *)context)->rows = rows;
    return OK;
}

// There are few names beside the cells, so every rank gets them all.
static status_t gather_names(matrix_t *matrix) {
    SCOPED(bytes_free) bytes_t all = {0};
    SCOPED(bytes_free) bytes_t scratch = {0};
    text_t header = matrix->layout.column_names, name;
    for (field_t field; strings_count(&matrix->names) < matrix->layout.columns &&
                        take_field(&header, matrix->layout.separator, &field);) {
        if (field.text.size == 0)
            return FAIL_IN_HEAD(matrix->input, field.text.data,
                                "a column has no name, as the others do; give it one");
        TRY(field_value(&field, &scratch, &name));
        TRY(strings_add(&matrix->names, name));
    }
    if (!matrix->layout.has_row_names)
        return OK;
    TRY(comm_gather(matrix->input->comm, EVERY_RANK, matrix->row_names.data, matrix->row_names.size, &all));
    SCRATCH(text_t, names, matrix->rows);
    pair_t entry;
    for (size_t at = 0; at < all.size; at += sizeof entry + entry.second) {
        memcpy(&entry, all.data + at, sizeof entry);
        names[entry.first] = (text_t){all.data + at + sizeof entry, entry.second};
    }
    for (size_t row = 0; row < matrix->rows; row++)
        TRY(strings_add(&matrix->names, names[row]));
    return OK;
}

// Decides whether the matrix has two sides, and if not, whether column i is simply the vertex of row i.
static status_t match_names(const matrix_t *matrix, parsed_t *parsed, bool *by_place) {
    const size_t size = matrix->layout.columns;
    parsed->two_sided |= matrix->rows != size;
    *by_place = !parsed->two_sided;
    if (parsed->two_sided || strings_count(&matrix->names) < 2 * size)
        return OK;
    SCOPED(strings_free) strings_t distinct = {0};
    SCRATCH(uint64_t, places, 2 * size);
    SCRATCH(bool, names_a_column, 2 * size);
    TRY(sort_strings(&matrix->names, 1, &distinct, places));
    size_t shared = 0;
    for (size_t i = 0; i < size; i++)
        names_a_column[places[i]] = true;
    for (size_t i = 0; i < size; i++) {
        shared += names_a_column[places[size + i]];
        *by_place &= is_same_name(strings_at(&matrix->names, i), strings_at(&matrix->names, size + i));
    }
    parsed->two_sided = !*by_place && shared == 0;
    return OK;
}

// Gives each row, and then each column, its name or else its number from 0.
static status_t list_labels(const matrix_t *matrix, bool by_place, strings_t *labels) {
    const size_t columns = matrix->layout.columns,
                 named_columns = matrix->layout.column_names.data ? columns : 0;
    const bool named_rows = matrix->layout.has_row_names;
    for (size_t i = 0; i < matrix->rows + columns; i++) {
        const bool is_row = i < matrix->rows, takes_row_name = named_rows && (is_row || by_place);
        const size_t place = is_row ? i : i - matrix->rows;
        if (takes_row_name || (named_columns && (!is_row || by_place))) {
            TRY(strings_add(labels,
                            strings_at(&matrix->names, takes_row_name ? named_columns + place : place)));
        } else {
            TRY(bytes_append_number(&labels->text, place, '\0'));
            TRY(strings_finish_one(labels));
        }
    }
    return OK;
}

static status_t name_edges(const matrix_t *matrix, parsed_t *parsed) {
    const comm_t *comm = matrix->input->comm;
    bool by_place = false, numeric = matrix->input->options->ids != IDS_TEXT;
    TRY(match_names(matrix, parsed, &by_place));
    TRY(list_labels(matrix, by_place, &parsed->labels));
    const size_t count = strings_count(&parsed->labels);
    SCRATCH(uint64_t, ids, count);
    for (size_t i = 0; i < count && numeric; i++) {
        const text_t label = strings_at(&parsed->labels, i);
        numeric = parse_count(label, &ids[i]) && (label.size == 1 || label.data[0] != '0');
    }
    parsed->id_space = numeric ? IDS_ARE_NUMBERS : IDS_ARE_LABELS;
    for (size_t i = 0; i < count; i++) {
        ids[i] = numeric ? ids[i] : i;
        if (comm->rank == 0)
            TRY(pairs_add(&parsed->lone[i >= matrix->rows], ids[i], ids[i]));
    }
    TRY(pairs_shift(&parsed->edges, comm->threads, (pair_t){0, matrix->rows}));
    return pairs_translate(&parsed->edges, comm->threads, ids);
}

static status_t read_matrix(const input_t *input, parsed_t *parsed) {
    SCOPED(matrix_free)
    matrix_t matrix = {
        .input = input, .layout = find_matrix_layout(input), .mutex = PTHREAD_MUTEX_INITIALIZER};
    scan_plan_t plan = plan_scan(input->comm, input->source, head_offset(input, matrix.layout.body.data),
                                 parse_chunk, &matrix);
    plan.long_separator = input->long_separator;
    uint64_t totals[YIELD_COUNTS];
    TRY(parse_counted(input, plan, (counter_t){count_entries, note_rows}, parsed, totals));
    TRY(gather_names(&matrix));
    describe(parsed, "matrix of %" PRIu64 " x %zu, %s names", matrix.rows, matrix.layout.columns,
             strings_count(&matrix.names) ? "with" : "without");
    return name_edges(&matrix, parsed);
}

const format_info_t format_matrix = {.recognises = looks_like_matrix,
                                     .read = read_matrix,
                                     .traits = MAY_HAVE_SIDES | MAY_HAVE_ZEROS | MAY_HAVE_GAPS |
                                               MAY_HAVE_VALUES | MAY_LIST_BOTH_ENDS};
