// Results and graphs out. All of these are collective, and replace `path` only by a complete file.
#pragma once
#include "graph/generate.h"
#include "graph/graph.h"
#include "graph/names.h"

// `cores` follows the name table, and so does `layers`, unless it is NULL. With `chosen`, only the vertices
// marked in it get a row.
status_t write_cores(comm_t *comm, const char *path, const names_t *names, const core_t *cores,
                     const uint32_t *layers, const uint8_t *chosen);

// One column of names, in rank order, from each string after its first `skip` bytes. The last of those is
// the vertex's side.
status_t write_name_column(comm_t *comm, const char *path, const names_t *names, const strings_t *strings,
                           size_t skip);

// Rank 0's table of `width` numbers a row.
status_t write_number_table(comm_t *comm, const char *path, const char *columns, const uint64_t *numbers,
                            size_t width, size_t rows);

// A part a line, as gpmetis writes it.
status_t write_parts(comm_t *comm, const char *path, const uint32_t *parts, size_t count);

// Each edge once. A vertex with no edge gets a loop, which reads back. For a subgraph, `members` marks the
// rows that belong to it, and one of those with no edge gets a comment line instead.
status_t write_edge_list(comm_t *comm, const char *path, const graph_t *graph, const names_t *names,
                         const uint8_t *members);

// These number the vertices from 1.
status_t write_matrix_market(comm_t *comm, const char *path, const graph_t *graph);
status_t write_metis(comm_t *comm, const char *path, const graph_t *graph);

// The generator's edges as it makes them, loops and repeats included, without holding them in memory.
status_t write_generated(comm_t *comm, const char *path, const generator_t *generator);
