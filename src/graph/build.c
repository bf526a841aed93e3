#include "graph/build.h"

#include "base/events.h"
#include "base/sort.h"
#include "graph/id_set.h"

enum { ARCS_A_ROUND = 1 << 17, BALANCE_BINS_A_RANK = 512 };

static status_t set_ranges(const comm_t *comm, graph_t *graph, const global_t *starts) {
    const size_t entries = (size_t)comm->size + 1;
    TRY(ALLOCATE(graph->starts, entries));
    TRY(ALLOCATE(graph->ghost_starts, entries));
    TRY(ALLOCATE(graph->shared_starts, entries));
    memcpy(graph->starts, starts, entries * sizeof *starts);
    graph->vertices = starts[comm->size];
    graph->first = starts[comm->rank];
    TRY(check_local_count(starts[comm->rank + 1] - graph->first));
    graph->owned = (vertex_t)(starts[comm->rank + 1] - graph->first);
    return OK;
}

// Tells each owner which of its vertices are ghosts here, and counts the edges.
static status_t link_ranks(comm_t *comm, graph_t *graph) {
    SCOPED_MAIL(mail, comm);
    for (int rank = 0; rank < comm->size; rank++) {
        graph->ghost_starts[rank + 1] = count_below(graph->ghost_ids, graph->ghosts, graph->starts[rank + 1]);
        for (size_t ghost = graph->ghost_starts[rank]; ghost < graph->ghost_starts[rank + 1]; ghost++) {
            const vertex_t there = (vertex_t)(graph->ghost_ids[ghost] - graph->starts[rank]);
            TRY(mail_post(&mail, rank, &there, sizeof there));
        }
    }
    TRY(mail_deliver(&mail, false));
    for (int rank = 0; rank <= comm->size; rank++)
        graph->shared_starts[rank] = mail.inbox_starts[rank] / sizeof(vertex_t);
    graph->shared = ITEMS(mail.inbox, vertex_t);
    mail.inbox = (bytes_t){0};
    graph->edges = local_arcs(graph);
    TRY(comm_reduce(comm, REDUCE_SUM, &graph->edges, 1));
    graph->edges /= 2;
    return OK;
}

status_t graph_from_rows(comm_t *comm, graph_t *graph, csr_t *rows, vertex_t vertices) {
    graph->rows = *rows;
    *rows = (csr_t){0};
    TRY(set_ranges(comm, graph, (global_t[]){0, vertices}));
    return link_ranks(comm, graph);
}

typedef struct {
    global_t first;
    vertex_t owned;
    id_set_t ghosts;
} localizer_t;

static void localize_batch(const void *context, pair_t *batch, size_t count) {
    const localizer_t ids = *(const localizer_t *)context;
    for (size_t i = 0; i < count; i++) {
        const uint64_t target = batch[i].second;
        batch[i].first -= ids.first;
        batch[i].second = target - ids.first < ids.owned ? target - ids.first
                                                         : ids.owned + id_set_index(&ids.ghosts, target);
    }
}

static status_t index_ghosts(graph_t *graph) {
    enum { GHOSTS_A_RUN = 8 };
    graph->ghost_shift = bit_width(graph->vertices / (graph->ghosts / GHOSTS_A_RUN + 1));
    const size_t runs = (graph->vertices >> graph->ghost_shift) + 1;
    TRY(ALLOCATE(graph->ghost_index, runs + 1));
    for (vertex_t ghost = 0; ghost < graph->ghosts; ghost++)
        graph->ghost_index[(graph->ghost_ids[ghost] >> graph->ghost_shift) + 1]++;
    for (size_t run = 0; run < runs; run++)
        graph->ghost_index[run + 1] += graph->ghost_index[run];
    return OK;
}

