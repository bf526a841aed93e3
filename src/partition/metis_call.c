// The one place that calls METIS, and keeps from it every input that it is known to mishandle: one part,
// no edges, isolated vertices, too few vertices for the parts, and sums past its 32-bit integers.
#include "base/files.h"
#include "base/sort.h"
#include "partition/multilevel.h"

#include <fcntl.h>
#include <inttypes.h>
#include <metis.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

enum { FEWEST_VERTICES_A_PART = 8, MOST_K_WAY_PARTS = 16, TRIES = 4, IMBALANCE_PER_MILLE = 10 };

// METIS adds weights up unchecked, and doubles some of the sums.
#define MOST_WEIGHT ((uint64_t)IDX_MAX / 4)

typedef struct {
    bytes_t degrees, vertex_weights, targets, arc_weights; // idx_t
} flat_graph_t;

static void flat_graph_free(flat_graph_t *flat) {
    bytes_free(&flat->degrees);
    bytes_free(&flat->vertex_weights);
    bytes_free(&flat->targets);
    bytes_free(&flat->arc_weights);
}

typedef struct {
    part_t part_count;
    uint64_t seed;
    bool bisects;
    idx_t cut; // that it came to
} attempt_t;

typedef struct {
    const weighted_t *level;
    uint64_t vertex_divisor, arc_divisor;
    flat_graph_t flat;
} flattener_t;

// Coarse and directed graphs have to be made symmetric first.
static bool is_fit_for_metis(const weighted_t *level) {
    return !level->arc_weights && level->graph->kind == ROWS_SIMPLE;
}

static status_t flatten_stretch(void *context, size_t begin, size_t end, int thread) {
    (void)thread;
    const flattener_t *f = context;
    const graph_t *graph = f->level->graph;
    idx_t *weights = is_fit_for_metis(f->level) ? NULL : ITEMS(f->flat.arc_weights, idx_t);
    for (vertex_t v = (vertex_t)begin; v < end; v++) {
        ITEMS(f->flat.degrees, idx_t)[v] = (idx_t)row_length(&graph->rows, v);
        ITEMS(f->flat.vertex_weights, idx_t)
        [v] = (idx_t)divide_up(vertex_weight(f->level, v), f->vertex_divisor);
    }
    for (arc_t arc = graph->rows.offsets[begin]; arc < graph->rows.offsets[end]; arc++) {
        ITEMS(f->flat.targets, idx_t)[arc] = (idx_t)global_id(graph, graph->rows.targets[arc]);
        if (weights)
            weights[arc] =
                f->level->arc_weights ? (idx_t)divide_up(f->level->arc_weights[arc], f->arc_divisor) : 1;
    }
    return OK;
}

static status_t gather_flat(comm_t *comm, const weighted_t *level, int takers, flat_graph_t *all) {
    const graph_t *graph = level->graph;
    uint64_t sums[2] = {0, 0};
    for (vertex_t v = 0; v < graph->owned; v++)
        sums[0] += vertex_weight(level, v);
    if (level->arc_weights)
        for (arc_t arc = 0; arc < local_arcs(graph); arc++)
            sums[1] += 2 * (uint64_t)level->arc_weights[arc]; // with its mirror image
    TRY(comm_reduce(comm, REDUCE_SUM, sums, COUNT_OF(sums)));
    SCOPED(flat_graph_free) flat_graph_t own = {0};
    TRY(bytes_resize(&own.degrees, graph->owned * sizeof(idx_t)));
    TRY(bytes_resize(&own.vertex_weights, graph->owned * sizeof(idx_t)));
    TRY(bytes_resize(&own.targets, local_arcs(graph) * sizeof(idx_t)));
    TRY(bytes_resize(&own.arc_weights, (is_fit_for_metis(level) ? 0 : local_arcs(graph)) * sizeof(idx_t)));
    TRY(run_stretches(comm->threads, &graph->rows, graph->owned, flatten_stretch,
                      &(flattener_t){level, sums[0] / MOST_WEIGHT + 1, sums[1] / MOST_WEIGHT + 1, own}));
    TRY(comm_gather(comm, takers, own.degrees.data, own.degrees.size, &all->degrees));
    TRY(comm_gather(comm, takers, own.vertex_weights.data, own.vertex_weights.size, &all->vertex_weights));
    TRY(comm_gather(comm, takers, own.targets.data, own.targets.size, &all->targets));
    return comm_gather(comm, takers, own.arc_weights.data, own.arc_weights.size, &all->arc_weights);
}

