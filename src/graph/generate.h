// Synthetic graphs. Edge i is a function of i and the seed alone, so any rank count makes the same graph.
#pragma once
#include "graph/pairs.h"

typedef enum { GENERATE_RMAT, GENERATE_GRID, GENERATE_SHELLS } generator_kind_t;
extern const char *const generator_names[];

typedef struct {
    generator_kind_t kind;
    uint64_t size;   // rmat: scale      grid: width   shells: k_max
    uint64_t second; // rmat: edge factor  grid: height  shells: copies    0 takes the default
    uint64_t seed;
} generator_t;

// Whether `text` begins like "rmat:", and so names a generator rather than a file.
bool generator_named(const char *text);

// Reads "rmat:SCALE[:EDGE_FACTOR[:SEED]]", "grid:WIDTH[:HEIGHT]" or "shells:KMAX[:COPIES]".
status_t generator_parse(generator_t *generator, const char *text);

// Fills in the defaults and checks the ranges. The calls below need it first.
status_t generator_check(generator_t *generator);

uint64_t generator_edge_count(const generator_t *generator);
pair_t generator_edge(const generator_t *generator, uint64_t index);

// Adds the edges [begin, end) to `edges`.
status_t generator_run(const generator_t *generator, uint64_t begin, uint64_t end, int threads,
                       pairs_t *edges);
