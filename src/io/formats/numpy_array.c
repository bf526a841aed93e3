#include "io/formats/numpy_array.h"

#include "io/weights.h"

#include <inttypes.h>
#include <math.h>

enum { ITEMS_A_READ = 1 << 15, LONGEST_HEADER = 1 << 16, LARGEST_ITEM = 64 };

static bool has_magic(const bytes_t *start) {
    return start->size >= 12 && memcmp(start->data, "\x93NUMPY", 6) == 0;
}

bool is_npy(const input_t *input) {
    return has_magic(&input->start);
}

// What follows a key in the header's dictionary, without the punctuation before it.
static text_t value_of(text_t dictionary, const char *key) {
    const char *c = memmem(dictionary.data, dictionary.size, key, strlen(key)),
               *end = dictionary.data + dictionary.size;
    for (c = c ? c + strlen(key) : end; c < end && *c && strchr("'\": (", *c);)
        c++;
    return (text_t){c, (size_t)(end - c)};
}

static bool parse_shape(text_t text, array_t *array) {
    const char *close = memchr(text.data, ')', text.size);
    text.size = close ? (size_t)(close - text.data) : 0;
    array->items = 1;
    for (field_t field; take_field(&text, ',', &field) && field.text.size; array->dimensions++)
        if (array->dimensions == 2 || !parse_count(field.text, &array->shape[array->dimensions]) ||
            __builtin_mul_overflow(array->items, array->shape[array->dimensions], &array->items))
            return false;
    return close;
}

static bool parse_type(text_t type, array_t *array) {
    size_t digits = 0;
    while (digits + 2 < type.size && is_digit(type.data[digits + 2]))
        digits++;
    uint64_t size = 0;
    if (digits == 0 || !parse_count((text_t){type.data + 2, digits}, &size) || size == 0 ||
        size > LARGEST_ITEM)
        return false;
    array->big_endian = type.data[0] == '>';
    array->kind = type.data[1];
    array->item_bytes = array->kind == 'U' ? 4 * size : size;
    return array->kind && strchr("iufbcSU", array->kind);
}

static status_t refuse_items(const source_t *source) {
    return FAIL(BAD_INPUT,
                "%s: the array does not hold plain integers or floats; save it with astype('int64')",
                source->name);
}

status_t array_examine(const source_t *source, array_t *array) {
    SCOPED(bytes_free) bytes_t front = {0};
    bool ended = false;
    TRY(read_front(source, LONGEST_HEADER, &front, &ended));
    if (!has_magic(&front))
        return FAIL(BAD_INPUT, "%s: this is not a NumPy .npy file; choose another --format", source->name);
    const unsigned char *start = (const unsigned char *)front.data;
    const size_t prefix = start[6] == 1 ? 10 : 12;
    const size_t size = start[8] | (size_t)start[9] << 8 |
                        (prefix == 12 ? (size_t)start[10] << 16 | (size_t)start[11] << 24 : 0);
    if (size > front.size - prefix)
        return FAIL(BAD_INPUT, "%s: the .npy header is truncated; save the array again", source->name);
    const text_t dictionary = {front.data + prefix, size};
    *array = (array_t){.source = source,
                       .by_columns = text_starts(value_of(dictionary, "fortran_order"), "True"),
                       .data_start = prefix + size};
    if (!parse_type(value_of(dictionary, "descr"), array))
        return refuse_items(source);
    if (!parse_shape(value_of(dictionary, "shape"), array))
        return FAIL(BAD_INPUT, "%s: the array's shape is not (edges, 2) or (2, edges); save the edges alone",
                    source->name);
    const uint64_t room =
        source_is_plain(source) ? source->size - LESSER(array->data_start, source->size) : UINT64_MAX / 2;
    if (array->items > room / array->item_bytes)
        return FAIL(BAD_INPUT,
                    "%s: the header declares %" PRIu64 " numbers, which the file does not hold; it may "
                    "be truncated, so save it again",
                    source->name, array->items);
    return OK;
}

status_t array_check_ids(const array_t *array) {
    const size_t size = array->item_bytes;
    const bool fits = size == 4 || size == 8 || (size <= 2 && array->kind != 'f');
    return fits && strchr("iuf", array->kind) ? OK : refuse_items(array->source);
}

static status_t with_name(const array_t *array, status_t status) {
    return status == BAD_INPUT ? FAIL(status, "%s: %s", array->source->name, failure_message()) : status;
}

status_t cursor_open(cursor_t *cursor, const array_t *array, uint64_t index) {
    cursor->array = array;
    TRY(with_name(array, stream_open(&cursor->stream, array->source)));
    return with_name(array, stream_skip(&cursor->stream, array->data_start + index * array->item_bytes));
}

