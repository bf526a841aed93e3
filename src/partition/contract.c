// Makes each cluster one vertex of a coarser graph, which its leader's rank owns.
#include "base/sort.h"
#include "graph/build.h"
#include "graph/id_table.h"
#include "partition/multilevel.h"

typedef struct {
    global_t from, to; // the same for a record of vertex weight
    uint64_t weight;
} coarse_arc_t;

// Gives the clusters that have members consecutive ids, and each local vertex the id of its cluster.
static status_t number_clusters(comm_t *comm, const graph_t *graph, const global_t *leaders, global_t *starts,
                                global_t *coarse_ids) {
    SCOPED(id_table_free) id_table_t far = {0}; // the leaders that other ranks own
    SCRATCH(global_t, by_leader, (size_t)graph->owned + 1);
    for (vertex_t v = 0; v < graph->owned; v++) {
        vertex_t number = 0;
        if (leaders[v] - graph->first < graph->owned)
            by_leader[leaders[v] - graph->first] = 1;
        else
            TRY(id_table_number(&far, leaders[v], &number));
        coarse_ids[v] = number;
    }
    const size_t count = id_table_count(&far);
    SCRATCH(global_t, answers, count);
    const spread_t numbers = {graph->starts, by_leader, sizeof *by_leader};
    for (size_t i = 0; i < count; i++)
        answers[i] = 1;
    TRY(spread_store(comm, numbers, ITEMS(far.ids, global_t), count, answers));
    sizes_to_starts(by_leader, graph->owned);
    TRY(comm_starts(comm, by_leader[graph->owned], starts));
    for (vertex_t v = 0; v < graph->owned; v++)
        by_leader[v] += starts[comm->rank];
    TRY(spread_fetch(comm, numbers, ITEMS(far.ids, global_t), count, answers));
    for (vertex_t v = 0; v < graph->owned; v++)
        coarse_ids[v] = leaders[v] - graph->first < graph->owned ? by_leader[leaders[v] - graph->first]
                                                                 : answers[coarse_ids[v]];
    return graph_share(comm, graph, coarse_ids, sizeof *coarse_ids);
}

// Sums this rank's arcs and weights by cluster, and posts the sums to the clusters' owners.
static status_t post_sums(mail_t *mail, const weighted_t *level, const global_t *coarse_ids,
                          const global_t *starts) {
    const graph_t *graph = level->graph;
    // This rank's own clusters are their keys; the others follow them.
    const global_t first = starts[mail->comm->rank], own_count = starts[mail->comm->rank + 1] - first;
    SCOPED(id_table_free) id_table_t far = {0};
    SCRATCH(vertex_t, keys, local_count(graph));
    for (size_t v = 0; v < local_count(graph); v++) {
        keys[v] = (vertex_t)(coarse_ids[v] - first);
        if (coarse_ids[v] - first >= own_count) {
            TRY(id_table_number(&far, coarse_ids[v], &keys[v]));
            keys[v] += (vertex_t)own_count;
        }
    }
    const size_t count = own_count + id_table_count(&far);
    SCRATCH(global_t, ids, count);
    for (size_t key = 0; key < count; key++)
        ids[key] = key < own_count ? first + key : ITEMS(far.ids, global_t)[key - own_count];

    SCRATCH(uint64_t, member_starts, count + 1);
    SCRATCH(vertex_t, members, graph->owned);
    for (vertex_t v = 0; v < graph->owned; v++)
        member_starts[keys[v]]++;
    sizes_to_starts(member_starts, count);
    for (vertex_t v = 0; v < graph->owned; v++)
        members[member_starts[keys[v]]++] = v;

    SCRATCH(uint64_t, sums, count);
    SCRATCH(vertex_t, used, count + 1);
    for (size_t key = 0, next = 0; next < graph->owned; key++) {
        tally_board_t board = {sums, used, 0};
        coarse_arc_t own = {ids[key], ids[key], 0};
        for (; next < member_starts[key]; next++) {
            own.weight += vertex_weight(level, members[next]);
            prefetch_upcoming(&graph->rows, members + next, graph->owned - next);
            tally_row(&board, level, members[next], keys, 1);
        }
        const int owner = owner_of(starts, mail->comm->size, own.from);
        TRY(mail_post(mail, owner, &own, sizeof own));
        for (size_t i = 0; i < board.used_count; sums[used[i++]] = 0)
            if (used[i] != key)
                TRY(mail_post(mail, owner, &(coarse_arc_t){own.from, ids[used[i]], sums[used[i]]},
                              sizeof own));
    }
    return OK;
}

static status_t assemble(comm_t *comm, const bytes_t *inbox, const global_t *starts, coarse_t *coarse) {
    const coarse_arc_t *records = ITEMS(*inbox, coarse_arc_t);
    const size_t count = ITEM_COUNT(*inbox, coarse_arc_t);
    graph_t *graph = &coarse->graph;
    SCOPED(pairs_free) pairs_t arcs = {0};
    for (size_t i = 0; i < count; i++)
        TRY(pairs_add(&arcs, records[i].from, records[i].to));
    TRY(graph_from_arcs(comm, graph, &arcs, starts));

    weighted_t *weighted = &coarse->weighted;
    weighted->graph = graph;
    TRY(ALLOCATE(weighted->vertex_weights, graph->owned));
    TRY(ALLOCATE(weighted->arc_weights, local_arcs(graph)));
    for (size_t i = 0; i < count; i++) {
        const vertex_t from = local_id(graph, records[i].from), to = local_id(graph, records[i].to);
        if (from == to)
            weighted->vertex_weights[from] += records[i].weight;
        else
            weighted->arc_weights[row_seek(row_begin(&graph->rows, from), row_end(&graph->rows, from), to) -
                                  graph->rows.targets] += records[i].weight;
    }
    return OK;
}

status_t contract(comm_t *comm, const weighted_t *level, const global_t *leaders, coarse_t *coarse) {
    SCRATCH(global_t, starts, (size_t)comm->size + 1);
    TRY(ALLOCATE(coarse->coarse_ids, local_count(level->graph)));
    TRY(number_clusters(comm, level->graph, leaders, starts, coarse->coarse_ids));
    SCOPED_MAIL(mail, comm);
    TRY(post_sums(&mail, level, coarse->coarse_ids, starts));
    TRY(mail_deliver(&mail, false));
    SCOPED(bytes_free) bytes_t inbox = mail.inbox;
    mail.inbox = (bytes_t){0};
    mail_close(&mail);
    return assemble(comm, &inbox, starts, coarse);
}

void coarse_free(coarse_t *coarse) {
    graph_free(&coarse->graph);
    RELEASE(coarse->weighted.vertex_weights);
    RELEASE(coarse->weighted.arc_weights);
    RELEASE(coarse->coarse_ids);
}
