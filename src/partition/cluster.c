// Size-constrained label propagation on all ranks. Each vertex in turn joins the cluster that most of its
// arcs lead to, if that has room. A cluster goes by the id of the vertex that it began with, and that
// vertex's owner keeps its weight. Ranks work through a pass in a few batches, and catch up after each.
#include "base/events.h"
#include "graph/id_table.h"
#include "partition/multilevel.h"

enum {
    PASSES = 2,
    BATCHES_A_PASS = 4,
    DEGREE_CLASSES = 33,
    FIRST_SHARERS = 2,
    SAMPLED_ARCS = 64,
    FEW_NEIGHBOURS = 16
};

// A slot is this rank's handle on a cluster: the local id of its leader, or a number past those.
typedef struct {
    uint64_t weight; // as last heard, plus this rank's changes
    int64_t change;  // by this rank, in this batch
} slot_t;

typedef struct {
    comm_t *comm;
    const weighted_t *level;
    const graph_t *graph;
    uint64_t limit, seed, pass;
    vertex_t *slot_of;  // for each local vertex
    vertex_t *favorite; // for each owned vertex: the best cluster, room or not
    uint8_t *moved;     // for each owned vertex, in this batch
    id_table_t far_leaders;
    bytes_t slots, sums, stale; // for each slot: slot_t, uint64_t for tallies, and a byte for "ask its owner"
    vertex_t *used;
    mail_t mail;
} clustering_t;

static void clustering_free(clustering_t *c) {
    RELEASE(c->slot_of);
    RELEASE(c->favorite);
    RELEASE(c->moved);
    RELEASE(c->used);
    id_table_free(&c->far_leaders);
    bytes_free(&c->slots);
    bytes_free(&c->sums);
    bytes_free(&c->stale);
    mail_close(&c->mail);
}

static global_t leader_of(const clustering_t *c, vertex_t slot) {
    const size_t local = local_count(c->graph);
    return slot < local ? global_id(c->graph, slot) : ITEMS(c->far_leaders.ids, global_t)[slot - local];
}

static status_t add_zeros(bytes_t *bytes, size_t size) {
    // With room to spare, since far leaders trickle in and a move would copy all the slots.
    if (!bytes->data || bytes->capacity - bytes->size < size)
        TRY(bytes_reserve(bytes, size + size / 4));
    bytes->size += size;
    return OK;
}

static status_t add_slots(clustering_t *c, size_t count) {
    TRY(add_zeros(&c->slots, count * sizeof(slot_t)));
    TRY(add_zeros(&c->sums, count * sizeof(uint64_t)));
    return add_zeros(&c->stale, count);
}

static status_t slot_for(clustering_t *c, global_t leader, vertex_t *slot) {
    *slot = local_id(c->graph, leader);
    if (*slot < local_count(c->graph) && global_id(c->graph, *slot) == leader)
        return OK;
    TRY(id_table_number(&c->far_leaders, leader, slot));
    *slot += (vertex_t)local_count(c->graph);
    return *slot == c->stale.size ? add_slots(c, 1) : OK;
}

static status_t start(clustering_t *c) {
    const graph_t *graph = c->graph;
    const size_t local = local_count(graph);
    TRY(ALLOCATE(c->slot_of, local));
    TRY(ALLOCATE(c->favorite, graph->owned));
    TRY(ALLOCATE(c->moved, graph->owned));
    TRY(ALLOCATE(c->used, local + 1));
    TRY(add_slots(c, local));
    uint64_t *weights = ITEMS(c->sums, uint64_t);
    for (vertex_t v = 0; v < graph->owned; v++)
        weights[v] = vertex_weight(c->level, v);
    TRY(graph_share(c->comm, graph, weights, sizeof *weights));
    for (vertex_t v = 0; v < local; v++) {
        c->slot_of[v] = v;
        ITEMS(c->slots, slot_t)[v].weight = weights[v];
        weights[v] = 0;
    }
    return mail_open(&c->mail, c->comm);
}

// Light vertices go first, so that they gather round the heavy ones and not the reverse.
static void order_by_degree(const graph_t *graph, vertex_t *order) {
    size_t starts[DEGREE_CLASSES + 1] = {0};
    for (vertex_t v = 0; v < graph->owned; v++)
        starts[bit_width(row_length(&graph->rows, v)) + 1]++;
    for (size_t i = 0; i < DEGREE_CLASSES; i++)
        starts[i + 1] += starts[i];
    for (vertex_t v = 0; v < graph->owned; v++)
        order[starts[bit_width(row_length(&graph->rows, v))]++] = v;
}

