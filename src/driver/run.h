// The phases of the main job and of `convert`, and the facts that they leave for the summary and the report.
#pragma once
#include "driver/answers.h"
#include "driver/compare.h"

typedef struct {
    const char *graph;
    read_options_t reading;
    settings_t settings;
    bool verify, compare, components;
    subgraph_t subgraph;
    const char *output, *members, *onion, *ordering, *shells, *report, *trace;
    const char *rows, *tree; // if empty, they are only kept in the run
    const char *around;
    int parts; // convert: how many to store
} run_request_t;

// Every file that a request may write; NULL for those that it does not.
enum { OUTPUT_KINDS = 10 };
void list_outputs(const run_request_t *request, const char *paths[OUTPUT_KINDS]);

enum {
    PHASE_READ,
    PHASE_PARTITION,
    PHASE_SOLVE,
    PHASE_KERNEL,
    PHASE_CHECK,
    PHASE_WRITE,
    PHASE_TOTAL,
    PHASE_ASSIGN,
    PHASES
};

typedef struct {
    uint64_t vertices, ghosts, arcs;
    solve_totals_t totals;
    times_t times[PHASES];
    uint64_t peak_rss_bytes, device_bytes, messages;
    int threads;
} rank_facts_t;

enum { HISTOGRAM_BARS = 8 };

typedef struct {
    problem_t problem;
    decomposition_t result;
    subgraph_t subgraph;
    uint8_t *chosen; // a mark for each vertex of the subgraph, in the order of the name table
    bytes_t tree;    // tree_node_t, on rank 0
    bytes_t row_marks;
    single_run_t single;
    uint64_t bars[HISTOGRAM_BARS]; // vertices by core number
    uint64_t bar_ends[HISTOGRAM_BARS];
    size_t bar_count;

    // Over all ranks; on rank 0 only.
    bytes_t ranks; // rank_facts_t
    times_t times[PHASES];
    solve_totals_t totals;
} run_t;

// Both are collective, and take a zeroed run. The platform is open.
status_t run_decomposition(comm_t *comm, platform_t *platform, const run_request_t *request, run_t *run);
status_t run_conversion(comm_t *comm, const run_request_t *request, run_t *run);
void run_free(run_t *run);
