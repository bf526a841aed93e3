// From a pile of edges to sorted rows without loops, and without repeats unless their kind has them.
#pragma once
#include "graph/csr.h"
#include "graph/pairs.h"

// The vertices [first, first + count) get rows. Their neighbours are below `limit`.
typedef struct {
    vertex_t first, count, limit;
    row_kind_t kind;
    bool is_weighted;
} row_span_t;

// Consumes `edges`, which are narrow, and each have at least one end in the span. Row i is of vertex
// first + i. Adds the number of loops that it drops to `*loops`.
status_t sort_into_rows(csr_t *rows, pairs_t *edges, row_span_t span, int threads, uint64_t *loops);

// The most memory that this holds at once, the edges included.
uint64_t sort_rows_bytes(uint64_t rows, uint64_t edges, uint64_t arcs, bool is_weighted);
