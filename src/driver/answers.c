#include "driver/answers.h"

#include "io/writers.h"

const char *const subgraph_names[] = {"", "core", "shell", "crust", "corona"};

status_t write_shells(comm_t *comm, const char *path, const graph_t *graph, const core_t *cores,
                      core_t kmax) {
    enum { WIDTH = sizeof(shell_t) / sizeof(uint64_t) };
    SCRATCH(shell_t, shells, (size_t)kmax + 1);
    for (vertex_t v = 0; v < graph->owned; v++) {
        shells[cores[v]].shell_vertices++;
        for (const vertex_t *u = row_begin(&graph->rows, v), *end = row_end(&graph->rows, v); u < end; u++) {
            shells[cores[v]].shell_edges += cores[*u] == cores[v];
            shells[LESSER(cores[v], cores[*u])].core_edges++;
        }
    }
    TRY(comm_reduce(comm, REDUCE_SUM, (uint64_t *)shells, WIDTH * ((size_t)kmax + 1)));
    shell_t above = {0};
    for (uint64_t k = (uint64_t)kmax + 1; k-- > 0; above = shells[k])
        shells[k] = (shell_t){k, shells[k].shell_vertices, shells[k].shell_edges / 2,
                              above.core_vertices + shells[k].shell_vertices,
                              above.core_edges + shells[k].core_edges / 2};
    return write_number_table(comm, path, "k\tshell_vertices\tshell_edges\tcore_vertices\tcore_edges",
                              (uint64_t *)shells, WIDTH, (size_t)kmax + 1);
}

static bool belongs(const graph_t *graph, const core_t *cores, const subgraph_t *subgraph, vertex_t v) {
    if (subgraph->kind == SUBGRAPH_CORE)
        return cores[v] >= subgraph->level;
    if (subgraph->kind == SUBGRAPH_CRUST)
        return cores[v] <= subgraph->level;
    if (subgraph->kind == SUBGRAPH_SHELL || cores[v] != subgraph->level)
        return cores[v] == subgraph->level;
    core_t in_core = 0;
    for (const vertex_t *u = row_begin(&graph->rows, v); u < row_end(&graph->rows, v); u++)
        in_core += cores[*u] >= cores[v];
    return in_core == cores[v];
}

status_t select_subgraph(comm_t *comm, const graph_t *graph, const core_t *cores, core_t kmax,
                         subgraph_t *subgraph, uint8_t **members) {
    subgraph->level =
        subgraph->k == MAIN_LEVEL ? (int64_t)kmax - (subgraph->kind == SUBGRAPH_CRUST) : (int64_t)subgraph->k;
    TRY(ALLOCATE(*members, local_count(graph)));
    for (vertex_t v = 0; v < graph->owned; v++)
        (*members)[v] = belongs(graph, cores, subgraph, v);
    TRY(graph_share(comm, graph, *members, 1));
    uint64_t sums[2] = {0, 0};
    for (vertex_t v = 0; v < graph->owned; v++) {
        sums[0] += (*members)[v];
        for (const vertex_t *u = row_begin(&graph->rows, v); (*members)[v] && u < row_end(&graph->rows, v);
             u++)
            sums[1] += (*members)[*u];
    }
    TRY(comm_reduce(comm, REDUCE_SUM, sums, COUNT_OF(sums)));
    subgraph->vertices = sums[0];
    subgraph->edges = sums[1] / 2;
    return OK;
}