status_t cursor_refill(cursor_t *cursor) {
    const array_t *array = cursor->array;
    bool ended = false;
    cursor->used = cursor->block.size = 0;
    TRY(with_name(array,
                  stream_read(&cursor->stream, &cursor->block, ITEMS_A_READ * array->item_bytes, &ended)));
    cursor->block.size -= cursor->block.size % array->item_bytes;
    return cursor->block.size ? OK
                              : with_name(array, FAIL(BAD_INPUT, "the array is truncated; save it again"));
}

status_t cursor_finish(cursor_t *cursor) {
    return cursor->array ? with_name(cursor->array, stream_finish(&cursor->stream)) : OK;
}

void cursor_close(cursor_t *cursor) {
    stream_close(&cursor->stream);
    bytes_free(&cursor->block);
}

static inline uint64_t bits_of(const array_t *array, const char *item) {
    const unsigned bits = 8 * (unsigned)array->item_bytes;
    uint64_t value = 0;
    copy_item(&value, 0, item, 0, array->item_bytes);
    if (array->big_endian)
        value = __builtin_bswap64(value) >> (64 - bits);
    return array->kind == 'i' && bits < 64 && value >> (bits - 1) ? value | UINT64_MAX << bits : value;
}

status_t weigh_by_item(const read_options_t *options, const array_t *array, const char *item, uint64_t row,
                       pairs_t *edges) {
    decimal_t weight;
    TRY(array->kind == 'b' && array->item_bytes == 1 ? OK : array_check_ids(array));
    if (weight_of_bits(options, array->kind, array->item_bytes, bits_of(array, item), &weight) != OK)
        return FAIL(BAD_INPUT, "%s: at index %" PRIu64 ", %s", array->source->name, row, failure_message());
    return pairs_weigh_as_typed(edges, weight);
}

bool array_decode(const array_t *array, const char *item, uint64_t *value) {
    *value = bits_of(array, item);
    if (array->kind != 'f')
        return true;
    float narrow = 0;
    double real = 0;
    memcpy(&narrow, value, sizeof narrow);
    memcpy(&real, value, sizeof real);
    real = array->item_bytes == sizeof narrow ? (double)narrow : real;
    if (!(fabs(real) < 0x1p63) || real != floor(real))
        return false;
    *value = (uint64_t)(int64_t)real;
    return true;
}

bool array_item_is_zero(const array_t *array, const char *item) {
    const bool has_sign_bit = array->kind == 'f' || array->kind == 'c';
    const size_t size = GREATER(array->item_bytes / (array->kind == 'c' ? 2 : 1), 1);
    for (size_t i = 0; i < array->item_bytes; i++)
        if (item[i] & (has_sign_bit && i % size == (array->big_endian ? 0 : size - 1) ? 0x7f : 0xff))
            return false;
    return true;
}

typedef struct {
    cursor_t of[3];
} cursors_t;

static void cursors_close(cursors_t *cursors) {
    for (size_t i = 0; i < COUNT_OF(cursors->of); i++)
        cursor_close(&cursors->of[i]);
}

status_t visit_array_range(const array_t *array, bool transposed, uint64_t begin, uint64_t end,
                           row_visitor_t *visit, void *context) {
    const uint64_t rows = array->shape[transposed];
    const size_t width = array->shape[!transposed];
    const bool interleaved = transposed == array->by_columns;
    SCOPED(cursors_close) cursors_t cursors = {0};
    for (size_t column = 0; column < (interleaved ? 1 : width); column++)
        TRY(cursor_open(&cursors.of[column], array, interleaved ? begin * width : column * rows + begin));
    char kept[3][sizeof(uint64_t)]; // a refill would overwrite the row's earlier items
    const char *const row[3] = {kept[0], kept[1], width == 3 ? kept[2] : NULL};
    for (uint64_t next = begin; next < end; next++) {
        for (size_t column = 0; column < width; column++) {
            const char *item = NULL;
            TRY(cursor_take(&cursors.of[interleaved ? 0 : column], &item));
            copy_item(kept[column], 0, item, 0, array->item_bytes);
        }
        TRY(visit(context, array, row));
    }
    return end == rows ? cursor_finish(&cursors.of[interleaved ? 0 : width - 1]) : OK;
}

status_t visit_array_rows(const comm_t *comm, const array_t *array, bool transposed, row_visitor_t *visit,
                          void *context) {
    const uint64_t rows = array->shape[transposed], ranks = (uint64_t)comm->size, rank = (uint64_t)comm->rank;
    return visit_array_range(array, transposed, share_start(rows, ranks, rank),
                             share_start(rows, ranks, rank + 1), visit, context);
}
