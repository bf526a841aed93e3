#include "driver/answers.h"

#include "base/sort.h"
#include "driver/verify.h"
#include "io/writers/writers.h"

const char *const subgraph_names[] = {"", "core", "shell", "crust", "corona"};

typedef struct {
    const shard_t *shard;
    const core_t *cores;
    shell_t *shells; // a line for each thread
    size_t line;
} shell_count_t;

static status_t count_shells(void *context, size_t begin, size_t end, int thread) {
    const shell_count_t *count = context;
    const csr_t *rows = &count->shard->rows;
    const core_t *cores = count->cores;
    shell_t *shells = count->shells + (size_t)thread * count->line;
    for (size_t v = begin; v < end; v++) {
        shells[cores[v]].shell_vertices += v < count->shard->owned;
        for (const vertex_t *u = row_begin(rows, v), *stop = row_end(rows, v); u < stop; u++) {
            shells[cores[v]].shell_edges += cores[*u] == cores[v];
            shells[LESSER(cores[v], cores[*u])].core_edges++;
        }
    }
    return OK;
}

status_t write_shells(comm_t *comm, const char *path, const shard_t *shard, const core_t *cores,
                      core_t kmax) {
    enum { WIDTH = sizeof(shell_t) / sizeof(uint64_t), GAP = 2 };
    const size_t line = (size_t)kmax + 1 + GAP;
    SCRATCH(shell_t, shells, line * (size_t)comm->threads);
    TRY(run_stretches(comm->threads, &shard->rows, local_count(shard), count_shells,
                      &(shell_count_t){shard, cores, shells, line}));
    add_up_lines((uint64_t *)shells, (size_t)comm->threads, WIDTH * line);
    TRY(comm_reduce(comm, REDUCE_SUM, (uint64_t *)shells, WIDTH * ((size_t)kmax + 1)));
    shell_t above = {0};
    for (uint64_t k = (uint64_t)kmax + 1; k-- > 0; above = shells[k])
        shells[k] = (shell_t){k, shells[k].shell_vertices, shells[k].shell_edges / 2,
                              above.core_vertices + shells[k].shell_vertices,
                              above.core_edges + shells[k].core_edges / 2};
    return write_number_table(comm, path, "k\tshell_vertices\tshell_edges\tcore_vertices\tcore_edges",
                              (uint64_t *)shells, WIDTH, (size_t)kmax + 1);
}

static bool belongs(const subgraph_t *subgraph, core_t core) {
    if (subgraph->kind == SUBGRAPH_CORE)
        return core >= subgraph->level;
    return subgraph->kind == SUBGRAPH_CRUST ? core <= subgraph->level : core == subgraph->level;
}

typedef struct {
    const csr_t *rows;
    const uint8_t *members;
    uint64_t arcs;
} arc_count_t;

static status_t count_member_arcs(void *context, size_t begin, size_t end, int thread) {
    (void)thread;
    arc_count_t *count = context;
    uint64_t arcs = 0;
    for (size_t v = begin; v < end; v++)
        for (const vertex_t *u = row_begin(count->rows, v); count->members[v] && u < row_end(count->rows, v);
             u++)
            arcs += count->members[*u];
    __atomic_fetch_add(&count->arcs, arcs, __ATOMIC_RELAXED);
    return OK;
}

status_t select_subgraph(comm_t *comm, const shard_t *shard, const core_t *cores, core_t kmax,
                         subgraph_t *subgraph, uint8_t **members) {
    subgraph->level =
        subgraph->k == MAIN_LEVEL ? (int64_t)kmax - (subgraph->kind == SUBGRAPH_CRUST) : (int64_t)subgraph->k;
    SCOPED(memory_release) core_t *support = NULL;
    if (subgraph->kind == SUBGRAPH_CORONA)
        TRY(count_support(comm, shard, cores, &support));
    TRY(ALLOCATE(*members, local_count(shard)));
    uint64_t vertices = 0;
    for (vertex_t v = 0; v < shard->owned; v++)
        vertices += (*members)[v] = belongs(subgraph, cores[v]) && (!support || support[v] == cores[v]);
    TRY(shard_share(comm, shard, *members, 1));
    arc_count_t count = {&shard->rows, *members, 0};
    TRY(run_stretches(comm->threads, &shard->rows, local_count(shard), count_member_arcs, &count));
    uint64_t sums[] = {vertices, count.arcs};
    TRY(comm_reduce(comm, REDUCE_SUM, sums, COUNT_OF(sums)));
    subgraph->vertices = sums[0];
    subgraph->edges = sums[1] / 2;
    return OK;
}

status_t write_members(comm_t *comm, const char *path, const decomposition_t *work, const uint8_t *members) {
    const names_t *names = &work->dataset.names;
    SCRATCH(uint8_t, chosen, names->count);
    TRY(shard_store(comm, &work->shard, members, (spread_t){names->starts, chosen, 1}));
    return write_cores(comm, path, names, work->cores, chosen);
}

status_t write_subgraph(comm_t *comm, const char *path, decomposition_t *work, const uint8_t *members) {
    SCOPED(pairs_free) pairs_t edges = {0};
    SCOPED(graph_free) graph_t graph = {0};
    TRY(shard_list_edges(comm, &work->shard, members, &edges));
    shard_free_rows(&work->shard);
    TRY(graph_from_edges(comm, &graph, &edges, work->shard.vertices, &(dropped_t){0}));
    SCRATCH(uint8_t, chosen, graph.owned);
    TRY(shard_store(comm, &work->shard, members, (spread_t){graph.starts, chosen, 1}));
    return write_edge_list(comm, path, &graph, &work->dataset.names, chosen);
}
