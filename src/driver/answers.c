#include "driver/answers.h"

#include "base/sort.h"
#include "driver/hierarchy.h"
#include "driver/verify.h"
#include "io/tables/fields.h"
#include "io/writers/writers.h"

#include <inttypes.h>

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
        shells[k] = (shell_t){k, shells[k].shell_vertices, shells[k].shell_edges / arcs_an_edge(shard->kind),
                              above.core_vertices + shells[k].shell_vertices,
                              above.core_edges + shells[k].core_edges / arcs_an_edge(shard->kind)};
    return write_number_table(comm, path, "k\tshell_vertices\tshell_edges\tcore_vertices\tcore_edges",
                              (uint64_t *)shells, WIDTH, (size_t)kmax + 1);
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
        if (count->members[v])
            for (const vertex_t *u = row_begin(count->rows, v); u < row_end(count->rows, v); u++)
                arcs += count->members[*u];
    __atomic_fetch_add(&count->arcs, arcs, __ATOMIC_RELAXED);
    return OK;
}

static status_t mark_by_cores(comm_t *comm, const problem_t *problem, cores_t cores,
                              const subgraph_t *subgraph, uint8_t *members) {
    const int places = (int)problem->dataset.places;
    const uint64_t least =
                       subgraph->kind == SUBGRAPH_CRUST ? 0 : decimal_units(subgraph->k, places, ROUND_UP),
                   most = subgraph->kind == SUBGRAPH_CORE ? UINT64_MAX
                                                          : decimal_units(subgraph->k, places, ROUND_DOWN);
    SCOPED(memory_release) uint64_t *support = NULL;
    if (subgraph->kind == SUBGRAPH_CORONA)
        TRY(count_support(comm, &problem->shard, cores, &support));
    for (vertex_t v = 0; v < problem->shard.owned; v++) {
        const uint64_t core = core_at(cores, v);
        members[v] = least <= core && core <= most && (!support || support[v] == core);
    }
    return OK;
}

// A peel of one level, in which a vertex starts with as many lives as it has neighbours to spare, and one
// more.
static status_t mark_two_sided_core(comm_t *comm, platform_t *platform, const problem_t *problem,
                                    const subgraph_t *subgraph, uint8_t *members) {
    shard_t shard = problem->shard;
    SCOPED(memory_release) global_t *ids = NULL;
    SCRATCH_UNSET(core_t, lives, shard.owned);
    TRY(shard_canonical_ids(comm, &shard, &ids));
    for (vertex_t v = 0; v < shard.owned; v++) {
        const uint64_t needed =
            side_of(&problem->dataset.names, ids[v]) == 1 ? subgraph->k.digits : subgraph->k_side_2;
        lives[v] = (core_t)(shard.degrees[v] < needed ? 0 : shard.degrees[v] - needed + 1);
    }
    shard.degrees = lives;
    SCOPED(solution_free) solution_t solution = {0};
    TRY(solve(comm, platform, &shard, &(solve_request_t){.repeat = 1, .only_level_0 = true}, &solution));
    for (vertex_t v = 0; v < shard.owned; v++)
        members[v] = core_at(solution.cores, v) > 0;
    return OK;
}

