// Divides the rows that edges are sorted into among buckets of about equal weight, which fit the cache.
#pragma once
#include "graph/sort_rows.h"

// A mirrored arc holds its row's place in its cell, and its target's in its bucket, in 16 bits each.
enum { PLACE_BITS = 16 };

// The rows lie in cells of equal size. A cell is one bucket, unless it is heavy and has been cut into
// several.
typedef struct {
    vertex_t *first_rows; // of the buckets, and the end
    narrow_pair_t *cells; // where each one's entries of `buckets` begin; and a mask, if each row has one
    vertex_t *buckets;
    unsigned cell_bits;
    bool has_cuts;
} bucketing_t;

status_t choose_buckets(const pairs_t *edges, row_span_t span, int threads, bucketing_t *bucketing,
                        size_t *bucket_count);
void bucketing_free(bucketing_t *bucketing);

ALWAYS_INLINE size_t bucket_of(bucketing_t bucketing, vertex_t row) {
    if (!bucketing.has_cuts)
        return row >> bucketing.cell_bits;
    const narrow_pair_t cell = bucketing.cells[row >> bucketing.cell_bits];
    return bucketing.buckets[cell.first + (row & cell.second)];
}

ALWAYS_INLINE vertex_t place_of(bucketing_t bucketing, vertex_t row) {
    return row & ((1U << bucketing.cell_bits) - 1);
}
