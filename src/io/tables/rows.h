// The parser for every format that has one edge a line.
#pragma once
#include "io/tables/dialect.h"

typedef struct {
    dialect_t dialect;
    const char *edge_tags; // DIMACS: a line may begin with one of these letters
    bool counts_zeros;     // Matrix Market: values follow the ids
    bool lists_vertices;   // the vertex list, if the input has one, belongs to the graph

    // With a header, ids run from 1 to these. They come out as positions.
    bool bounded;
    uint64_t bounds[2];
} row_format_t;

// Collective. Stores the number of edge lines, over all ranks, in `*records`.
status_t parse_rows(const input_t *input, const row_format_t *format, parsed_t *parsed, uint64_t *records);

// The format of a file with a header: two ids between blanks, from `body` on.
row_format_t bounded_rows(const char *body, const char *comments, uint64_t rows, uint64_t columns);

// Collective. Numbers a bipartite graph's second side after its first.
status_t separate_sides(const input_t *input, parsed_t *parsed, uint64_t first_side, uint64_t second_side);

// Fails unless the file had as many entries as its header declares.
status_t check_entry_count(const input_t *input, uint64_t declared, uint64_t found);
