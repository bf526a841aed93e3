// NumPy .npy arrays of edges: m x 2 (with a third column of other data, if it likes) or 2 x m, in either
// order.
#include "base/events.h"
#include "io/formats/numpy_array.h"
#include "io/formats/typed_table.h"

#include <stdio.h>

enum { WINDOWS = 16, WINDOW_ROWS = 128 };

typedef struct {
    parsed_t *parsed;
    const read_options_t *options;
    uint64_t next_row;
    bool drops_zeros, has_mark;
    uint64_t mark; // of a missing end
    verdict_t columns;
    uint64_t bits; // of all the ids
} edge_reader_t;

static status_t add_row(void *context, const array_t *array, const char *const row[3]) {
    edge_reader_t *reader = context;
    parsed_t *parsed = reader->parsed;
    const char *value = reader->columns.value < 3 ? row[reader->columns.value] : NULL;
    pair_t edge;
    if (!array_decode(array, row[reader->columns.ends[0]], &edge.first) ||
        !array_decode(array, row[reader->columns.ends[1]], &edge.second))
        return FAIL(BAD_INPUT, "%s: an edge has an id that is not a whole number; save integer ids",
                    array->source->name);
    const bool is_there[] = {!reader->has_mark || edge.first != reader->mark,
                             !reader->has_mark || edge.second != reader->mark};
    const bool is_zero = reader->drops_zeros && value && array_item_is_zero(array, value);
    reader->bits |= (is_there[0] ? edge.first : 0) | (is_there[1] ? edge.second : 0);
    const uint64_t index = reader->next_row++;
    if (is_there[0] && is_there[1] && !is_zero) {
        TRY(pairs_add(&parsed->edges, edge.first, edge.second));
        return reader->columns.has_weights
                   ? weigh_by_item(reader->options, array, value, index, &parsed->edges)
                   : OK;
    }
    parsed->stored_zeros += is_zero;
    TRY(is_there[0] ? pairs_add(&parsed->lone[0], edge.first, edge.first) : OK);
    return is_there[1] ? pairs_add(&parsed->lone[1], edge.second, edge.second) : OK;
}

static status_t write_row(void *text, const array_t *array, const char *const row[3]) {
    for (size_t column = 0; column < 3 && row[column]; column++) {
        uint64_t value = 0;
        if (!array_decode(array, row[column], &value))
            TRY(bytes_append(text, "0.5", strlen("0.5"))); // any fraction will do
        TRY(bytes_append_integer(text, value, array->kind != 'u',
                                 column == 2 || !row[column + 1] ? '\n' : '\t'));
    }
    return OK;
}

static status_t find_ends(const input_t *input, const array_t *array, bool transposed,
                          edge_reader_t *reader) {
    const uint64_t rows = array->shape[transposed], windows = source_is_plain(array->source) ? WINDOWS : 1;
    const uint64_t window_rows = (uint64_t)WINDOWS * WINDOW_ROWS / windows;
    SCOPED(bytes_free) bytes_t text = {0};
    TRY(bytes_append(&text, "1\t2\t3", 2 * array->shape[!transposed] - 1));
    TRY(bytes_append_char(&text, '\n'));
    for (uint64_t window = 0; window < windows; window++) {
        const uint64_t begin = share_start(rows, windows, window),
                       end = share_start(rows, windows, window + 1);
        TRY(visit_array_range(array, transposed, begin, LESSER(end, begin + window_rows), write_row, &text));
    }
    const table_sample_t sample = {{text.data, text.size}, rows <= windows * window_rows};
    TRY(judge_sample(&sample, input->source->name, input->options, &reader->columns, reader->parsed));
    return GREATER(reader->columns.ends[0], reader->columns.ends[1]) < array->shape[!transposed]
               ? OK
               : FAIL(BAD_USAGE, "%s: --columns names a column that the array does not have",
                      input->source->name);
}

static status_t read_npy(const input_t *input, parsed_t *parsed) {
    const char *name = input->source->name;
    const format_t format = input->options->format;
    array_t array;
    TRY(array_examine(input->source, &array));
    TRY(array_check_ids(&array));
    const uint64_t *shape = array.shape;
    const bool transposed = format == FORMAT_NPY_TRANSPOSED || (shape[0] == 2 && shape[1] != 2);
    if (array.dimensions != 2 || shape[!transposed] < 2 || shape[!transposed] > 3 ||
        (shape[0] == 3 && shape[1] == 3))
        return FAIL(
            BAD_INPUT,
            "%s: the array's shape is not (edges, 2) or (2, edges); save the edges, not the adjacency matrix",
            name);
    if (shape[0] == 2 && shape[1] == 2 && format == FORMAT_AUTO)
        event_warning(
            "%s: each row of this 2 x 2 array was read as an edge; --format npy-transposed takes the columns",
            name);
    describe(parsed, "NumPy array of %c%zu", array.kind, array.item_bytes);
    edge_reader_t reader = {
        parsed, input->options,
        share_start(shape[transposed], (uint64_t)input->comm->size, (uint64_t)input->comm->rank),
        input->options->drop_zeros, .columns = {{0, 1}, 2}};
    reader.has_mark = input->options->missing && parse_id(text_of(input->options->missing), &reader.mark);
    if (shape[!transposed] > 2 || input->options->columns || parsed->has_values)
        TRY(find_ends(input, &array, transposed, &reader));
    TRY(visit_array_rows(input->comm, &array, transposed, add_row, &reader));
    TRY(comm_reduce(input->comm, REDUCE_MAX, &reader.bits, 1));
    TRY(comm_reduce(input->comm, REDUCE_SUM, &parsed->stored_zeros, 1));
    parsed->id_space = IDS_ARE_NUMBERS;
    parsed->number_kind = array.kind != 'u' && reader.bits >> 63 ? NAMES_SIGNED : NAMES_UNSIGNED;
    return OK;
}

enum { TRAITS = IS_BINARY | MAY_HAVE_SIDES | MAY_HAVE_ZEROS | MAY_HAVE_GAPS | NAMES_VALUES };
const format_info_t format_npy = {.recognises = is_npy, .read = read_npy, .traits = TRAITS};
const format_info_t format_npy_transposed = {.read = read_npy, .traits = TRAITS};
