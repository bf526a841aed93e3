#include "graph/generate.h"

#include "base/events.h"
#include "base/threads.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>

const char *const generator_names[] = {"rmat", "grid", "shells", NULL};

enum { DEFAULT_EDGE_FACTOR = 16, LARGEST_SCALE = 40, EDGES_A_TASK = 1 << 16 };
#define MOST_EDGES 1e15

// A seeded bijection on `bits`-bit ids, so that an id says nothing of its degree.
static uint64_t scramble(uint64_t id, uint64_t bits, uint64_t seed) {
    const uint64_t mask = (1ULL << bits) - 1;
    for (uint64_t round = 1; round <= 3; round++) {
        const uint64_t key = mix64(seed + round);
        id = (id * (key | 1) + (key >> 20)) & mask;
        id ^= id >> (bits + 1) / 2;
    }
    return id;
}

// Graph500's quadrant probabilities: 0.57, 0.19, 0.19 and 0.05.
static pair_t rmat_edge(const generator_t *generator, uint64_t index) {
    const uint32_t a = (uint32_t)(0.57 * 0x1p32), ab = (uint32_t)(0.76 * 0x1p32),
                   abc = (uint32_t)(0.95 * 0x1p32);
    const uint64_t seed = mix64(generator->seed), stream = mix64(seed + index);
    uint64_t row = 0, column = 0, random = 0;
    for (uint64_t bit = 0; bit < generator->size; bit++) {
        random = bit % 2 ? random >> 32 : mix64(stream + bit * 0x9e3779b97f4a7c15ULL);
        const uint32_t draw = (uint32_t)random;
        row = 2 * row + (draw >= ab);
        column = 2 * column + ((draw >= a) ^ (draw >= ab) ^ (draw >= abc));
    }
    return (pair_t){scramble(row, generator->size, seed), scramble(column, generator->size, seed)};
}

static pair_t grid_edge(const generator_t *generator, uint64_t index) {
    const uint64_t width = generator->size, across = (width - 1) * generator->second;
    if (index >= across)
        return (pair_t){index - across, index - across + width};
    const uint64_t left = index / (width - 1) * width + index % (width - 1);
    return (pair_t){left, left + 1};
}

// Each copy has 2 K ids. The first K + 1 form a clique, with core number K. Vertex K + j, for j from 1 to
// K - 1, is joined to j members of the clique and so has core number j. That makes K * K edges.
static pair_t shells_edge(const generator_t *generator, uint64_t index) {
    const uint64_t kmax = generator->size, base = index / (kmax * kmax) * 2 * kmax;
    const uint64_t row = index % (kmax * kmax) / kmax, column = index % kmax;
    if (column >= row)
        return (pair_t){base + row, base + column + 1};
    return (pair_t){base + kmax + row, base + column};
}

pair_t generator_edge(const generator_t *generator, uint64_t index) {
    if (generator->kind == GENERATE_RMAT)
        return rmat_edge(generator, index);
    return generator->kind == GENERATE_GRID ? grid_edge(generator, index) : shells_edge(generator, index);
}

uint64_t generator_edge_count(const generator_t *generator) {
    const uint64_t size = generator->size, second = generator->second;
    if (generator->kind == GENERATE_RMAT)
        return second << size;
    return generator->kind == GENERATE_GRID ? 2 * size * second - size - second : size * size * second;
}

status_t generator_check(generator_t *generator) {
    static const char *const size_names[] = {"scale", "width", "k_max"};
    const char *name = generator_names[generator->kind];
    const uint64_t defaults[] = {DEFAULT_EDGE_FACTOR, generator->size, 1};
    if (generator->size == 0)
        return FAIL(BAD_USAGE, "%s needs a %s of 1 or more", name, size_names[generator->kind]);
    if (generator->kind == GENERATE_RMAT && generator->size > LARGEST_SCALE)
        return FAIL(BAD_USAGE, "rmat takes a scale of at most %d", LARGEST_SCALE);
    if (generator->second == 0)
        generator->second = defaults[generator->kind];
    const double size = (double)generator->size, edges_for_one[] = {exp2(size), 2 * size, size * size};
    if (edges_for_one[generator->kind] * (double)generator->second > MOST_EDGES)
        return FAIL(BAD_USAGE, "this %s graph would have more than %.0e edges; ask for a smaller one", name,
                    MOST_EDGES);
    return OK;
}

static int kind_named(const char *text) {
    for (int kind = 0; generator_names[kind]; kind++) {
        const size_t length = strlen(generator_names[kind]);
        if (strncmp(text, generator_names[kind], length) == 0 && text[length] == ':')
            return kind;
    }
    return -1;
}

bool generator_named(const char *text) {
    return kind_named(text) >= 0;
}

status_t generator_parse(generator_t *generator, const char *text) {
    *generator = (generator_t){.kind = (generator_kind_t)kind_named(text), .seed = 1};
    uint64_t *fields[] = {&generator->size, &generator->second, &generator->seed};
    const size_t field_count = generator->kind == GENERATE_RMAT ? 3 : 2;
    char *rest = strchr(text, ':');
    for (size_t i = 0; i < field_count && rest[0] == ':' && isdigit((unsigned char)rest[1]); i++)
        *fields[i] = strtoull(rest + 1, &rest, 10);
    if (*rest)
        return FAIL(BAD_USAGE,
                    "cannot make '%s'; write rmat:SCALE[:EDGE_FACTOR[:SEED]], grid:WIDTH[:HEIGHT] or "
                    "shells:KMAX[:COPIES]",
                    text);
    return generator_check(generator);
}

typedef struct {
    const generator_t *generator;
    uint64_t first, count;
    piles_t piles;
} making_t;

static status_t add_edges(void *context, size_t begin, size_t end, int thread) {
    const making_t *making = context;
    for (uint64_t index = begin; index < end; index++) {
        const pair_t edge = generator_edge(making->generator, making->first + index);
        TRY(pairs_add(&making->piles.of[thread], edge.first, edge.second));
    }
    event_progress(begin, making->count);
    return OK;
}

status_t generator_run(const generator_t *generator, uint64_t begin, uint64_t end, int threads,
                       pairs_t *edges) {
    SCOPED(piles_free) piles_t piles = {0};
    TRY(piles_open(&piles, threads));
    TRY(run_ranges(threads, end - begin, EDGES_A_TASK, add_edges,
                   &(making_t){generator, begin, end - begin, piles}));
    return piles_merge(&piles, edges);
}
