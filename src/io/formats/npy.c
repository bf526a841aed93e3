// NumPy .npy arrays of edges: m x 2 (with a third column of weights, if it likes) or 2 x m, in either order.
#include "base/events.h"
#include "io/input.h"

#include <inttypes.h>
#include <math.h>

enum { EDGES_A_READ = 1 << 16 };

typedef struct {
    char kind; // i, u or f
    bool big_endian;
    size_t item_bytes;
    uint64_t edges, width; // `width` numbers for each edge
    bool interleaved;      // an edge's numbers lie together
    uint64_t data_start;
} array_header_t;

bool looks_like_npy(const input_t *input) {
    return input->start.size >= 12 && memcmp(input->start.data, "\x93NUMPY", 6) == 0;
}

// What follows a key in the header's dictionary, without the punctuation before it.
static text_t value_of(text_t dictionary, const char *key) {
    const char *c = memmem(dictionary.data, dictionary.size, key, strlen(key)),
               *end = dictionary.data + dictionary.size;
    for (c = c ? c + strlen(key) : end; c < end && *c && strchr("'\": (", *c);)
        c++;
    return (text_t){c, (size_t)(end - c)};
}

static bool parse_shape(text_t text, uint64_t shape[2]) {
    const char *close = memchr(text.data, ')', text.size);
    text.size = close ? (size_t)(close - text.data) : 0;
    field_t field;
    for (size_t i = 0; i < 2; i++)
        if (!take_field(&text, ',', &field) || !parse_count(field.text, &shape[i]))
            return false;
    return !text.data || trim(text).size == 0;
}

static status_t read_header(const input_t *input, array_header_t *header) {
    const char *name = input->source->name;
    if (!looks_like_npy(input))
        return FAIL(BAD_INPUT, "%s: this is not a NumPy .npy file; choose another --format", name);
    const unsigned char *start = (const unsigned char *)input->start.data;
    const size_t prefix = start[6] == 1 ? 10 : 12;
    const size_t size = start[8] | (size_t)start[9] << 8 |
                        (prefix == 12 ? (size_t)start[10] << 16 | (size_t)start[11] << 24 : 0);
    if (size > input->start.size - prefix)
        return FAIL(BAD_INPUT, "%s: the .npy header is truncated; save the array again", name);
    const text_t dictionary = {input->start.data + prefix, size}, type = value_of(dictionary, "descr");
    if (type.size < 4 || !type.data[1] || !type.data[2] || !strchr("iuf", type.data[1]) ||
        !strchr(type.data[1] == 'f' ? "48" : "1248", type.data[2]) || is_digit(type.data[3]))
        return FAIL(BAD_INPUT,
                    "%s: the array does not hold plain integers or floats; save it with astype('int64')",
                    name);
    uint64_t shape[2];
    if (!parse_shape(value_of(dictionary, "shape"), shape) ||
        (shape[0] != 2 && shape[1] != 2 && (shape[1] != 3 || shape[0] == 3)))
        return FAIL(
            BAD_INPUT,
            "%s: the array's shape is not (edges, 2) or (2, edges); save the edges, not the adjacency matrix",
            name);
    const format_t format = input->options->format;
    const bool transposed = format == FORMAT_NPY_TRANSPOSED || (shape[0] == 2 && shape[1] != 2);
    if (shape[0] == 2 && shape[1] == 2 && format == FORMAT_AUTO)
        event_warning(
            "%s: each row of this 2 x 2 array was read as an edge; --format npy-transposed takes the columns",
            name);
    *header = (array_header_t){.kind = type.data[1],
                               .big_endian = type.data[0] == '>',
                               .item_bytes = (size_t)(type.data[2] - '0'),
                               .edges = shape[transposed],
                               .width = shape[!transposed],
                               .data_start = prefix + size,
                               .interleaved =
                                   transposed == text_starts(value_of(dictionary, "fortran_order"), "True")};
    const uint64_t room =
        source_is_plain(input->source) ? input->source->size - header->data_start : UINT64_MAX / 2;
    if (header->width < 2 || header->width > 3 || header->edges > room / header->width / header->item_bytes)
        return FAIL(BAD_INPUT,
                    "%s: the header declares %" PRIu64 " x %" PRIu64
                    " numbers, which the file does not hold as edges; it may be truncated, so save it again",
                    name, shape[0], shape[1]);
    return OK;
}

