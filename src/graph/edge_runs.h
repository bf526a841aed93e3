// The row sort's first step: each block of edges becomes a run of sort keys for each bucket.
#pragma once
#include "graph/buckets.h"

typedef struct {
    uint64_t *keys;
    weight_t *weights;
} ordered_block_t;

// A key holds an edge's row, as its place in its cell, above the bits of its other end.
typedef struct {
    size_t buckets, blocks;
    ordered_block_t *ordered;
    uint32_t *starts;      // for each block, buckets + 2; what is dropped is a last run
    uint64_t *packed;      // the keys and weights of the blocks that were not full
    uint64_t foreign_arcs; // dropped, but no loops
} edge_runs_t;

// Most of the runs lie in the blocks of `edges`, which serve nothing else afterwards.
status_t make_runs(edge_runs_t *runs, pairs_t *edges, row_span_t span, bucketing_t bucketing, size_t buckets,
                   int threads);
void edge_runs_free(edge_runs_t *runs);

static inline uint32_t *runs_of(const edge_runs_t *runs, size_t block) {
    return runs->starts + block * (runs->buckets + 2);
}

void gather_runs(const edge_runs_t *runs, size_t bucket, uint64_t *keys, weight_t *weights);

// Sets the bit that each of the bucket's keys names under `mask`.
void mark_runs(const edge_runs_t *runs, size_t bucket, uint64_t mask, uint64_t *marks);