// Other ranks may be filling the same cluster unseen, so each takes only a share of its room in a batch.
static bool has_room(const clustering_t *c, const slot_t *slot, uint64_t weight) {
    if (slot->weight + weight > c->limit)
        return false;
    const uint64_t sharers = divide_up((uint64_t)c->comm->size, FIRST_SHARERS);
    return slot->change <= 0 ||
           ((uint64_t)slot->change + weight) * sharers <= c->limit - slot->weight + (uint64_t)slot->change;
}

static void move_to(clustering_t *c, vertex_t v, vertex_t to) {
    const uint64_t weight = vertex_weight(c->level, v);
    slot_t *slots = ITEMS(c->slots, slot_t);
    const vertex_t from = c->slot_of[v];
    slots[from].weight -= weight;
    slots[from].change -= (int64_t)weight;
    slots[to].weight += weight;
    slots[to].change += (int64_t)weight;
    c->stale.data[from] = c->stale.data[to] = true;
    c->slot_of[v] = to;
    c->moved[v] = true;
}

static void choose_cluster(clustering_t *c, vertex_t v) {
    tally_board_t board = {ITEMS(c->sums, uint64_t), c->used, 0};
    // A sample of a long row is enough to choose by.
    tally_row(&board, c->level, v, c->slot_of,
              c->level->arc_weights ? 1 : row_length(&c->graph->rows, v) / SAMPLED_ARCS + 1);
    const slot_t *slots = ITEMS(c->slots, slot_t);
    const uint64_t weight = vertex_weight(c->level, v);
    const unsigned heavy = row_length(&c->graph->rows, v) <= FEW_NEIGHBOURS || c->pass > 0 ? 63 : 0;
    // A score is the arcs' weight. Ties go to the heavier cluster, which shrinks the graph fast even where
    // it has no communities, and then to chance. A vertex with many neighbours gets one pass without that
    // pull, in which to find a community that it may have.
    enum { NOISE_BITS = 4, TIE_BITS = NOISE_BITS + 6 };
    for (size_t i = 0; i < board.used_count; i++)
        __builtin_prefetch(&slots[board.used[i]]);
    vertex_t best = c->slot_of[v], favorite = NO_VERTEX;
    uint64_t best_score = board.sums[best] ? board.sums[best] << TIE_BITS |
                                                 ((bit_width(slots[best].weight) & heavy) + 1) << NOISE_BITS
                                           : 0,
             favorite_score = 0;
    for (size_t i = 0; i < board.used_count; i++) {
        const vertex_t slot = board.used[i];
        const uint64_t score = board.sums[slot] << TIE_BITS |
                               (bit_width(slots[slot].weight) & heavy) << NOISE_BITS |
                               ((slot + c->seed) * 0x9e3779b97f4a7c15ULL) >> (64 - NOISE_BITS);
        board.sums[slot] = 0;
        if (score > favorite_score) {
            favorite_score = score;
            favorite = slot;
        }
        if (score > best_score && has_room(c, &slots[slot], weight)) {
            best_score = score;
            best = slot;
        }
    }
    c->favorite[v] = favorite;
    if (best != c->slot_of[v])
        move_to(c, v, best);
}

static status_t share_moves(clustering_t *c) {
    const graph_t *graph = c->graph;
    for (int rank = 0; rank < c->comm->size; rank++)
        for (size_t i = graph->shared_starts[rank]; i < graph->shared_starts[rank + 1]; i++)
            if (c->moved[graph->shared[i]])
                TRY(mail_post(
                    &c->mail, rank,
                    &(pair_t){i - graph->shared_starts[rank], leader_of(c, c->slot_of[graph->shared[i]])},
                    sizeof(pair_t)));
    memset(c->moved, 0, graph->owned);
    TRY(mail_deliver(&c->mail, false));
    const pair_t *moves = ITEMS(c->mail.inbox, pair_t);
    for (int rank = 0; rank < c->comm->size; rank++)
        for (size_t i = c->mail.inbox_starts[rank] / sizeof *moves;
             i < c->mail.inbox_starts[rank + 1] / sizeof *moves; i++) {
            vertex_t *slot = &c->slot_of[graph->owned + graph->ghost_starts[rank] + moves[i].first];
            TRY(slot_for(c, moves[i].second, slot));
            c->stale.data[*slot] = true;
        }
    return OK;
}

