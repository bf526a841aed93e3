// SciPy's sparse matrices: an archive of the arrays indptr and indices (CSR or CSC) or row and col (COO),
// with shape, data and format beside them. Every stored entry is an edge, whatever its value.
#include "io/formats/numpy_array.h"

#include <inttypes.h>

typedef struct {
    const input_t *input;
    bool is_compressed, by_columns;
    uint64_t shape[2];
    array_t major, minor, values; // `major` is indptr or row
    cursor_t majors, minors, entries;

    // Of a compressed matrix: how many offsets have been read, and the last of them.
    uint64_t offsets_read, next_start;
} sparse_t;

static void sparse_free(sparse_t *sparse) {
    cursor_close(&sparse->majors);
    cursor_close(&sparse->minors);
    cursor_close(&sparse->entries);
}

static bool looks_like_npz(const input_t *input) {
    return is_npy(input) && (side_file(&input->sources, SIDE_INDICES) || name_ends(input, "indptr.npy"));
}

static status_t refuse(const sparse_t *sparse, const char *cause) {
    return FAIL(BAD_INPUT, "%s: %s; save the matrix again with scipy.sparse.save_npz, as CSR, CSC or COO",
                sparse->input->source->name, cause);
}

static status_t take_number(const sparse_t *sparse, cursor_t *cursor, uint64_t limit, uint64_t *value) {
    const char *item = NULL;
    TRY(cursor_take(cursor, &item));
    return array_decode(cursor->array, item, value) && *value < limit
               ? OK
               : refuse(sparse, "an index is outside the matrix");
}

static status_t read_shape(sparse_t *sparse, const source_t *source) {
    array_t array;
    SCOPED(cursor_close) cursor_t cursor = {0};
    TRY(array_examine(source, &array));
    TRY(array_check_ids(&array));
    if (array.items != 2)
        return refuse(sparse, "its shape is not that of a matrix");
    TRY(cursor_open(&cursor, &array, 0));
    for (size_t i = 0; i < 2; i++)
        TRY(take_number(sparse, &cursor, UINT64_MAX / 4, &sparse->shape[i]));
    return cursor_finish(&cursor);
}

static status_t read_layout(sparse_t *sparse, const source_t *source) {
    array_t array;
    SCOPED(cursor_close) cursor_t cursor = {0};
    const char *item = NULL;
    TRY(array_examine(source, &array));
    TRY(cursor_open(&cursor, &array, 0));
    TRY(cursor_take(&cursor, &item));
    char name[4] = "";
    for (size_t i = 0, size = 0; i < array.item_bytes && size + 1 < sizeof name; i++)
        if (item[i])
            name[size++] = item[i];
    sparse->by_columns = strcmp(name, "csc") == 0;
    if (!sparse->by_columns && strcmp(name, "csr") != 0)
        return FAIL(BAD_INPUT,
                    "%s: the matrix is stored as '%s', which is not supported; save it after tocsr()",
                    sparse->input->source->name, excerpt(text_of(name)).text);
    return cursor_finish(&cursor);
}

static status_t examine_arrays(sparse_t *sparse) {
    const sources_t *sources = &sparse->input->sources;
    if (!side_file(sources, SIDE_INDICES) || !side_file(sources, SIDE_SHAPE))
        return refuse(sparse, "the arrays of a sparse matrix's indices and shape are not both beside it");
    TRY(read_shape(sparse, side_file(sources, SIDE_SHAPE)));
    if (side_file(sources, SIDE_FORMAT))
        TRY(read_layout(sparse, side_file(sources, SIDE_FORMAT)));
    TRY(array_examine(sparse->input->source, &sparse->major));
    TRY(array_examine(side_file(sources, SIDE_INDICES), &sparse->minor));
    TRY(array_check_ids(&sparse->major));
    TRY(array_check_ids(&sparse->minor));
    // Some data sets store None for the values.
    if (!side_file(sources, SIDE_DATA) ||
        array_examine(side_file(sources, SIDE_DATA), &sparse->values) != OK || sparse->values.dimensions == 0)
        sparse->values.source = NULL;
    if (sparse->is_compressed && !side_file(sources, SIDE_FORMAT))
        sparse->by_columns = sparse->major.items != sparse->shape[0] + 1;
    const uint64_t expected =
        sparse->is_compressed ? sparse->shape[sparse->by_columns] + 1 : sparse->minor.items;
    if (sparse->major.items != expected ||
        (sparse->values.source && sparse->values.items != sparse->minor.items))
        return refuse(sparse, "the lengths of its arrays do not fit each other");
    return OK;
}

