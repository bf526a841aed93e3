// Makes each cluster one vertex of a coarser graph. Every rank sums its own members' arcs by cluster, and the
// leader's rank sums those sums. Only the heaviest are kept each time, so the coarse graph stays sparse.
#include "base/arrays.h"
#include "base/sort.h"
#include "graph/build.h"
#include "partition/gather.h"
#include "partition/tally.h"

enum { MEMBERS_A_TASK = 1024 };

// What one rank knows of a cluster. Its arcs follow those of the summary before it.
typedef struct {
    uint32_t cluster, arc_count;
    uint64_t weight;
} summary_t;

typedef struct {
    bytes_t summaries; // summary_t
    bytes_t arcs;      // tallied_t: a coarse vertex and a weight
} digest_t;

static void digest_free(digest_t *digest) {
    bytes_free(&digest->summaries);
    bytes_free(&digest->arcs);
}

// Sums the members of each cluster, which are either the rows of a graph or the summaries that ranks sent.
typedef struct {
    const weighted_t *level;
    const uint32_t *coarse_ids; // of its local vertices

    const digest_t *received;
    const uint64_t *arc_starts; // of its summaries

    size_t count;
    const uint32_t *clusters; // of each member
    const uint32_t *order;    // the members by cluster
    key_tally_t *tallies;     // one per thread
    digest_t *digests;        // one per task
} merger_t;

// A weight's four leading bits and its length, in the order of the weights.
static unsigned weight_class(uint32_t weight) {
    const unsigned shift = bit_width(weight >> 3);
    return 4 * shift + (weight >> shift);
}

HOT_LOOP static status_t keep_heaviest(key_tally_t *tally, summary_t summary, digest_t *digest) {
    enum { CLASSES = 4 * 29 + 8 };
    unsigned lightest = 1; // of the classes that are kept
    size_t spare = LONGEST_ROW;
    if (tally->count > LONGEST_ROW) {
        uint16_t sizes[CLASSES] = {0};
        unsigned top = 1;
        for (size_t i = 0; i < tally->count; i++) {
            const unsigned class = weight_class(tally->slots[tally->used[i]].sum);
            sizes[class]++;
            top = GREATER(top, class);
        }
        for (lightest = top; lightest > 1 && sizes[lightest] < spare; lightest--)
            spare -= sizes[lightest];
    }
    TRY(bytes_reserve(&digest->arcs, (LONGEST_ROW + 1) * sizeof(tallied_t)));
    tallied_t *kept = ITEMS(digest->arcs, tallied_t) + ITEM_COUNT(digest->arcs, tallied_t);
    for (size_t i = 0; i < tally->count; i++) {
        tallied_t *slot = &tally->slots[tally->used[i]];
        const unsigned class = weight_class(slot->sum);
        const bool just_fits = (class == lightest) & (spare > 0);
        kept[summary.arc_count] = *slot;
        summary.arc_count += (class > lightest) | just_fits;
        spare -= just_fits;
        slot->sum = 0;
    }
    tally->count = 0;
    digest->arcs.size += summary.arc_count * sizeof *kept;
    return bytes_append(&digest->summaries, &summary, sizeof summary);
}

// The rows of some members that follow each other in the order.
typedef struct {
    size_t begin, end;
    gathered_t rows;
    uint32_t arc_weights[GATHERED_ARCS];
    uint64_t weights[GATHERED_ROWS];
} members_t;

ALWAYS_INLINE void gather_members(const merger_t *merger, members_t *members, size_t begin) {
    const weighted_t *level = merger->level;
    const uint32_t *order = merger->order + begin, *starts = members->rows.starts;
    const size_t left = merger->count - begin, count = LESSER(left, GATHERED_ROWS);
    members->begin = begin;
    members->end = begin + count;
    for (size_t i = 0; i < count; i++)
        members->weights[i] = vertex_weight(level, order[i]);
    gather_keys(&members->rows, level, order, count, left, merger->coarse_ids);
    for (size_t i = 0; i < count; i++) {
        uint32_t *weights = members->arc_weights + starts[i];
        const uint32_t share = (uint32_t)GREATER((members->weights[i] + LONGEST_ROW / 2) / LONGEST_ROW, 1);
        if (level->arc_weights)
            copy_padded_row(weights, level->arc_weights + level->graph->rows.offsets[order[i]],
                            starts[i + 1] - starts[i]);
        else
            for (size_t k = 0; k < LONGEST_ROW; k++)
                weights[k] = share;
    }
}

// The next two add some of a cluster's members, from `place` on, and return the place after them.

ALWAYS_INLINE size_t add_rows(const merger_t *merger, members_t *members, size_t place, summary_t *summary,
                              key_tally_t *tally) {
    if (place >= members->end)
        gather_members(merger, members, place);
    const uint32_t cluster = summary->cluster, first_arc = members->rows.starts[place - members->begin];
    for (; place < members->end && merger->clusters[merger->order[place]] == cluster; place++)
        summary->weight += members->weights[place - members->begin];
    tallied_t leaving[GATHERED_ARCS];
    size_t count = 0;
    for (uint32_t arc = first_arc, end = members->rows.starts[place - members->begin]; arc < end; arc++) {
        leaving[count] = (tallied_t){members->rows.keys[arc], members->arc_weights[arc]};
        count += members->rows.keys[arc] != cluster;
    }
    tally_add(tally, leaving, count);
    return place;
}

