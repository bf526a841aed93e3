#include "shapes.h"

#include <igraph.h>
#include <stdlib.h>

typedef igraph_integer_t count_t;

static count_t between(count_t low, count_t high) {
    return igraph_rng_get_integer(igraph_rng_default(), low, high);
}

static void no_edges(igraph_t *graph, count_t n) {
    igraph_empty(graph, between(0, LESSER(n, 5)), false);
}

static void one_edge(igraph_t *graph, count_t n) {
    igraph_small(graph, between(2, LESSER(n, 4)), false, 0, 1, -1);
}

static void sparse(igraph_t *graph, count_t n) {
    igraph_erdos_renyi_game_gnm(graph, n, between(n / 4, 3 * n), false, false);
}

static void dense(igraph_t *graph, count_t n) {
    igraph_erdos_renyi_game_gnp(graph, LESSER(n / 2, 150), 0.4, false, false);
}

static void power_law(igraph_t *graph, count_t n) {
    igraph_static_power_law_game(graph, n, 6 * n, 2.1, -1, true, true, false);
}

static void chain(igraph_t *graph, count_t n) {
    igraph_ring(graph, n, false, false, between(0, 3) == 0);
}

// Long enough, even among small graphs, that the hub's row is cut in slices.
static void hub(igraph_t *graph, count_t n) {
    igraph_star(graph, n + 300, IGRAPH_STAR_UNDIRECTED, between(0, n));
    for (count_t i = 0; i < LESSER(n, 100); i++)
        igraph_add_edge(graph, between(0, 25), between(0, n));
}

static void tree(igraph_t *graph, count_t n) {
    igraph_tree_game(graph, n, false, IGRAPH_RANDOM_TREE_PRUFER);
}

static void grid(igraph_t *graph, count_t n) {
    const count_t width = between(2, 12), sizes[] = {width, n / width + 1};
    igraph_vector_int_t view;
    igraph_square_lattice(graph, igraph_vector_int_view(&view, sizes, 2), 1, false, false, NULL);
}

static void add_component(igraph_t *graph, igraph_t *component) {
    igraph_t joined;
    igraph_disjoint_union(&joined, graph, component);
    igraph_destroy(graph);
    igraph_destroy(component);
    *graph = joined;
}

// With levels that are empty between them.
static void cliques(igraph_t *graph, count_t n) {
    igraph_empty(graph, 3, false);
    while (igraph_vcount(graph) < LESSER(n, 1000)) {
        igraph_t clique;
        igraph_full(&clique, between(1, LESSER(n / 2, 70)), false, false);
        add_component(graph, &clique);
        igraph_add_edge(graph, between(0, igraph_vcount(graph) - 1), between(0, igraph_vcount(graph) - 1));
    }
}

static void bipartite(igraph_t *graph, count_t n) {
    igraph_full_bipartite(graph, NULL, between(1, 20), n / 2, false, IGRAPH_ALL);
}

static void communities(igraph_t *graph, count_t n) {
    igraph_grg_game(graph, n, 2.5 / sqrt((double)n), false, NULL, NULL);
}

// Every core number up to the greatest.
static void staircase(igraph_t *graph, count_t n) {
    n = LESSER(n, 120);
    igraph_empty(graph, n, false);
    for (count_t v = 0; v < n; v++)
        for (count_t u = GREATER(n - v, v + 1); u < n; u++)
            igraph_add_edge(graph, v, u);
}

