// Arrays in NumPy's .npy format, read front to back. None of this is collective.
#pragma once
#include "io/input.h"

typedef struct {
    const source_t *source;
    char kind; // i, u, f, b or c, or S or U for text
    bool big_endian, by_columns;
    size_t item_bytes, dimensions;
    uint64_t shape[2], items;
    uint64_t data_start;
} array_t;

bool is_npy(const input_t *input);

// Reads the header. Fails for more than two dimensions, or for items that are records or objects.
status_t array_examine(const source_t *source, array_t *array);

// Fails unless the items are integers or floats.
status_t array_check_ids(const array_t *array);

// A place in an array. A zeroed value may be closed.
typedef struct {
    const array_t *array;
    stream_t stream;
    bytes_t block;
    size_t used;
} cursor_t;

status_t cursor_open(cursor_t *cursor, const array_t *array, uint64_t index);
status_t cursor_refill(cursor_t *cursor);
void cursor_close(cursor_t *cursor);

// Reads on to the end, where an archive keeps its checksums.
status_t cursor_finish(cursor_t *cursor);

static inline status_t cursor_take(cursor_t *cursor, const char **item) {
    if (UNLIKELY(cursor->used == cursor->block.size))
        TRY(cursor_refill(cursor));
    *item = cursor->block.data + cursor->used;
    cursor->used += cursor->array->item_bytes;
    return OK;
}

// False if the item is not a whole number.
bool array_decode(const array_t *array, const char *item, uint64_t *value);
bool array_item_is_zero(const array_t *array, const char *item);

// Weighs the pair that was added last by the item, which is that of `row`.
status_t weigh_by_item(const read_options_t *options, const array_t *array, const char *item, uint64_t row,
                       pairs_t *edges);

// Calls `visit` with each row of this rank's share of a table of two or three columns. `row[2]` is NULL if
// there are two. With `transposed`, the array's columns are the rows.
typedef status_t row_visitor_t(void *context, const array_t *array, const char *const row[3]);
status_t visit_array_rows(const comm_t *comm, const array_t *array, bool transposed, row_visitor_t *visit,
                          void *context);

// The same for the rows [begin, end).
status_t visit_array_range(const array_t *array, bool transposed, uint64_t begin, uint64_t end,
                           row_visitor_t *visit, void *context);