ALWAYS_INLINE size_t add_summary(const merger_t *merger, size_t place, summary_t *summary,
                                 key_tally_t *tally) {
    const uint32_t member = merger->order[place];
    const uint64_t *starts = merger->arc_starts + member;
    tally_add(tally, ITEMS(merger->received->arcs, tallied_t) + starts[0], starts[1] - starts[0]);
    summary->weight += ITEMS(merger->received->summaries, summary_t)[member].weight;
    return place + 1;
}

// Takes the clusters that begin in the range.
HOT_LOOP static status_t merge_range(void *context, size_t next, size_t end, int thread) {
    const merger_t merger = *(merger_t *)context;
    digest_t *digest = &merger.digests[next / MEMBERS_A_TASK];
    key_tally_t *tally = &merger.tallies[thread];
    const uint32_t *clusters = merger.clusters, *order = merger.order;
    while (next && next < end && clusters[order[next]] == clusters[order[next - 1]])
        next++;
    members_t members = {0};
    while (next < end) {
        summary_t summary = {.cluster = clusters[order[next]]};
        while (next < merger.count && clusters[order[next]] == summary.cluster)
            next = merger.level ? add_rows(&merger, &members, next, &summary, tally)
                                : add_summary(&merger, next, &summary, tally);
        TRY(keep_heaviest(tally, summary, digest));
    }
    return OK;
}

static status_t join_digests(const digest_t *digests, size_t count, digest_t *whole) {
    size_t summary_bytes = 0, arc_bytes = 0;
    for (size_t i = 0; i < count; i++) {
        summary_bytes += digests[i].summaries.size;
        arc_bytes += digests[i].arcs.size;
    }
    TRY(bytes_reserve(&whole->summaries, summary_bytes));
    TRY(bytes_reserve(&whole->arcs, arc_bytes));
    for (size_t i = 0; i < count; i++) {
        TRY(bytes_append(&whole->summaries, digests[i].summaries.data, digests[i].summaries.size));
        TRY(bytes_append(&whole->arcs, digests[i].arcs.data, digests[i].arcs.size));
    }
    return OK;
}

// `keys` are below `key_count`, and order the members as their clusters do.
static status_t merge(int threads, merger_t merger, const uint32_t *keys, size_t key_count, digest_t *whole) {
    SCRATCH(uint32_t, starts, key_count + 1);
    SCRATCH_UNSET(uint32_t, order, merger.count);
    for (size_t i = 0; i < merger.count; i++)
        starts[keys[i] + 1]++;
    for (size_t key = 0; key < key_count; key++)
        starts[key + 1] += starts[key];
    for (uint32_t i = 0; i < merger.count; i++)
        order[starts[keys[i]]++] = i;
    const size_t tasks = divide_up(merger.count, MEMBERS_A_TASK);
    SCRATCH(key_tally_t, tallies, (size_t)threads);
    SCRATCH(digest_t, digests, tasks);
    merger.order = order;
    merger.tallies = tallies;
    merger.digests = digests;
    status_t status = run_ranges(threads, merger.count, MEMBERS_A_TASK, merge_range, &merger);
    if (status == OK)
        status = join_digests(digests, tasks, whole);
    for (size_t i = 0; i < tasks; i++)
        digest_free(&digests[i]);
    return status;
}

status_t spread_to_members(comm_t *comm, const graph_t *graph, const clusters_t *clusters,
                           const uint32_t *values, uint32_t *member_values) {
    SCRATCH_UNSET(uint32_t, by_leader, graph->locals);
    static const uint32_t none = 0;
    for (vertex_t v = 0; v < graph->owned; values += clusters->leads[v++]) // too random to branch on
        by_leader[graph->lower + v] = *(clusters->leads[v] ? values : &none);
    TRY(graph_share(comm, graph, by_leader, sizeof *by_leader));
    gather_in_parallel(comm->threads, member_values, by_leader, clusters->leaders, graph->owned,
                       sizeof *by_leader);
    return OK;
}

// Numbers the clusters in the order of their leaders, and sums this rank's members.
static status_t digest_members(comm_t *comm, const weighted_t *level, const clusters_t *clusters,
                               global_t *starts, digest_t *digest) {
    const graph_t *graph = level->graph;
    uint32_t count = 0;
    for (vertex_t v = 0; v < graph->owned; v++)
        count += clusters->leads[v];
    TRY(comm_starts(comm, count, starts));
    SCRATCH_UNSET(uint32_t, own_ids, count);
    SCRATCH_UNSET(uint32_t, coarse_ids, graph->locals);
    for (uint32_t i = 0; i < count; i++)
        own_ids[i] = (uint32_t)starts[comm->rank] + i;
    TRY(spread_to_members(comm, graph, clusters, own_ids, coarse_ids + graph->lower));
    TRY(graph_share(comm, graph, coarse_ids, sizeof *coarse_ids));
    const merger_t merger = {.level = level,
                             .coarse_ids = coarse_ids,
                             .count = graph->owned,
                             .clusters = coarse_ids + graph->lower};
    return merge(comm->threads, merger, clusters->leaders, graph->locals, digest);
}