// Sends this rank's changes to the clusters' owners, who answer with the weights that result.
static status_t share_weights(clustering_t *c) {
    const graph_t *graph = c->graph;
    const int ranks = c->comm->size;
    slot_t *slots = ITEMS(c->slots, slot_t);
    for (vertex_t slot = graph->owned; slot < c->stale.size; slot++)
        if (c->stale.data[slot]) {
            const pair_t request = {leader_of(c, slot), (uint64_t)slots[slot].change};
            TRY(mail_post(&c->mail, owner_of(graph->starts, ranks, request.first), &request, sizeof request));
        }
    TRY(mail_deliver(&c->mail, false));
    const pair_t *requests = ITEMS(c->mail.inbox, pair_t);
    for (size_t i = 0; i < ITEM_COUNT(c->mail.inbox, pair_t); i++)
        slots[requests[i].first - graph->first].weight += requests[i].second;
    for (int rank = 0; rank < ranks; rank++)
        for (size_t i = c->mail.inbox_starts[rank] / sizeof *requests;
             i < c->mail.inbox_starts[rank + 1] / sizeof *requests; i++)
            TRY(mail_post(&c->mail, rank, &slots[requests[i].first - graph->first].weight, sizeof(uint64_t)));
    TRY(mail_deliver(&c->mail, false));
    for (vertex_t slot = 0; slot < c->stale.size; slot++) {
        if (!c->stale.data[slot])
            continue;
        c->stale.data[slot] = false;
        slots[slot].change = 0;
        if (slot < graph->owned)
            continue;
        uint64_t *next = &c->mail.inbox_starts[owner_of(graph->starts, ranks, leader_of(c, slot))];
        slots[slot].weight = ITEMS(c->mail.inbox, uint64_t)[*next / sizeof(uint64_t)];
        *next += sizeof(uint64_t);
    }
    return OK;
}

// Vertices left alone would stall the coarsening: a star's leaves once its hub is full, isolated vertices,
// and small components that have shrunk to one. Packs together those with the same favorite, or with none.
static status_t pack_loners(clustering_t *c, bool force) {
    const slot_t *slots = ITEMS(c->slots, slot_t);
    SCRATCH(vertex_t, open_packs, c->stale.size + 1); // by favorite; a slot plus 1
    for (vertex_t v = 0; v < c->graph->owned; v++) {
        const uint64_t weight = vertex_weight(c->level, v);
        if (slots[c->slot_of[v]].weight != weight || 2 * weight > c->limit)
            continue;
        vertex_t *pack = &open_packs[force || c->favorite[v] == NO_VERTEX ? c->stale.size : c->favorite[v]];
        if (*pack && slots[*pack - 1].weight + weight <= c->limit)
            move_to(c, v, *pack - 1);
        else
            *pack = c->slot_of[v] + 1;
    }
    return OK;
}

status_t find_clusters(comm_t *comm, const weighted_t *level, uint64_t limit, bool force, uint64_t seed,
                       global_t *leaders) {
    const graph_t *graph = level->graph;
    SCOPED(clustering_free)
    clustering_t c = {.comm = comm, .level = level, .graph = graph, .limit = limit, .seed = mix64(seed)};
    SCRATCH(vertex_t, order, graph->owned);
    TRY(start(&c));
    order_by_degree(graph, order);
    for (uint64_t batch = 0; batch < (uint64_t)PASSES * BATCHES_A_PASS; batch++) {
        c.pass = batch / BATCHES_A_PASS;
        const size_t end = share_start(graph->owned, BATCHES_A_PASS, batch % BATCHES_A_PASS + 1);
        for (size_t i = share_start(graph->owned, BATCHES_A_PASS, batch % BATCHES_A_PASS); i < end; i++) {
            prefetch_upcoming(&graph->rows, order + i, end - i);
            choose_cluster(&c, order[i]);
        }
        TRY(share_moves(&c));
        TRY(share_weights(&c));
        event_progress(batch + 1, (uint64_t)PASSES * BATCHES_A_PASS);
    }
    TRY(pack_loners(&c, force));
    for (vertex_t v = 0; v < graph->owned; v++)
        leaders[v] = leader_of(&c, c.slot_of[v]);
    return OK;
}
