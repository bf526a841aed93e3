// Results and graphs out. All of these are collective, and replace `path` only by a complete file.
#pragma once
#include "graph/cores.h"
#include "io/reader.h"

// A number of 1, 4 or 8 bytes for each vertex, in the order of the name table.
typedef struct {
    const char *name;
    const void *values;
    size_t item_bytes;
    unsigned places; // the values are in units of the last of this many decimal places
} column_t;

typedef struct {
    column_t of[8];
    size_t count;
} columns_t;

// With `chosen`, only the vertices marked in it are written.
status_t write_vertices(comm_t *comm, const char *path, const names_t *names, columns_t columns,
                        const uint8_t *chosen);

// One column of names, in rank order, from each string after its first `skip` bytes. The last of those is
// the vertex's side.
status_t write_name_column(comm_t *comm, const char *path, const names_t *names, const strings_t *strings,
                           size_t skip);

// Rank 0's table of `width` signed numbers per row.
status_t write_number_table(comm_t *comm, const char *path, const char *columns, const uint64_t *numbers,
                            size_t width, size_t rows);

// A part per line, as gpmetis writes it.
status_t write_parts(comm_t *comm, const char *path, const uint32_t *parts, size_t count);

// Each edge once. A vertex with no edge gets a loop, which reads back. For a subgraph, `members` marks the
// rows that belong to it, and one of those with no edge gets a comment line instead.
status_t write_edge_list(comm_t *comm, const char *path, const graph_t *graph, const names_t *names,
                         unsigned places, const uint8_t *members);

typedef enum {
    GRAPH_EDGE_LIST,
    GRAPH_PICO,
    GRAPH_MATRIX_MARKET,
    GRAPH_METIS,
    GRAPH_GRAPHML,
    GRAPH_GEXF
} graph_format_t;
graph_format_t graph_format_of(const char *path); // not collective

// In the format that the name asks for. Only a .pico file keeps `parts`, which may be NULL.
status_t write_dataset(comm_t *comm, const char *path, const dataset_t *dataset, const uint32_t *parts,
                       uint32_t part_count);

// `cores` has one for each row of the graph, or no items.
status_t write_xml(comm_t *comm, const char *path, const dataset_t *dataset, cores_t cores);

// The generator's edges as it makes them, loops and repeats included, without holding them in memory.
status_t write_generated(comm_t *comm, const char *path, const generator_t *generator);
