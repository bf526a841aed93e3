#include "driver/survey.h"

#include "kernels/protocol.h"

enum { SAMPLED_ARCS = 4096 };

// Halves of the arcs between a rank's own vertices, by the bin of their source's degree. An arc lasts until
// its source goes if its target has no lower a degree, and half of it does if that has at least half.
typedef struct {
    uint64_t seen[DEGREE_BINS], lasting[DEGREE_BINS];
} arc_sample_t;

static void sample_arcs(const shard_t *shard, arc_sample_t *sample) {
    const arc_t *offsets = shard->rows.offsets, arcs = offsets[shard->owned];
    vertex_t v = 0;
    for (arc_t arc = 0; arc < arcs; arc += arcs / SAMPLED_ARCS + 1) {
        while (offsets[v + 1] <= arc)
            v++;
        const core_t degree = shard->degrees[v], other = shard->degrees[shard->rows.targets[arc]];
        sample->seen[degree_bin(degree)] += 2;
        sample->lasting[degree_bin(degree)] += (uint64_t)(other >= degree) + (other >= degree / 2);
    }
}

// A vertex's level is about the count of its lasting arcs, and the sample shows their share.
// Where it is thin, the share that arcs joined at random would give counts as one more.
static core_t count_likely_levels(const uint64_t *counts, core_t top, core_t bound, uint64_t arcs,
                                  const arc_sample_t *sample) {
    core_t levels = 0, level = 0;
    uint64_t left = arcs;
    for (core_t degree = 1; degree <= top && left; left -= LESSER(left, degree * counts[degree]), degree++) {
        const uint32_t bin = degree_bin(degree);
        const double share =
            ((double)sample->lasting[bin] + (double)left / (double)arcs) / ((double)sample->seen[bin] + 1);
        const core_t kept = (core_t)LESSER((double)degree * share + 0.5, bound);
        if (counts[degree] && kept > level) {
            level = kept;
            levels++;
        }
    }
    return levels;
}

status_t survey_degrees(comm_t *comm, const shard_t *shard, core_t *bound, core_t *levels) {
    // h (h + 1) arcs are needed, so the histogram need not go past their root.
    const core_t top = (core_t)1 << (bit_width(2 * shard->edges) + 1) / 2;
    SCRATCH(uint64_t, counts, (size_t)top + 1);
    for (vertex_t v = 0; v < shard->owned; v++)
        counts[LESSER(shard->degrees[v], top)]++;
    TRY(comm_reduce(comm, REDUCE_SUM, counts, (size_t)top + 1));
    *bound = top;
    for (uint64_t at_least = counts[top]; *bound && at_least <= *bound;)
        at_least += counts[--*bound];
    arc_sample_t sample = {0};
    sample_arcs(shard, &sample);
    TRY(comm_reduce(comm, REDUCE_SUM, (uint64_t *)&sample, sizeof sample / sizeof(uint64_t)));
    *levels = count_likely_levels(counts, top, *bound, shard->edges * arcs_an_edge(shard->kind), &sample);
    return OK;
}
