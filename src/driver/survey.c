#include "driver/survey.h"

#include "comm/mail.h"
#include "kernels/protocol.h"

enum { SAMPLED_VERTICES = 4096, SAMPLES_A_ROW = 4, A_VERTEX = 1 << 24 };

// The arcs of some vertices, by the bin of their degree. Those of each add up to A_VERTEX. An arc lasts until
// its source goes if its target has no lower a degree, and half of it does if that has at least half.
typedef struct {
    uint64_t seen[DEGREE_BINS], lasting[DEGREE_BINS];
    uint64_t all, alike; // over all bins. A hub counts here for every stride that it spans.
} arc_sample_t;

// Takes a message that gives a local vertex's degree.
static void sample_row(const shard_t *shard, message_t source, uint64_t stride, arc_sample_t *sample) {
    const uint64_t length = row_length(&shard->rows, source.vertex), count = LESSER(length, SAMPLES_A_ROW);
    const uint64_t strides = GREATER(source.value / (stride + 1), 1);
    const uint32_t bin = degree_bin(source.value);
    for (uint64_t i = 0; i < count; i++) {
        const vertex_t target = row_begin(&shard->rows, source.vertex)[(2 * i + 1) * length / (2 * count)];
        const uint64_t half = A_VERTEX * length / (2 * count * source.value), other = shard->degrees[target];
        sample->seen[bin] += 2 * half;
        sample->lasting[bin] += half * (other >= source.value) + half * (other >= source.value / 2);
        sample->all += strides * half;
        sample->alike += strides * half * (other >= source.value / 2 && other / 2 <= source.value);
    }
}

// A vertex's chance to be taken follows its degree. Its watchers have the rest of its row.
static status_t sample_arcs(comm_t *comm, const shard_t *shard, arc_sample_t *sample) {
    SCOPED_MAIL(mail, comm);
    const uint64_t stride = whole_graph_arcs(shard) / SAMPLED_VERTICES;
    // A rank with fewer arcs than that has its chance too.
    uint64_t passed = mix64((uint64_t)comm->rank + 1) % (stride + 1);
    for (vertex_t v = 0; v < shard->owned; v++) {
        passed += shard->degrees[v];
        if (!shard->degrees[v] || passed <= stride)
            continue;
        passed = 0;
        sample_row(shard, (message_t){v, shard->degrees[v]}, stride, sample);
        for (arc_t i = shard->watch_starts[v]; i < shard->watch_starts[v + 1]; i++)
            TRY(mail_post(&mail, (int)shard->watchers[i].rank,
                          &(message_t){shard->watchers[i].vertex, shard->degrees[v]}, sizeof(message_t)));
    }
    TRY(mail_deliver(&mail, false));
    for (size_t i = 0; i < ITEM_COUNT(mail.inbox, message_t); i++)
        sample_row(shard, ITEMS(mail.inbox, message_t)[i], stride, sample);
    return comm_reduce(comm, REDUCE_SUM, (uint64_t *)sample, sizeof *sample / sizeof(uint64_t));
}

// A vertex's level is about the count of its lasting arcs. A bin with no sample has the share of the one
// before.
static core_t count_likely_levels(const uint64_t *counts, core_t top, core_t bound,
                                  const arc_sample_t *sample) {
    core_t levels = 0, level = 0;
    double share = 1;
    for (core_t degree = 1; degree <= top; degree++) {
        const uint32_t bin = degree_bin(degree);
        share = sample->seen[bin] ? (double)sample->lasting[bin] / (double)sample->seen[bin] : share;
        const core_t kept = (core_t)LESSER((double)degree * share + 0.5, bound);
        if (counts[degree] && kept > level) {
            level = kept;
            levels++;
        }
    }
    return levels;
}

// A bin of degrees stands in for a level.
static status_t measure_crowding(comm_t *comm, const shard_t *shard, core_t bound, double *crowding) {
    uint64_t arcs[DEGREE_BINS] = {0}, most = 0;
    for (vertex_t v = 0; v < shard->owned; v++)
        arcs[degree_bin(LESSER(shard->degrees[v], bound))] += shard->degrees[v];
    TRY(comm_reduce(comm, REDUCE_MAX, arcs, DEGREE_BINS));
    for (size_t bin = 0; bin < DEGREE_BINS; bin++)
        most += arcs[bin];
    *crowding = most ? (double)most * comm->size / (double)whole_graph_arcs(shard) - 1 : 0;
    return OK;
}

status_t survey_degrees(comm_t *comm, const shard_t *shard, core_t *bound, survey_t *survey) {
    // h (h + 1) arcs are needed, so the histogram need not go past their root.
    const core_t top = (core_t)1 << (bit_width(2 * shard->edges) + 1) / 2;
    SCRATCH(uint64_t, counts, (size_t)top + 1);
    for (vertex_t v = 0; v < shard->owned; v++)
        counts[LESSER(shard->degrees[v], top)]++;
    TRY(comm_reduce(comm, REDUCE_SUM, counts, (size_t)top + 1));
    *bound = top;
    for (uint64_t at_least = counts[top]; *bound && at_least <= *bound;)
        at_least += counts[--*bound];
    if (!survey)
        return OK;
    arc_sample_t sample = {0};
    TRY(sample_arcs(comm, shard, &sample));
    survey->levels = count_likely_levels(counts, top, *bound, &sample);
    survey->alike_share = (double)sample.alike / (double)GREATER(sample.all, 1);
    return measure_crowding(comm, shard, *bound, &survey->crowding);
}