static status_t find_ghosts(graph_t *graph, pairs_t *arcs, int threads) {
    SCOPED(id_set_free) id_set_t ghosts = {0};
    TRY(id_set_build(&ghosts, arcs, graph->first, graph->first + graph->owned, threads));
    TRY(check_local_count(graph->owned + id_table_count(&ghosts.table)));
    TRY(pairs_change(arcs, threads, localize_batch, &(localizer_t){graph->first, graph->owned, ghosts}));
    graph->ghosts = (vertex_t)id_table_count(&ghosts.table);
    graph->ghost_ids = ITEMS(ghosts.table.ids, global_t);
    ghosts.table.ids = (bytes_t){0};
    return index_ghosts(graph);
}

status_t graph_from_arcs(comm_t *comm, graph_t *graph, pairs_t *arcs, const global_t *starts) {
    TRY(set_ranges(comm, graph, starts));
    TRY(pairs_seal(arcs));
    TRY(find_ghosts(graph, arcs, comm->threads));
    uint64_t loops = 0;
    TRY(csr_build(&graph->rows, arcs, graph->owned, local_count(graph), false, comm->threads, &loops));
    return link_ranks(comm, graph);
}

// Ranges of equal vertices + arcs, to the precision of a histogram, which no order of reading can change.
static status_t balance_ranges(comm_t *comm, const pairs_t *edges, global_t vertices, global_t *starts) {
    const unsigned shift = bit_width(vertices / ((uint64_t)comm->size * BALANCE_BINS_A_RANK));
    const size_t bin_count = (vertices >> shift) + 1;
    SCRATCH(uint64_t, weights, bin_count + 1);
    for (size_t b = 0; b < pairs_block_count(edges); b++) {
        const pair_block_t block = *pairs_block(edges, b);
        for (size_t i = 0; i < block.count; i++) {
            weights[pair_at(&block, i).first >> shift]++;
            weights[pair_at(&block, i).second >> shift]++;
        }
    }
    TRY(comm_reduce(comm, REDUCE_SUM, weights, bin_count));
    for (size_t bin = 0; bin < bin_count; bin++)
        weights[bin] += LESSER(1ULL << shift, vertices - (bin << shift));
    sizes_to_starts(weights, bin_count);
    for (int rank = 0; rank < comm->size; rank++) {
        const uint64_t weight = share_start(weights[bin_count], (uint64_t)comm->size, (uint64_t)rank);
        starts[rank] = LESSER(vertices, count_below(weights, bin_count, weight) << shift);
    }
    starts[comm->size] = vertices;
    return OK;
}

static inline status_t post_arc(mail_t *mail, const global_t *starts, global_t from, global_t to) {
    return mail_post(mail, owner_of(starts, mail->comm->size, from), &(pair_t){from, to}, sizeof(pair_t));
}

static status_t deliver_arcs(mail_t *mail, bool more, pairs_t *arcs) {
    TRY(mail_deliver(mail, more));
    const pair_t *received = ITEMS(mail->inbox, pair_t);
    for (size_t i = 0; i < ITEM_COUNT(mail->inbox, pair_t); i++)
        TRY(pairs_add(arcs, received[i].first, received[i].second));
    return OK;
}

// Sends both directions of each edge to their owners, in bounded rounds.
static status_t route_edges(comm_t *comm, pairs_t *edges, const global_t *starts, pairs_t *arcs,
                            uint64_t *loops) {
    SCOPED_MAIL(mail, comm);
    size_t b = 0, next = 0;
    do {
        for (size_t posted = 0; posted < ARCS_A_ROUND && b < pairs_block_count(edges);) {
            pair_block_t *block = pairs_block(edges, b);
            if (next == block->count) {
                RELEASE(block->data);
                next = 0;
                event_progress(++b, pairs_block_count(edges));
                continue;
            }
            const pair_t edge = pair_at(block, next++);
            if (edge.first == edge.second) {
                ++*loops;
                continue;
            }
            TRY(post_arc(&mail, starts, edge.first, edge.second));
            TRY(post_arc(&mail, starts, edge.second, edge.first));
            posted += 2;
        }
        TRY(deliver_arcs(&mail, b < pairs_block_count(edges), arcs));
    } while (mail.more);
    pairs_free(edges);
    return OK;
}