// Gives every arc its mirror image. Where both ends kept an edge, the heavier view counts.
static status_t make_symmetric(flat_graph_t *flat) {
    const size_t count = ITEM_COUNT(flat->degrees, idx_t), arcs = ITEM_COUNT(flat->targets, idx_t);
    idx_t *degrees = ITEMS(flat->degrees, idx_t);
    SCRATCH(uint64_t, ends, count + 1);
    SCRATCH_UNSET(narrow_pair_t, both, 2 * arcs); // a target and a weight
    for (size_t v = 0; v < count; v++)
        ends[v] = (uint64_t)degrees[v];
    for (size_t arc = 0; arc < arcs; arc++)
        ends[ITEMS(flat->targets, idx_t)[arc]]++;
    sizes_to_starts(ends, count);
    for (size_t v = 0, arc = 0; v < count; v++)
        for (idx_t i = 0; i < degrees[v]; i++, arc++) {
            const uint32_t u = (uint32_t)ITEMS(flat->targets, idx_t)[arc],
                           weight = (uint32_t)ITEMS(flat->arc_weights, idx_t)[arc];
            both[ends[v]++] = (narrow_pair_t){u, weight};
            both[ends[u]++] = (narrow_pair_t){(uint32_t)v, weight};
        }
    TRY(bytes_resize(&flat->targets, 2 * arcs * sizeof(idx_t)));
    TRY(bytes_resize(&flat->arc_weights, 2 * arcs * sizeof(idx_t)));
    idx_t *targets = ITEMS(flat->targets, idx_t), *weights = ITEMS(flat->arc_weights, idx_t);
    SCRATCH(size_t, places, count); // where each vertex last stood as a target, plus 1
    for (size_t v = 0, arc = 0, kept = 0; v < count; v++) {
        const size_t first = kept;
        for (; arc < ends[v]; arc++) {
            size_t *place = &places[both[arc].first];
            if (*place <= first) {
                targets[kept] = (idx_t)both[arc].first;
                weights[kept] = 0;
                *place = ++kept;
            }
            weights[*place - 1] = GREATER(weights[*place - 1], (idx_t)both[arc].second);
        }
        degrees[v] = (idx_t)(kept - first);
    }
    return OK;
}

// METIS prints some complaints to standard output, which is the summary's alone. It also takes over two
// signals, and puts their handlers back without their flags.
static int call_quietly(idx_t count, idx_t *offsets, const flat_graph_t *flat, idx_t *weights,
                        attempt_t *attempt, idx_t *result) {
    idx_t options[METIS_NOPTIONS], constraints = 1, part_count = (idx_t)attempt->part_count;
    METIS_SetDefaultOptions(options);
    options[METIS_OPTION_SEED] = (idx_t)(attempt->seed % INT32_MAX);
    static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&mutex);
    struct sigaction on_term, on_abort;
    sigaction(SIGTERM, NULL, &on_term);
    sigaction(SIGABRT, NULL, &on_abort);
    fflush(stdout);
    SCOPED(file_close) int saved = dup(STDOUT_FILENO);
    SCOPED(file_close) int nowhere = open("/dev/null", O_WRONLY | O_CLOEXEC);
    const bool diverted = saved >= 0 && nowhere >= 0 && dup2(nowhere, STDOUT_FILENO) >= 0;
    if (attempt->bisects)
        options[METIS_OPTION_UFACTOR] = IMBALANCE_PER_MILLE;
    const int code = (attempt->bisects ? METIS_PartGraphRecursive : METIS_PartGraphKway)(
        &count, &constraints, offsets, ITEMS(flat->targets, idx_t), weights, NULL,
        flat->arc_weights.size ? ITEMS(flat->arc_weights, idx_t) : NULL, &part_count, NULL, NULL, options,
        &attempt->cut, result);
    fflush(stdout);
    if (diverted)
        dup2(saved, STDOUT_FILENO);
    sigaction(SIGTERM, &on_term, NULL);
    sigaction(SIGABRT, &on_abort, NULL);
    pthread_mutex_unlock(&mutex);
    return code;
}

