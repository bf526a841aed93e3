// From a pile of pairs to sorted rows without repeats or loops.
#pragma once
#include "graph/pairs.h"

// The targets have this many readable entries past their end, so that a row can be read a vector at a time.
enum { ROW_PADDING = 16 };

typedef struct {
    arc_t *offsets; // row v is targets[offsets[v]] up to targets[offsets[v + 1]]
    vertex_t *targets;
} csr_t;

// Consumes `pairs`, each a row below `rows` and a target below `columns`. With `mirror`, each pair also
// stands for its reverse. Adds the number of loops that it drops to `*loops`.
status_t csr_build(csr_t *csr, pairs_t *pairs, size_t rows, size_t columns, bool mirror, int threads,
                   uint64_t *loops);
void csr_free(csr_t *csr);

// The most memory that csr_build holds at once, the pairs included.
uint64_t csr_build_bytes(uint64_t rows, uint64_t arcs, bool mirror);

static inline const vertex_t *row_begin(const csr_t *csr, size_t row) {
    return csr->targets + csr->offsets[row];
}

static inline const vertex_t *row_end(const csr_t *csr, size_t row) {
    return csr->targets + csr->offsets[row + 1];
}

static inline core_t row_length(const csr_t *csr, size_t row) {
    return (core_t)(csr->offsets[row + 1] - csr->offsets[row]);
}