// Gives the canonical number and the core number of the vertex with this id. Side 1 is looked at first.
static status_t find_vertex(comm_t *comm, const problem_t *problem, cores_t cores, const char *id,
                            uint64_t found[2]) {
    const names_t *names = &problem->dataset.names;
    const bool is_second = names->two_sided && text_ends(text_of(id), SIDE_2_SUFFIX);
    const text_t text = {id, strlen(id) - (is_second ? strlen(SIDE_2_SUFFIX) : 0)};
    uint64_t bits = 0;
    const bool is_number = parse_id(text, &bits) != NUMBER_NONE;
    found[0] = found[1] = UINT64_MAX;
    for (size_t i = 0; i < names->count && found[0] == UINT64_MAX; i++) {
        const global_t v = names->starts[comm->rank] + i;
        if ((names->kind == NAMES_TEXT ? text_compare(strings_at(&names->labels, i), text) == 0
                                       : is_number && name_bits(names, i) == bits) &&
            (!is_second || side_of(names, v) == 2))
            found[0] = v;
    }
    TRY(comm_reduce(comm, REDUCE_MIN, found, 1));
    if (found[0] == UINT64_MAX)
        return FAIL(BAD_USAGE, "--around: the graph has no vertex '%s'; give its id as the input has it",
                    excerpt(text_of(id)).text);
    SCOPED(memory_release) global_t *ids = NULL;
    TRY(shard_canonical_ids(comm, &problem->shard, &ids));
    for (vertex_t v = 0; v < problem->shard.owned; v++)
        found[1] = ids[v] == found[0] ? core_at(cores, v) : found[1];
    return comm_reduce(comm, REDUCE_MIN, found + 1, 1);
}

static status_t keep_component(comm_t *comm, const problem_t *problem, const char *id,
                               const uint64_t centre[2], uint8_t *members) {
    const names_t *names = &problem->dataset.names;
    SCOPED(memory_release) uint32_t *components = NULL;
    SCOPED(cores_free) cores_t local = {0};
    TRY(find_components(comm, problem, members, &components, &(uint64_t){0}));
    const uint64_t place = centre[0] - names->starts[comm->rank];
    uint64_t own = place < names->count ? components[place] : NO_VERTEX;
    TRY(comm_reduce(comm, REDUCE_MIN, &own, 1));
    if (own == NO_VERTEX)
        return FAIL(BAD_USAGE,
                    "--around: '%s' has core number %s, and lies outside the chosen subgraph; leave --k-core "
                    "out, or lower it",
                    excerpt(text_of(id)).text, decimal_text(centre[1], problem->dataset.places).text);
    TRY(fetch_local_cores(comm, problem, (cores_t){components, sizeof *components}, &local));
    for (size_t v = 0; v < local_count(&problem->shard); v++)
        members[v] = core_at(local, v) == own;
    return OK;
}

status_t select_subgraph(comm_t *comm, platform_t *platform, const problem_t *problem, cores_t cores,
                         uint64_t kmax, subgraph_t *subgraph, uint8_t **members) {
    const shard_t *shard = &problem->shard;
    uint64_t centre[2] = {0, 0};
    TRY(subgraph->around ? find_vertex(comm, problem, cores, subgraph->around, centre) : OK);
    const bool is_main_crust = subgraph->is_main && subgraph->kind == SUBGRAPH_CRUST,
               is_below_all = is_main_crust && kmax == 0;
    if (subgraph->is_main || subgraph->is_at_own_level)
        subgraph->k = (decimal_t){subgraph->is_main ? kmax - is_main_crust : centre[1],
                                  (uint8_t)problem->dataset.places, false};
    subgraph->level =
        is_below_all ? (decimal_text_t){"-1"} : decimal_text(subgraph->k.digits, subgraph->k.places);
    TRY(ALLOCATE(*members, local_count(shard)));
    TRY(subgraph->is_two_sided ? mark_two_sided_core(comm, platform, problem, subgraph, *members)
        : is_below_all         ? OK
                               : mark_by_cores(comm, problem, cores, subgraph, *members));
    TRY(shard_share(comm, shard, *members, 1));
    TRY(subgraph->around ? keep_component(comm, problem, subgraph->around, centre, *members) : OK);
    uint64_t vertices = 0;
    for (vertex_t v = 0; v < shard->owned; v++)
        vertices += (*members)[v];
    arc_count_t count = {&shard->rows, *members, 0};
    TRY(run_stretches(comm->threads, &shard->rows, local_count(shard), count_member_arcs, &count));
    uint64_t sums[] = {vertices, count.arcs};
    TRY(comm_reduce(comm, REDUCE_SUM, sums, COUNT_OF(sums)));
    subgraph->vertices = sums[0];
    subgraph->edges = sums[1] / arcs_an_edge(shard->kind);
    return OK;
}

