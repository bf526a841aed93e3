// The one place that calls METIS, and keeps from it every input that it is known to mishandle: one part,
// no edges, isolated vertices, too few vertices for the parts, and sums past its 32-bit integers.
#include "base/files.h"
#include "base/sort.h"
#include "partition/multilevel.h"

#include <fcntl.h>
#include <inttypes.h>
#include <metis.h>
#include <stdio.h>
#include <unistd.h>

enum { FEWEST_VERTICES_A_PART = 8, MOST_COARSE_ARCS = 1 << 24, WEIGHT_CLASSES = 65 };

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

static status_t append_index(bytes_t *bytes, uint64_t value) {
    return bytes_append(bytes, &(idx_t){(idx_t)value}, sizeof(idx_t));
}

typedef struct {
    uint64_t vertex_divisor, arc_divisor;
    uint64_t lightest_arc; // lighter ones are left out, to cap a dense coarse graph
} scale_t;

static status_t choose_scale(comm_t *comm, const weighted_t *level, scale_t *scale) {
    enum { VERTEX_SUM = WEIGHT_CLASSES, ARC_SUM, SUMS };
    uint64_t sums[SUMS] = {0};
    for (vertex_t v = 0; v < level->graph->owned; v++)
        sums[VERTEX_SUM] += vertex_weight(level, v);
    for (arc_t arc = 0; level->arc_weights && arc < local_arcs(level->graph); arc++) {
        sums[ARC_SUM] += level->arc_weights[arc];
        sums[bit_width(level->arc_weights[arc])]++;
    }
    TRY(comm_reduce(comm, REDUCE_SUM, sums, SUMS));
    *scale = (scale_t){sums[VERTEX_SUM] / MOST_WEIGHT + 1, sums[ARC_SUM] / MOST_WEIGHT + 1, 0};
    uint64_t kept = 0;
    for (unsigned width = WEIGHT_CLASSES - 2; width && !scale->lightest_arc; width--)
        if ((kept += sums[width]) > MOST_COARSE_ARCS)
            scale->lightest_arc = 1ULL << width;
    return OK;
}

static status_t gather_flat(comm_t *comm, const weighted_t *level, flat_graph_t *all) {
    const graph_t *graph = level->graph;
    scale_t scale;
    TRY(choose_scale(comm, level, &scale));
    SCOPED(flat_graph_free) flat_graph_t own = {0};
    for (vertex_t v = 0; v < graph->owned; v++) {
        uint64_t degree = 0;
        for (arc_t arc = graph->rows.offsets[v]; arc < graph->rows.offsets[v + 1]; arc++) {
            if (arc_weight(level, arc) < scale.lightest_arc)
                continue;
            degree++;
            TRY(append_index(&own.targets, global_id(graph, graph->rows.targets[arc])));
            if (level->arc_weights)
                TRY(append_index(&own.arc_weights, divide_up(level->arc_weights[arc], scale.arc_divisor)));
        }
        TRY(append_index(&own.degrees, degree));
        TRY(append_index(&own.vertex_weights, divide_up(vertex_weight(level, v), scale.vertex_divisor)));
    }
    TRY(comm_gather(comm, 0, own.degrees.data, own.degrees.size, &all->degrees));
    TRY(comm_gather(comm, 0, own.vertex_weights.data, own.vertex_weights.size, &all->vertex_weights));
    TRY(comm_gather(comm, 0, own.targets.data, own.targets.size, &all->targets));
    return comm_gather(comm, 0, own.arc_weights.data, own.arc_weights.size, &all->arc_weights);
}

// METIS prints some complaints to standard output, which is the summary's alone.
static int call_quietly(idx_t count, idx_t *offsets, const flat_graph_t *flat, idx_t *weights,
                        idx_t part_count, uint64_t seed, idx_t *result) {
    idx_t options[METIS_NOPTIONS], constraints = 1, cut = 0;
    METIS_SetDefaultOptions(options);
    options[METIS_OPTION_SEED] = (idx_t)(seed % INT32_MAX);
    fflush(stdout);
    SCOPED(file_close) int saved = dup(STDOUT_FILENO);
    SCOPED(file_close) int nowhere = open("/dev/null", O_WRONLY | O_CLOEXEC);
    const bool diverted = saved >= 0 && nowhere >= 0 && dup2(nowhere, STDOUT_FILENO) >= 0;
    const int code =
        METIS_PartGraphKway(&count, &constraints, offsets, ITEMS(flat->targets, idx_t), weights, NULL,
                            flat->arc_weights.size ? ITEMS(flat->arc_weights, idx_t) : NULL, &part_count,
                            NULL, NULL, options, &cut, result);
    fflush(stdout);
    if (diverted)
        dup2(saved, STDOUT_FILENO);
    return code;
}

// Splits the vertices that have arcs. Leaves `part_count` as the part of those that METIS did not place.
static status_t split_connected(flat_graph_t *flat, part_t part_count, uint64_t seed, part_t *parts) {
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
    const int code = call_quietly(count, offsets, flat, weights, (idx_t)part_count, seed, result);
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
    if (!level->arc_weights && graph->vertices + 2 * graph->edges >= (uint64_t)IDX_MAX)
        return FAIL(BAD_USAGE,
                    "metis-full cannot take %" PRIu64
                    " edges: this METIS counts vertices + 2 x edges in %d bits; use --partition metis",
                    graph->edges, IDXTYPEWIDTH);
    SCOPED(flat_graph_free) flat_graph_t flat = {0};
    TRY(gather_flat(comm, level, &flat));
    SCRATCH(part_t, all_parts, ITEM_COUNT(flat.degrees, idx_t));
    if (comm->rank == 0) {
        TRY(split_connected(&flat, part_count, seed, all_parts));
        TRY(place_the_rest(&flat, part_count, all_parts));
    }
    TRY(comm_meet(comm));
    for (int rank = 0; comm->rank == 0 && rank < comm->size; rank++)
        comm->sends[rank] = (span_t){all_parts + graph->starts[rank],
                                     (graph->starts[rank + 1] - graph->starts[rank]) * sizeof *parts};
    comm->receives[0] = (span_t){parts, graph->owned * sizeof *parts};
    return comm_transfer(comm);
}