// Sends each rank its segment of `items`, and puts what arrives in their place.
static status_t swap_items(comm_t *comm, bytes_t *items, size_t item_bytes, const uint64_t *out_starts) {
    SCRATCH(uint64_t, in_starts, (size_t)comm->size + 1);
    SCOPED(bytes_free) bytes_t out = *items;
    *items = (bytes_t){0};
    TRY(comm_announce(comm, out_starts, in_starts));
    TRY(bytes_resize(items, in_starts[comm->size] * item_bytes));
    return comm_exchange(comm, item_bytes, out.data, out_starts, items->data, in_starts);
}

// Replaces this rank's digest by the sums over all ranks for the clusters that it leads.
static status_t merge_across(comm_t *comm, const global_t *starts, digest_t *digest) {
    const size_t ranks = (size_t)comm->size;
    SCRATCH(uint64_t, summary_starts, ranks + 1);
    SCRATCH(uint64_t, arc_starts, ranks + 1);
    for (size_t i = 0, rank = 0; i < ITEM_COUNT(digest->summaries, summary_t); i++) {
        const summary_t *summary = &ITEMS(digest->summaries, summary_t)[i];
        while (summary->cluster >= starts[rank + 1])
            rank++;
        summary_starts[rank]++;
        arc_starts[rank] += summary->arc_count;
    }
    sizes_to_starts(summary_starts, ranks);
    sizes_to_starts(arc_starts, ranks);
    SCOPED(digest_free) digest_t received = *digest;
    *digest = (digest_t){0};
    TRY(swap_items(comm, &received.summaries, sizeof(summary_t), summary_starts));
    TRY(swap_items(comm, &received.arcs, sizeof(tallied_t), arc_starts));

    const size_t count = ITEM_COUNT(received.summaries, summary_t);
    TRY(check_local_count(count));
    SCRATCH_UNSET(uint32_t, ids, 2 * count); // the clusters, then their rows
    SCRATCH_UNSET(uint64_t, received_starts, count + 1);
    for (size_t i = 0; i < count; i++) {
        ids[i] = ITEMS(received.summaries, summary_t)[i].cluster;
        ids[count + i] = ids[i] - (uint32_t)starts[comm->rank];
        received_starts[i] = ITEMS(received.summaries, summary_t)[i].arc_count;
    }
    sizes_to_starts(received_starts, count);
    const merger_t merger = {
        .received = &received, .arc_starts = received_starts, .count = count, .clusters = ids};
    return merge(comm->threads, merger, ids + count, starts[comm->rank + 1] - starts[comm->rank], digest);
}

status_t contract(comm_t *comm, const weighted_t *level, const clusters_t *clusters, coarse_t *coarse) {
    SCRATCH(global_t, starts, (size_t)comm->size + 1);
    SCOPED(digest_free) digest_t digest = {0};
    TRY(digest_members(comm, level, clusters, starts, &digest));
    if (comm->size > 1)
        TRY(merge_across(comm, starts, &digest));

    const size_t count = ITEM_COUNT(digest.summaries, summary_t), arcs = ITEM_COUNT(digest.arcs, tallied_t);
    weighted_t *weighted = &coarse->weighted;
    SCOPED(csr_free) csr_t rows = {0};
    TRY(ALLOCATE_UNSET(rows.offsets, count + 1));
    TRY(ALLOCATE_UNSET(rows.targets, arcs + ROW_PADDING));
    TRY(ALLOCATE_UNSET(weighted->vertex_weights, count));
    TRY(ALLOCATE_UNSET(weighted->arc_weights, arcs + ROW_PADDING));
    for (size_t v = 0; v < count; v++) {
        rows.offsets[v] = ITEMS(digest.summaries, summary_t)[v].arc_count;
        weighted->vertex_weights[v] = ITEMS(digest.summaries, summary_t)[v].weight;
    }
    sizes_to_starts(rows.offsets, count);
    for (size_t arc = 0; arc < arcs; arc++) {
        rows.targets[arc] = ITEMS(digest.arcs, tallied_t)[arc].key;
        weighted->arc_weights[arc] = ITEMS(digest.arcs, tallied_t)[arc].sum;
    }
    weighted->graph = &coarse->graph;
    return graph_from_rows(comm, &coarse->graph, starts, &rows, NULL);
}

void coarse_free(coarse_t *coarse) {
    graph_free(&coarse->graph);
    RELEASE(coarse->weighted.vertex_weights);
    RELEASE(coarse->weighted.arc_weights);
}
