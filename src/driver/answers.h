// The third step of a run, any number of times: shell sizes and subgraphs. These are collective, and take a
// core number for each local vertex, ghosts included.
#pragma once
#include "driver/decompose.h"

typedef struct {
    uint64_t k;
    uint64_t shell_vertices, shell_edges; // of core number k exactly
    uint64_t core_vertices, core_edges;   // of k or more
} shell_t;

// One row for each k from 0 to kmax.
status_t write_shells(comm_t *comm, const char *path, const shard_t *shard, const core_t *cores, core_t kmax);

// With NetworkX's definitions.
typedef enum {
    SUBGRAPH_NONE,
    SUBGRAPH_CORE,
    SUBGRAPH_SHELL,
    SUBGRAPH_CRUST,
    SUBGRAPH_CORONA
} subgraph_kind_t;
extern const char *const subgraph_names[];

typedef struct {
    subgraph_kind_t kind;
    decimal_t k;
    bool is_main; // k is kmax; for the crust, which is all that lies outside the main core, one unit less
    const char *around; // if set, only the component of this vertex; with no level chosen, at its own
    bool is_at_own_level;
    bool is_two_sided;    // `k` is then the least degree on side 1,
    uint64_t k_side_2;    // and this on side 2
    decimal_text_t level; // what `k` came to
    uint64_t vertices, edges;
    uint64_t components; // if they were asked for
} subgraph_t;

// Fills in the subgraph's level and size, and allocates `*members`: a mark for each local vertex.
status_t select_subgraph(comm_t *comm, platform_t *platform, const problem_t *problem, cores_t cores,
                         uint64_t kmax, subgraph_t *subgraph, uint8_t **members);

// Writes the edges between the members, whom `chosen` marks in the order of the name table, as `cores` are.
status_t write_subgraph(comm_t *comm, const char *path, const problem_t *problem, const uint8_t *members,
                        const uint8_t *chosen, cores_t cores);