// Reads offsets until one lies past `entry`, or to the last.
static status_t pass_offsets(sparse_t *sparse, uint64_t entry) {
    while (sparse->next_start <= entry && sparse->offsets_read < sparse->major.items) {
        const uint64_t before = sparse->next_start;
        TRY(take_number(sparse, &sparse->majors, sparse->minor.items + 1, &sparse->next_start));
        const bool is_first = sparse->offsets_read++ == 0,
                   is_last = sparse->offsets_read == sparse->major.items;
        if (sparse->next_start < before || (is_first && sparse->next_start) ||
            (is_last && sparse->next_start != sparse->minor.items))
            return refuse(sparse, "indptr does not rise from 0 to the number of entries");
    }
    return OK;
}

static status_t read_entry(sparse_t *sparse, uint64_t entry, parsed_t *parsed) {
    const bool by_columns = sparse->by_columns;
    uint64_t ends[2];
    if (sparse->is_compressed) {
        TRY(pass_offsets(sparse, entry));
        ends[by_columns] = sparse->offsets_read - 2;
    } else {
        TRY(take_number(sparse, &sparse->majors, sparse->shape[0], &ends[0]));
    }
    TRY(take_number(sparse, &sparse->minors, sparse->shape[!by_columns], &ends[!by_columns]));
    const char *value = NULL;
    if (sparse->values.source)
        TRY(cursor_take(&sparse->entries, &value));
    const bool is_zero = value && array_item_is_zero(&sparse->values, value);
    parsed->stored_zeros += is_zero;
    if (is_zero && sparse->input->options->drop_zeros)
        return OK;
    TRY(pairs_add(&parsed->edges, ends[0], ends[1]));
    return parsed->has_values
               ? weigh_by_item(sparse->input->options, &sparse->values, value, entry, &parsed->edges)
               : OK;
}

static status_t read_share(sparse_t *sparse, parsed_t *parsed) {
    const uint64_t ranks = (uint64_t)sparse->input->comm->size, rank = (uint64_t)sparse->input->comm->rank;
    const uint64_t begin = share_start(sparse->minor.items, ranks, rank),
                   end = share_start(sparse->minor.items, ranks, rank + 1);
    TRY(cursor_open(&sparse->majors, &sparse->major, sparse->is_compressed ? 0 : begin));
    TRY(cursor_open(&sparse->minors, &sparse->minor, begin));
    if (sparse->values.source)
        TRY(cursor_open(&sparse->entries, &sparse->values, begin));
    for (uint64_t entry = begin; entry < end; entry++)
        TRY(read_entry(sparse, entry, parsed));
    if (rank + 1 == ranks) {
        if (sparse->is_compressed)
            TRY(pass_offsets(sparse, UINT64_MAX));
        TRY(cursor_finish(&sparse->majors));
        TRY(cursor_finish(&sparse->minors));
        TRY(cursor_finish(&sparse->entries));
    }
    return pairs_seal(&parsed->edges);
}

static status_t read_npz(const input_t *input, parsed_t *parsed) {
    SCOPED(sparse_free) sparse_t sparse = {.input = input, .is_compressed = name_ends(input, "indptr.npy")};
    TRY(examine_arrays(&sparse));
    if (parsed->has_values && !sparse.values.source)
        return FAIL(BAD_INPUT, "%s: the matrix has no values; say --weight count", input->source->name);
    const uint64_t rows = sparse.shape[0], columns = sparse.shape[1];
    const bool is_square = rows == columns && !parsed->two_sided;
    TRY(check_declared(input, input->start.data, is_square ? rows : rows + columns, 0, 1));
    TRY(read_share(&sparse, parsed));
    TRY(comm_reduce(input->comm, REDUCE_SUM, &parsed->stored_zeros, 1));
    describe(parsed, "SciPy %s matrix of %" PRIu64 " x %" PRIu64,
             !sparse.is_compressed ? "COO"
             : sparse.by_columns   ? "CSC"
                                   : "CSR",
             rows, columns);
    parsed->id_space = IDS_ARE_POSITIONS;
    parsed->declared = rows;
    return is_square ? OK : separate_sides(input, parsed, rows, columns);
}

const format_info_t format_npz = {.recognises = looks_like_npz,
                                  .read = read_npz,
                                  .traits = IS_BINARY | MAY_HAVE_SIDES | MAY_HAVE_ZEROS | MAY_HAVE_VALUES |
                                            MAY_LIST_BOTH_ENDS};