status_t graph_from_edges(comm_t *comm, graph_t *graph, pairs_t *edges, global_t vertices,
                          dropped_t *dropped) {
    TRY(pairs_seal(edges));
    enum { GIVEN, LOOPS };
    uint64_t counts[] = {[GIVEN] = pairs_count(edges), [LOOPS] = 0};
    if (comm->size == 1) {
        SCOPED(csr_free) csr_t rows = {0};
        TRY(check_local_count(vertices));
        TRY(csr_build(&rows, edges, vertices, vertices, true, comm->threads, &counts[LOOPS]));
        TRY(graph_from_rows(comm, graph, &rows, (vertex_t)vertices));
    } else {
        SCOPED(pairs_free) pairs_t arcs = {0};
        SCRATCH(global_t, starts, (size_t)comm->size + 1);
        TRY(balance_ranges(comm, edges, vertices, starts));
        TRY(route_edges(comm, edges, starts, &arcs, &counts[LOOPS]));
        TRY(graph_from_arcs(comm, graph, &arcs, starts));
    }
    TRY(comm_reduce(comm, REDUCE_SUM, counts, COUNT_OF(counts)));
    *dropped = (dropped_t){counts[LOOPS], counts[GIVEN] - counts[LOOPS] - graph->edges};
    return OK;
}

static status_t route_rows(comm_t *comm, const graph_t *graph, const global_t *new_ids,
                           const global_t *starts, pairs_t *arcs) {
    SCOPED_MAIL(mail, comm);
    arc_t arc = 0;
    vertex_t v = 0;
    do {
        for (const arc_t stop = LESSER(local_arcs(graph), arc + ARCS_A_ROUND); arc < stop;) {
            while (graph->rows.offsets[v + 1] <= arc)
                v++;
            const size_t count = LESSER(stop, graph->rows.offsets[v + 1]) - arc;
            const global_t from = new_ids[v];
            bytes_t *outbox = &mail.outboxes[owner_of(starts, comm->size, from)];
            TRY(bytes_reserve(outbox, count * sizeof(pair_t)));
            pair_t *posted = ITEMS(*outbox, pair_t) + ITEM_COUNT(*outbox, pair_t);
            const vertex_t *targets = graph->rows.targets + arc;
            for (size_t i = 0; i < count; i++)
                posted[i] = (pair_t){from, new_ids[targets[i]]};
            outbox->size += count * sizeof *posted;
            arc += count;
        }
        TRY(deliver_arcs(&mail, arc < local_arcs(graph), arcs));
        event_progress(arc, local_arcs(graph));
    } while (mail.more);
    return OK;
}

static status_t move_canonical_ids(comm_t *comm, const graph_t *graph, const global_t *new_ids,
                                   const global_t *starts, graph_t *moved) {
    SCOPED(memory_release) global_t *ids = NULL;
    TRY(graph_canonical_ids(comm, graph, &ids));
    TRY(ALLOCATE(moved->canonical, starts[comm->rank + 1] - starts[comm->rank]));
    return spread_store(comm, (spread_t){starts, moved->canonical, sizeof *ids}, new_ids, graph->owned, ids);
}

status_t graph_move(comm_t *comm, graph_t *graph, global_t *new_ids, const global_t *starts, graph_t *moved) {
    TRY(graph_share(comm, graph, new_ids, sizeof *new_ids));
    TRY(move_canonical_ids(comm, graph, new_ids, starts, moved));
    SCOPED(pairs_free) pairs_t arcs = {0};
    TRY(route_rows(comm, graph, new_ids, starts, &arcs));
    graph_free(graph);
    return graph_from_arcs(comm, moved, &arcs, starts);
}

status_t graph_restore_order(comm_t *comm, graph_t *graph, const global_t *starts) {
    if (!graph->canonical && memcmp(graph->starts, starts, (size_t)comm->size * sizeof *starts) == 0)
        return OK;
    SCOPED(graph_free) graph_t old = *graph;
    *graph = (graph_t){0};
    SCOPED(memory_release) global_t *ids = NULL;
    TRY(graph_canonical_ids(comm, &old, &ids));
    TRY(graph_move(comm, &old, ids, starts, graph));
    RELEASE(graph->canonical);
    return OK;
}
