// Adjacency rows in compressed sparse row form, and how threads share a pass over them.
#pragma once
#include "base/threads.h"
#include "graph/pairs.h"

// The targets have this many readable entries past their end, so that a row can be read a vector at a time.
enum { ROW_PADDING = 16 };

typedef struct {
    arc_t *offsets; // row v is targets[offsets[v]] up to targets[offsets[v + 1]]
    vertex_t *targets;
    weight_t *weights; // beside the targets, or NULL
} csr_t;

// Removing a vertex lowers the degree of each vertex in its row.
typedef enum {
    ROWS_SIMPLE,       // an undirected edge is in the rows of both its ends
    ROWS_WITH_REPEATS, // the same, but two vertices may have several edges
    ROWS_ONE_WAY,      // an arc is in the row of its source
} row_kind_t;

static inline uint64_t arcs_an_edge(row_kind_t kind) {
    return kind == ROWS_ONE_WAY ? 1 : 2;
}

// Fails, with a remedy, if one rank cannot number this many vertices.
status_t check_local_count(uint64_t count);

void csr_free(csr_t *csr);

static inline const vertex_t *row_begin(const csr_t *csr, size_t row) {
    return csr->targets + csr->offsets[row];
}

static inline const vertex_t *row_end(const csr_t *csr, size_t row) {
    return csr->targets + csr->offsets[row + 1];
}

static inline core_t row_length(const csr_t *csr, size_t row) {
    return (core_t)(csr->offsets[row + 1] - csr->offsets[row]);
}

// A stretch is a run of rows with about STRETCH_WEIGHT rows + arcs, whatever the number of threads.
enum { STRETCH_WEIGHT = 1 << 17 };
size_t stretch_count(const csr_t *csr, size_t rows);
size_t stretch_start(const csr_t *csr, size_t rows, size_t stretch);

// Calls `task` for each stretch of the first `rows` rows.
status_t run_stretches(int threads, const csr_t *csr, size_t rows, range_task_t *task, void *context);

typedef struct {
    const csr_t *rows;
    vertex_t lower;         // the vertex of the first row
    const global_t *ids;    // of the vertices
    const uint8_t *members; // NULL for all vertices
    bool lists_all;         // and not only the arcs that lead to a greater id
    pairs_t *piles;
} arc_listing_t;

status_t csr_list_arcs(int threads, arc_listing_t listing, size_t rows, pairs_t *arcs);
