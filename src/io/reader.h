// From whatever the user names to a distributed graph with its vertex names.
#pragma once
#include "graph/build.h"
#include "graph/generate.h"
#include "graph/names.h"
#include "io/formats/list.h"

#define FORMAT_CONSTANT(constant, info, name) constant,
typedef enum { FORMAT_AUTO, FOR_EACH_FORMAT(FORMAT_CONSTANT) FORMAT_COUNT } format_t;

typedef enum { HEADER_AUTO, HEADER_YES, HEADER_NO } header_mode_t;
typedef enum { IDS_AUTO, IDS_INTEGER, IDS_TEXT } id_mode_t;
typedef enum { DEGREE_UNDIRECTED, DEGREE_IN, DEGREE_OUT, DEGREE_TOTAL } degree_t;
extern const char *const format_names[], *const degree_names[], *const header_mode_names[],
                                                                    *const id_mode_names[];

// A zeroed value finds everything out from the content.
typedef struct {
    format_t format;
    header_mode_t header;
    id_mode_t ids;
    degree_t degree; // all but the first keep each arc's direction
    const char *separator, *columns, *comments, *encoding, *member;
    const char *missing;   // an end that is this text, or empty, is no vertex
    const char *nodes;     // a table of further vertices
    const char *weight;    // a column or an attribute; or "value" or "count"
    uint64_t fatal_weight; // unless 0, no weight may round up to this
    bool bipartite, drop_zeros;
    bool keeps_rows;
    uint64_t skip_lines;
    const generator_t *generator;   // if set, it makes the graph and no path is read
    const struct pico_edges *given; // likewise, a library caller's arrays
    const arc_t
        *given_offsets; // if set, the second ends are a CSR's targets, and the lone ones count its rows
    const struct table_sample *given_sample; // of the table that those are two columns of, or NULL
    const struct given_weights *given_weights;
} read_options_t;

enum { DESCRIPTION_BYTES = 320 };

typedef struct {
    graph_t graph; // only its counts are left once it has become a shard
    names_t names;
    degree_t degree; // as it was asked for
    dropped_t dropped;
    uint64_t stored_zeros;
    unsigned places; // a unit of weight is the last of this many decimal places
    bool weights_are_rounded, weights_are_counts;
    char description[DESCRIPTION_BYTES]; // how the input was read

    struct kept_table *table; // if the options ask, and the input is one
    struct node_table *nodes;

    // A .pico file's partition, for each owned vertex.
    uint32_t *stored_parts;
    uint32_t stored_part_count;
} dataset_t;

// Collective. `path` may also name a generator. Takes a zeroed dataset.
status_t read_dataset(comm_t *comm, const char *path, const read_options_t *options, dataset_t *dataset);

// Collective. Gives a directed dataset's graph another kind of rows, with each arc reversed if asked. If
// `old` is not NULL, it gets the graph as it was.
status_t rebuild_dataset(comm_t *comm, dataset_t *dataset, row_kind_t kind, bool reverses, graph_t *old);
void dataset_free(dataset_t *dataset);