static status_t list_subgraph(comm_t *comm, const problem_t *problem, const uint8_t *members,
                              pairs_t *edges) {
    if (problem->dataset.degree != DEGREE_TOTAL) {
        TRY(shard_list_edges(comm, &problem->shard, members, edges));
        return problem->dataset.degree == DEGREE_OUT ? pairs_reverse(edges, comm->threads) : OK;
    }
    const graph_t *arcs = &problem->arcs;
    SCRATCH(uint8_t, marks, arcs->locals);
    TRY(shard_store(comm, &problem->shard, members, (spread_t){arcs->starts, marks + arcs->lower, 1}));
    TRY(graph_share(comm, arcs, marks, 1));
    return graph_list_arcs(comm, arcs, marks, edges);
}

// The members alone, numbered anew.
static status_t write_as_dataset(comm_t *comm, const char *path, const names_t *all, const uint8_t *chosen,
                                 cores_t cores, pairs_t *edges, dataset_t *dataset) {
    names_t *names = &dataset->names;
    *names = (names_t){.two_sided = all->two_sided};
    for (global_t first = all->starts[comm->rank], v = first; v < first + all->count; v++)
        if (chosen[v - first]) {
            TRY(pairs_add(edges, v, v));
            names->first_side += v < all->first_side;
        }
    TRY(comm_reduce(comm, REDUCE_SUM, &names->first_side, 1));
    TRY(names_from_numbers(comm, names, NAMES_UNSIGNED, edges));
    const bool has_cores = graph_format_of(path) == GRAPH_GRAPHML || graph_format_of(path) == GRAPH_GEXF;
    SCOPED(cores_free) cores_t by_name = {NULL, cores.item_bytes};
    SCOPED(cores_free) cores_t by_row = by_name;
    TRY(cores_allocate(&by_name, has_cores ? names->count : 0));
    TRY(has_cores ? spread_fetch(comm, cores_spread(cores, all->starts), names->numbers, names->count,
                                 by_name.items)
                  : OK);
    TRY(names_adopt(comm, all, names));
    TRY(graph_from_edges(comm, &dataset->graph, edges, names->starts[comm->size], &(dropped_t){0}));
    if (!has_cores)
        return write_dataset(comm, path, dataset, NULL, 0);
    TRY(cores_allocate(&by_row, dataset->graph.owned));
    TRY(spread_copy(comm, cores_spread(by_name, names->starts), cores_spread(by_row, dataset->graph.starts)));
    return write_xml(comm, path, dataset, by_row);
}

status_t write_subgraph(comm_t *comm, const char *path, const problem_t *problem, const uint8_t *members,
                        const uint8_t *chosen, cores_t cores) {
    const dataset_t *whole = &problem->dataset;
    const names_t *names = &whole->names;
    SCOPED(pairs_free) pairs_t edges = {0};
    SCOPED(dataset_free)
    dataset_t subgraph = {.graph = {.kind = whole->degree == DEGREE_UNDIRECTED ? ROWS_SIMPLE : ROWS_ONE_WAY,
                                    .is_weighted = whole->graph.is_weighted},
                          .places = whole->places,
                          .weights_are_rounded = whole->weights_are_rounded,
                          .weights_are_counts = whole->weights_are_counts};
    TRY(list_subgraph(comm, problem, members, &edges));
    if (graph_format_of(path) != GRAPH_EDGE_LIST && graph_format_of(path) != GRAPH_METIS)
        return write_as_dataset(comm, path, names, chosen, cores, &edges, &subgraph);
    graph_t *graph = &subgraph.graph;
    TRY(graph_from_edges(comm, graph, &edges, problem->shard.vertices, &(dropped_t){0}));
    SCRATCH(uint8_t, marks, graph->owned);
    TRY(shard_store(comm, &problem->shard, members, (spread_t){graph->starts, marks, 1}));
    return write_edge_list(comm, path, graph, names, whole->places, marks);
}