// Splits the vertices that have arcs. Leaves `part_count` as the part of those that METIS did not place.
static status_t split_connected(flat_graph_t *flat, attempt_t *attempt, part_t *parts) {
    const part_t part_count = attempt->part_count;
    const size_t total = ITEM_COUNT(flat->degrees, idx_t);
    const idx_t *degrees = ITEMS(flat->degrees, idx_t);
    SCRATCH(idx_t, numbers, total);
    SCRATCH(idx_t, offsets, total + 1);
    SCRATCH(idx_t, weights, total);
    SCRATCH(idx_t, result, total);
    idx_t count = 0;
    for (size_t v = 0; v < total; v++) {
        parts[v] = part_count;
        if (degrees[v] == 0)
            continue;
        numbers[v] = count;
        weights[count] = ITEMS(flat->vertex_weights, idx_t)[v];
        offsets[count + 1] = offsets[count] + degrees[v];
        count++;
    }
    if ((uint64_t)count < (uint64_t)FEWEST_VERTICES_A_PART * part_count)
        return OK;
    for (idx_t arc = 0; arc < offsets[count]; arc++)
        ITEMS(flat->targets, idx_t)[arc] = numbers[ITEMS(flat->targets, idx_t)[arc]];
    const int code = call_quietly(count, offsets, flat, weights, attempt, result);
    if (code != METIS_OK)
        return FAIL(SYSTEM_FAULT, "METIS %s (code %d); --partition block does without it",
                    code == METIS_ERROR_MEMORY ? "ran out of memory" : "failed or was interrupted", code);
    for (size_t v = 0; v < total; v++)
        if (degrees[v] && (part_t)result[numbers[v]] < part_count)
            parts[v] = (part_t)result[numbers[v]];
    return OK;
}

// Fills the parts in turn, up to the mean weight, with the vertices that have no part yet.
static status_t place_the_rest(const flat_graph_t *flat, part_t part_count, part_t *parts) {
    const size_t count = ITEM_COUNT(flat->degrees, idx_t);
    const idx_t *weights = ITEMS(flat->vertex_weights, idx_t);
    SCRATCH(uint64_t, loads, (size_t)part_count + 1);
    uint64_t total = 0;
    for (size_t v = 0; v < count; v++) {
        loads[parts[v]] += (uint64_t)weights[v];
        total += (uint64_t)weights[v];
    }
    part_t filling = 0;
    for (size_t v = 0; v < count; v++) {
        if (parts[v] < part_count)
            continue;
        while (filling + 1 < part_count && loads[filling] >= divide_up(total, part_count))
            filling++;
        parts[v] = filling;
        loads[filling] += (uint64_t)weights[v];
    }
    return OK;
}

status_t split_with_metis(comm_t *comm, const weighted_t *level, part_t part_count, uint64_t seed,
                          part_t *parts) {
    const graph_t *graph = level->graph;
    if (!level->arc_weights && graph->vertices + 2 * graph->edges > (uint64_t)IDX_MAX)
        return FAIL(BAD_USAGE,
                    "metis-full cannot take %" PRIu64
                    " edges: this METIS counts vertices + 2 x edges in %d bits; use --partition metis",
                    graph->edges, IDXTYPEWIDTH);
    // The k-way method starts from the best of several recursive bisections of a graph as large as a coarse
    // one, which is most of its time. Ranks can try those side by side. With many parts, fewer have to do.
    attempt_t attempt = {part_count, seed + (uint64_t)comm->rank,
                         .bisects =
                             level->arc_weights && (comm->size >= TRIES || part_count > MOST_K_WAY_PARTS)};
    const int tries = attempt.bisects ? LESSER(comm->size, TRIES) : 1;
    SCOPED(flat_graph_free) flat_graph_t flat = {0};
    TRY(gather_flat(comm, level, tries, &flat));
    SCRATCH(part_t, all_parts, ITEM_COUNT(flat.degrees, idx_t));
    uint64_t best = UINT64_MAX; // a cut, and then its rank
    if (comm->rank < tries) {
        if (!is_fit_for_metis(level))
            TRY(make_symmetric(&flat));
        TRY(split_connected(&flat, &attempt, all_parts));
        TRY(place_the_rest(&flat, part_count, all_parts));
        best = (uint64_t)attempt.cut * TRIES + (uint64_t)comm->rank;
    }
    TRY(comm_reduce(comm, REDUCE_MIN, &best, 1));
    SCRATCH(global_t, all_on_best, (size_t)comm->size + 1);
    for (int rank = (int)(best % TRIES) + 1; rank <= comm->size; rank++)
        all_on_best[rank] = graph->vertices;
    return spread_copy(comm, (spread_t){all_on_best, all_parts, sizeof *parts},
                       (spread_t){graph->starts, parts, sizeof *parts});
}
