// NumPy .npy arrays of edges: m x 2 (with a third column of weights, if it likes) or 2 x m, in either order.
#include "base/events.h"
#include "io/formats/numpy_array.h"

typedef struct {
    parsed_t *parsed;
    bool drops_zeros;
    uint64_t bits; // of all the ids
} edge_reader_t;

static status_t add_row(void *context, const array_t *array, const char *const row[3]) {
    edge_reader_t *reader = context;
    parsed_t *parsed = reader->parsed;
    pair_t edge;
    if (!array_decode(array, row[0], &edge.first) || !array_decode(array, row[1], &edge.second))
        return FAIL(BAD_INPUT, "%s: an edge has an id that is not a whole number; save integer ids",
                    array->source->name);
    reader->bits |= edge.first | edge.second;
    if (!reader->drops_zeros || !row[2] || !array_item_is_zero(array, row[2]))
        return pairs_add(&parsed->edges, edge.first, edge.second);
    parsed->stored_zeros++;
    TRY(pairs_add(&parsed->lone[0], edge.first, edge.first));
    return pairs_add(&parsed->lone[1], edge.second, edge.second);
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
    edge_reader_t reader = {parsed, input->options->drop_zeros, 0};
    TRY(visit_array_rows(input->comm, &array, transposed, add_row, &reader));
    TRY(comm_reduce(input->comm, REDUCE_MAX, &reader.bits, 1));
    TRY(comm_reduce(input->comm, REDUCE_SUM, &parsed->stored_zeros, 1));
    describe(parsed, "NumPy array of %c%zu", array.kind, array.item_bytes);
    parsed->id_space = IDS_ARE_NUMBERS;
    parsed->number_kind = array.kind != 'u' && reader.bits >> 63 ? NAMES_SIGNED : NAMES_UNSIGNED;
    return OK;
}

const format_info_t format_npy = {
    .recognises = is_npy, .read = read_npy, .traits = IS_BINARY | MAY_HAVE_SIDES | MAY_HAVE_ZEROS};
const format_info_t format_npy_transposed = {.read = read_npy,
                                             .traits = IS_BINARY | MAY_HAVE_SIDES | MAY_HAVE_ZEROS};