// False if the item is not a whole number.
static bool decode(const array_header_t *header, const char *item, uint64_t *id) {
    const unsigned bits = 8 * (unsigned)header->item_bytes;
    *id = 0;
    memcpy(id, item, header->item_bytes);
    if (header->big_endian)
        *id = __builtin_bswap64(*id) >> (64 - bits);
    if (header->kind == 'i' && bits < 64 && *id >> (bits - 1))
        *id |= UINT64_MAX << bits;
    if (header->kind != 'f')
        return true;
    float narrow = 0;
    double value = 0;
    memcpy(&narrow, id, sizeof narrow);
    memcpy(&value, id, sizeof value);
    value = bits == 32 ? (double)narrow : value;
    if (!(fabs(value) < 0x1p63) || value != floor(value))
        return false;
    *id = (uint64_t)(int64_t)value;
    return true;
}

// One run of the array that is read front to back.
typedef struct {
    stream_t stream;
    bytes_t block;
} run_t;

static void run_free(run_t *run) {
    stream_close(&run->stream);
    bytes_free(&run->block);
}

static status_t run_open(run_t *run, const source_t *source, uint64_t offset) {
    TRY(stream_open(&run->stream, source));
    return stream_skip(&run->stream, offset);
}

static status_t run_read(run_t *run, size_t size) {
    bool ended = false;
    run->block.size = 0;
    TRY(stream_read(&run->stream, &run->block, size, &ended));
    return run->block.size == size ? OK : FAIL(BAD_INPUT, "the array is truncated; save it again");
}

static status_t read_share(const input_t *input, const array_header_t *header, parsed_t *parsed,
                           uint64_t *signs) {
    const uint64_t ranks = (uint64_t)input->comm->size, rank = (uint64_t)input->comm->rank;
    const uint64_t begin = share_start(header->edges, ranks, rank),
                   end = share_start(header->edges, ranks, rank + 1);
    const size_t stride = header->item_bytes * (header->interleaved ? header->width : 1);
    SCOPED(run_free) run_t firsts = {0};
    SCOPED(run_free) run_t seconds = {0};
    TRY(run_open(&firsts, input->source, header->data_start + begin * stride));
    if (!header->interleaved)
        TRY(run_open(&seconds, input->source, header->data_start + (header->edges + begin) * stride));
    for (uint64_t next = begin; next < end; next += EDGES_A_READ) {
        const size_t count = LESSER(end - next, EDGES_A_READ);
        TRY(run_read(&firsts, count * stride));
        if (!header->interleaved)
            TRY(run_read(&seconds, count * stride));
        const char *second_items =
            header->interleaved ? firsts.block.data + header->item_bytes : seconds.block.data;
        for (size_t i = 0; i < count; i++) {
            pair_t edge;
            if (!decode(header, firsts.block.data + i * stride, &edge.first) ||
                !decode(header, second_items + i * stride, &edge.second))
                return FAIL(BAD_INPUT,
                            "edge %" PRIu64 " has an id that is not a whole number; save integer ids",
                            next + i);
            *signs |= edge.first | edge.second;
            TRY(pairs_add(&parsed->edges, edge.first, edge.second));
        }
    }
    if (rank + 1 == ranks)
        TRY(stream_finish(header->interleaved ? &firsts.stream : &seconds.stream));
    return pairs_seal(&parsed->edges);
}

status_t read_npy(const input_t *input, parsed_t *parsed) {
    array_header_t header;
    TRY(read_header(input, &header));
    uint64_t signs = 0;
    const status_t status = read_share(input, &header, parsed, &signs);
    TRY(status == BAD_INPUT ? FAIL(status, "%s: %s", input->source->name, failure_message()) : status);
    TRY(comm_reduce(input->comm, REDUCE_MAX, &signs, 1));
    describe(parsed, "NumPy array of %c%zu", header.kind, header.item_bytes);
    parsed->id_space = IDS_ARE_NUMBERS;
    parsed->number_kind = header.kind != 'u' && signs >> 63 ? NAMES_SIGNED : NAMES_UNSIGNED;
    return OK;
}