#define SHAPE(make)                                                                                          \
    { #make, make }
static const struct {
    const char *name;
    void (*make)(igraph_t *graph, count_t n);
} shapes[] = {SHAPE(no_edges),  SHAPE(one_edge),    SHAPE(sparse),   SHAPE(dense), SHAPE(power_law),
              SHAPE(chain),     SHAPE(hub),         SHAPE(tree),     SHAPE(grid),  SHAPE(cliques),
              SHAPE(bipartite), SHAPE(communities), SHAPE(staircase)};

const unsigned shape_count = COUNT_OF(shapes);

static void list_edges(const igraph_t *graph, specimen_t *specimen) {
    specimen->edges = calloc(2 * (size_t)igraph_ecount(graph) + 1, sizeof *specimen->edges);
    for (count_t edge = 0; edge < igraph_ecount(graph); edge++) {
        const pair_t ends = {(uint64_t)IGRAPH_FROM(graph, edge), (uint64_t)IGRAPH_TO(graph, edge)};
        specimen->edges[specimen->edge_count++] = ends;
        if (between(0, 3) == 0)
            specimen->edges[specimen->edge_count++] = (pair_t){ends.second, ends.first};
    }
}

specimen_t specimen_make(unsigned shape, unsigned size, unsigned seed) {
    igraph_rng_seed(igraph_rng_default(), 1000 * (igraph_uint_t)seed + shape);
    igraph_t graph;
    shapes[shape].make(&graph, between(size / 2, size));
    specimen_t specimen = {.shape = shapes[shape].name, .vertex_count = (size_t)igraph_vcount(&graph)};
    list_edges(&graph, &specimen);

    igraph_vector_int_t cores;
    igraph_vector_int_init(&cores, 0);
    igraph_simplify(&graph, true, true, NULL);
    igraph_coreness(&graph, &cores, IGRAPH_ALL);
    specimen.cores = calloc(specimen.vertex_count + 1, sizeof *specimen.cores);
    for (size_t v = 0; v < specimen.vertex_count; v++)
        specimen.cores[v] = (core_t)VECTOR(cores)[v];
    igraph_vector_int_destroy(&cores);
    igraph_destroy(&graph);
    return specimen;
}

static void solve_by_repeating(specimen_t *specimen, weight_t unit) {
    igraph_vector_int_t ends, cores;
    igraph_vector_int_init(&ends, 0);
    igraph_vector_int_init(&cores, 0);
    for (size_t i = 0; i < specimen->edge_count; i++) {
        const pair_t edge = specimen->edges[i];
        for (weight_t copy = 0; copy < specimen->weights[i] / unit && edge.first != edge.second; copy++) {
            igraph_vector_int_push_back(&ends, (count_t)edge.first);
            igraph_vector_int_push_back(&ends, (count_t)edge.second);
        }
    }
    igraph_t graph;
    igraph_create(&graph, &ends, (count_t)specimen->vertex_count, false);
    igraph_coreness(&graph, &cores, IGRAPH_ALL);
    for (size_t v = 0; v < specimen->vertex_count; v++)
        specimen->weighted_cores[v] = unit * (weight_t)VECTOR(cores)[v];
    igraph_destroy(&graph);
    igraph_vector_int_destroy(&ends);
    igraph_vector_int_destroy(&cores);
}

// A tournament over `count` leaves, which hold the strengths: each node has the least below it.
static void set_leaf(weight_t *tree, size_t count, size_t v, weight_t strength) {
    tree[count + v] = strength;
    for (size_t node = (count + v) / 2; node; node /= 2)
        tree[node] = LESSER(tree[2 * node], tree[2 * node + 1]);
}

static void solve_weakest_first(specimen_t *specimen) {
    const size_t count = specimen->vertex_count;
    weight_t *tree = calloc(2 * count + 2, sizeof *tree), level = 0;
    size_t *first_ends = calloc(count + 1, sizeof(size_t)),
           *next_ends = calloc(2 * specimen->edge_count + 2, sizeof(size_t));
    for (size_t end = 2; end < 2 * specimen->edge_count + 2; end++) {
        const pair_t edge = specimen->edges[end / 2 - 1];
        const size_t v = end % 2 ? edge.second : edge.first;
        next_ends[end] = first_ends[v];
        first_ends[v] = end;
        set_leaf(tree, count, v,
                 tree[count + v] + (edge.first == edge.second ? 0 : specimen->weights[end / 2 - 1]));
    }
    for (size_t turn = 0; turn < count; turn++) {
        size_t node = 1;
        while (node < count)
            node = 2 * node + (tree[2 * node] != tree[node]);
        specimen->weighted_cores[node - count] = level = GREATER(level, tree[node]);
        set_leaf(tree, count, node - count, UINT64_MAX);
        for (size_t end = first_ends[node - count]; end; end = next_ends[end]) {
            const size_t u =
                end % 2 ? specimen->edges[end / 2 - 1].first : specimen->edges[end / 2 - 1].second;
            if (tree[count + u] != UINT64_MAX)
                set_leaf(tree, count, u, tree[count + u] - specimen->weights[end / 2 - 1]);
        }
    }
    free(tree);
    free(first_ends);
    free(next_ends);
}

void specimen_weigh(specimen_t *specimen, unsigned kind) {
    const weight_t unit = between(0, 1) ? 1 : UINT32_MAX; // that is also NO_LEVEL
    specimen->weights = calloc(specimen->edge_count + 1, sizeof(weight_t));
    specimen->weighted_cores = calloc(specimen->vertex_count + 1, sizeof(weight_t));
    for (size_t i = 0; i < specimen->edge_count; i++) {
        const weight_t choices[] = {[WEIGHTS_EQUAL] = unit,
                                    [WEIGHTS_SMALL] = unit * (weight_t)between(0, 4),
                                    [WEIGHTS_UNIFORM] = (weight_t)between(0, 99999),
                                    [WEIGHTS_CLOSE] = 1000000000000 + (weight_t)between(0, 50),
                                    [WEIGHTS_WIDE] = (weight_t)between(1, 1000) << between(0, 38)};
        specimen->weights[i] = choices[kind];
    }
    if (kind <= WEIGHTS_SMALL)
        solve_by_repeating(specimen, unit);
    else
        solve_weakest_first(specimen);
}

void specimen_free(specimen_t *specimen) {
    free(specimen->weights);
    free(specimen->weighted_cores);
    free(specimen->edges);
    free(specimen->cores);
}
