// Size-constrained label propagation on all ranks. Each vertex joins the cluster that most of its arcs lead
// to, if that has room. The leader's rank keeps a cluster's weight, and ranks catch up a few times a pass.
#include "base/arrays.h"
#include "base/events.h"
#include "base/vectors.h"
#include "partition/gather.h"

enum { PASSES = 2, STEPS_A_PASS = 3, STEPS = PASSES * STEPS_A_PASS };
enum { DEGREE_CLASSES = 33, FIRST_SHARERS = 2, FEW_NEIGHBOURS = 16, WEIGHT_BITS = 24 };

// All that the one thread which makes the moves needs of a vertex, so that it need not look anything up.
typedef struct {
    vertex_t vertex, from, to;
    uint32_t weight;
} move_t;

typedef struct {
    comm_t *comm;
    const weighted_t *level;
    const graph_t *graph;
    uint64_t seed;
    unsigned pass, weight_shift; // weights are scaled to fit 32 bits
    uint32_t limit;

    // For each local vertex. One more entry stands for every cluster whose leader is not known here.
    vertex_t *labels;
    uint32_t *global_ids;
    uint32_t *weights; // of the cluster that it leads: as last heard, plus this rank's changes
    int32_t *changes;  // by this rank, since it last caught up

    // For each row.
    vertex_t *order;
    vertex_t *favorites; // the best cluster, room or not
    uint8_t *has_news;

    const vertex_t *batch;
    move_t *moves;         // of the batch. Each task lists its own from its first place on,
    uint32_t *move_counts; // and here how many
    mail_t mail;
} clustering_t;

static void clustering_free(clustering_t *c) {
    RELEASE(c->labels);
    RELEASE(c->global_ids);
    RELEASE(c->weights);
    RELEASE(c->changes);
    RELEASE(c->order);
    RELEASE(c->favorites);
    RELEASE(c->has_news);
    RELEASE(c->moves);
    RELEASE(c->move_counts);
    mail_close(&c->mail);
}

static uint32_t weight_of(const clustering_t *c, vertex_t v) {
    return (uint32_t)LESSER(((vertex_weight(c->level, v) - 1) >> c->weight_shift) + 1, c->limit);
}

static unsigned degree_class(const weighted_t *level, vertex_t v) {
    return bit_width(level->arc_weights ? row_length(&level->graph->rows, v) : vertex_weight(level, v) - 1);
}

// Light vertices go first, so that they gather round the heavy ones and not the reverse.
static void order_by_degree(const weighted_t *level, vertex_t *order) {
    const graph_t *graph = level->graph;
    size_t starts[DEGREE_CLASSES + 1] = {0};
    for (vertex_t v = 0; v < graph->owned; v++)
        starts[degree_class(level, v) + 1]++;
    for (size_t i = 0; i < DEGREE_CLASSES; i++)
        starts[i + 1] += starts[i];
    for (vertex_t v = 0; v < graph->owned; v++)
        order[starts[degree_class(level, v)]++] = v;
}

static status_t start_alone(void *context, size_t begin, size_t end, int thread) {
    (void)thread;
    const clustering_t *c = context;
    const graph_t *graph = c->graph;
    for (vertex_t v = (vertex_t)begin; v < end; v++) {
        c->labels[v] = v;
        c->global_ids[v] = (uint32_t)global_id(graph, v);
        c->weights[v] = v - graph->lower < graph->owned ? weight_of(c, v - graph->lower) : 0;
        c->changes[v] = 0;
    }
    return OK;
}

static status_t start(clustering_t *c) {
    const graph_t *graph = c->graph;
    const size_t entries = (size_t)graph->locals + 1;
    TRY(ALLOCATE_UNSET(c->labels, entries));
    TRY(ALLOCATE_UNSET(c->global_ids, graph->locals));
    TRY(ALLOCATE_UNSET(c->weights, entries));
    TRY(ALLOCATE_UNSET(c->changes, entries));
    TRY(ALLOCATE_UNSET(c->order, graph->owned));
    TRY(ALLOCATE_UNSET(c->favorites, graph->owned));
    TRY(ALLOCATE(c->has_news, graph->owned));
    TRY(ALLOCATE_UNSET(c->moves, batch_size(graph)));
    TRY(ALLOCATE_UNSET(c->move_counts, divide_up(batch_size(graph), VERTICES_A_TASK)));
    TRY(run_ranges(c->comm->threads, graph->locals, STRETCH_WEIGHT, start_alone, c));
    c->labels[graph->locals] = graph->locals;
    c->changes[graph->locals] = 0;
    c->weights[graph->locals] = c->limit;
    order_by_degree(c->level, c->order);
    TRY(graph_share(c->comm, graph, c->weights, sizeof *c->weights));
    return mail_open(&c->mail, c->comm);
}

#define FLOAT_BITS(ints) ((ints_t) __builtin_convertvector(ints, floats_t))
#define KEEP_GREATER(kept, other) ((kept) ^= ((kept) ^ (other)) & ((other) > (kept)))

ALWAYS_INLINE int32_t greatest_of(const ints_t *values) {
    int32_t greatest = 0;
    for (size_t i = 0; i < WIDTH; i++)
        greatest = GREATER(greatest, (*values)[i]);
    return greatest;
}

// One row's view of its neighbours' clusters. The arrays may be read up to the next whole vector.
typedef struct {
    const vertex_t *labels;
    const uint32_t *weights, *arc_weights;
    int32_t length;
} view_t;

// A score is the arcs' weight. Ties go to the heavier cluster, which shrinks the graph fast even where it has
// no communities, and then to chance. A vertex with many neighbours gets one pass without that pull, in which
// to find a community that it may have.
//
// Rows are so short that comparing all pairs, a vector at a time, beats a hash table. A float's leading bits
// serve as a logarithm.
ALWAYS_INLINE vertex_t choose_cluster(const clustering_t *c, vertex_t v, view_t view) {
    enum { PLACE_BITS = 5, NOISE_BITS = 4, TIE_BITS = 15, MANTISSA_BITS = 23, EXPONENT_BIAS = 127 };
    const vertex_t own = c->labels[c->graph->lower + v];
    const uint32_t room = c->limit - weight_of(c, v), salt = (uint32_t)c->seed;
    const int32_t pull = view.length <= FEW_NEIGHBOURS || c->pass > 0 ? 31 : 0;
    ints_t best = {0}, favorite = {0}, places = {0, 1, 2, 3, 4, 5, 6, 7};
    for (int32_t first = 0; first < view.length; first += WIDTH, places += WIDTH) {
        const words_t labels = *(const words_t *)(view.labels + first),
                      weights = *(const words_t *)(view.weights + first);
        ints_t counts = {0};
        floats_t sums = {0};
        const int32_t unweighted = view.arc_weights ? 0 : view.length;
#pragma GCC unroll 4
        for (int32_t i = 0; i < unweighted; i++)
            counts -= labels == view.labels[i];
        if (view.arc_weights)
            for (int32_t i = 0; i < view.length; i++)
                sums += (floats_t)((labels == view.labels[i]) &
                                   (ints_t)((floats_t){0} + (float)view.arc_weights[i]));
        const ints_t is_own = labels == own;
        const ints_t heft = ((FLOAT_BITS((ints_t)weights | 1) >> MANTISSA_BITS) - EXPONENT_BIAS) & pull;
        const ints_t noise =
            (ints_t)((labels + salt) * 0x85ebca6bU >> (32 - NOISE_BITS)) | (is_own & 1 << NOISE_BITS);
        const ints_t score = (((FLOAT_BITS(counts) | (ints_t)sums) & -(1 << TIE_BITS)) |
                              (heft << (NOISE_BITS + 1) | noise) << PLACE_BITS | places) &
                             (places < view.length);
        const ints_t allowed = score & ((weights <= room) | is_own);
        KEEP_GREATER(favorite, score);
        KEEP_GREATER(best, allowed);
    }
    c->favorites[v] = view.length ? view.labels[greatest_of(&favorite) % LONGEST_ROW] : c->graph->locals;
    const int32_t score = greatest_of(&best);
    return score ? view.labels[score % LONGEST_ROW] : own;
}

HOT_LOOP static status_t propose(void *context, size_t begin, size_t end, int thread) {
    (void)thread;
    const clustering_t c = *(clustering_t *)context;
    gathered_t gathered = {0};
    uint32_t weights[COUNT_OF(gathered.keys)] = {0};
    move_t *move = c.moves + begin;
    for (size_t first = begin; first < end; first += GATHERED_ROWS) {
        const size_t count = LESSER(end - first, GATHERED_ROWS);
        gather_keys(&gathered, c.level, c.batch + first, count,
                    (size_t)(c.order + c.graph->owned - c.batch) - first, c.labels);
        for (size_t i = 0; i < gathered.starts[count]; i++)
            weights[i] = c.weights[gathered.keys[i]];
        for (size_t i = 0; i < count; i++) {
            const vertex_t v = c.batch[first + i];
            const uint32_t start = gathered.starts[i], *arc_weights = c.level->arc_weights;
            const view_t view = {gathered.keys + start, weights + start,
                                 arc_weights ? arc_weights + c.level->graph->rows.offsets[v] : NULL,
                                 (int32_t)(gathered.starts[i + 1] - start)};
            *move = (move_t){v, c.labels[c.graph->lower + v], choose_cluster(&c, v, view), weight_of(&c, v)};
            move += move->to != move->from;
        }
    }
    c.move_counts[begin / VERTICES_A_TASK] = (uint32_t)(move - c.moves - (ptrdiff_t)begin);
    return OK;
}

static void change_weight(const clustering_t *c, vertex_t leader, int32_t change) {
    c->weights[leader] += (uint32_t)change;
    c->changes[leader] += change;
}

ALWAYS_INLINE void make_move(const clustering_t *c, move_t move) {
    change_weight(c, move.from, -(int32_t)move.weight);
    change_weight(c, move.to, (int32_t)move.weight);
    c->labels[c->graph->lower + move.vertex] = move.to;
    c->has_news[move.vertex] = true;
}

// Other ranks may be filling the same cluster unseen, so each takes only a share of its room at a time.
static bool has_room(const clustering_t *c, vertex_t leader, uint64_t weight) {
    if (c->weights[leader] + weight > c->limit)
        return false;
    const int64_t change = c->changes[leader], sharers = (c->comm->size + FIRST_SHARERS - 1) / FIRST_SHARERS;
    return change <= 0 || (change + (int64_t)weight) * sharers <= c->limit - c->weights[leader] + change;
}

static void make_moves(const clustering_t *c, const move_t *moves, size_t count) {
    for (const move_t *move = moves; move < moves + count; move++) {
        __builtin_prefetch(&c->weights[move->to], 1);
        __builtin_prefetch(&c->changes[move->to], 1);
        __builtin_prefetch(&c->weights[move->from], 1);
        __builtin_prefetch(&c->changes[move->from], 1);
        __builtin_prefetch(&c->labels[c->graph->lower + move->vertex], 1);
    }
    for (size_t i = 0; i < count; i++) {
        move_t move = moves[i];
        if (c->weights[move.to] == 0) // its one member has moved in this batch, so follow that
            move.to = c->labels[move.to];
        if (move.to != move.from && has_room(c, move.to, move.weight))
            make_move(c, move);
    }
}

typedef struct {
    uint32_t place; // among the vertices that the two ranks share
    uint32_t weight, leader;
} news_t;

static void note_changes(const int32_t *changes, size_t count, uint8_t *restrict has_news) {
    for (size_t v = 0; v < count; v++)
        has_news[v] |= changes[v] != 0;
}

// Which entries changed is too random to branch on, here and in share_news.
static status_t list_changes(const int32_t *changes, size_t count, bytes_t *outbox) {
    size_t changed = 0;
    for (size_t place = 0; place < count; place++)
        changed += changes[place] != 0;
    TRY(bytes_reserve(outbox, (changed + 1) * sizeof(narrow_pair_t)));
    narrow_pair_t *list = ITEMS(*outbox, narrow_pair_t), *next = list;
    for (uint32_t place = 0; place < count; place++) {
        *next = (narrow_pair_t){place, (uint32_t)changes[place]};
        next += changes[place] != 0;
    }
    outbox->size = (size_t)(next - list) * sizeof *list;
    return OK;
}

// Sends this rank's changes of weight to the leaders' ranks.
static status_t report_changes(clustering_t *c) {
    const graph_t *graph = c->graph;
    mail_t *mail = &c->mail;
    for (int rank = 0; rank < c->comm->size; rank++) {
        const int32_t *own_changes = c->changes + graph->local_starts[rank];
        const size_t count = graph->local_starts[rank + 1] - graph->local_starts[rank];
        if (rank == c->comm->rank)
            note_changes(own_changes, count, c->has_news);
        else
            TRY(list_changes(own_changes, count, &mail->outboxes[rank]));
    }
    memset(c->changes, 0, graph->locals * sizeof *c->changes);
    TRY(mail_deliver(mail, false));
    const narrow_pair_t *changes = ITEMS(mail->inbox, narrow_pair_t);
    for (int rank = 0; rank < c->comm->size; rank++)
        for (size_t i = mail->inbox_starts[rank] / sizeof *changes;
             i < mail->inbox_starts[rank + 1] / sizeof *changes; i++) {
            const vertex_t leader = graph->shared[graph->shared_starts[rank] + changes[i].first];
            c->weights[leader] += changes[i].second;
            c->has_news[leader - graph->lower] = true;
        }
    return OK;
}

// Tells the ranks that have a vertex as a ghost of its new cluster, and of the weight of the one that it
// leads.
static status_t share_news(clustering_t *c) {
    const graph_t *graph = c->graph;
    mail_t *mail = &c->mail;
    SCRATCH_UNSET(uint32_t, leaders, graph->owned);
    SCRATCH_UNSET(uint32_t, places, (size_t)graph->owned + 1);
    gather_in_parallel(c->comm->threads, leaders, c->global_ids, c->labels + graph->lower, graph->owned,
                       sizeof *leaders);
    for (int rank = 0; rank < c->comm->size; rank++) {
        const vertex_t *shared = graph->shared + graph->shared_starts[rank];
        size_t count = 0;
        for (uint32_t place = 0; place < graph->shared_starts[rank + 1] - graph->shared_starts[rank];
             place++) {
            places[count] = place;
            count += c->has_news[shared[place] - graph->lower];
        }
        TRY(bytes_resize(&mail->outboxes[rank], count * sizeof(news_t)));
        news_t *news = ITEMS(mail->outboxes[rank], news_t);
        for (size_t i = 0; i < count; i++)
            news[i] =
                (news_t){places[i], c->weights[shared[places[i]]], leaders[shared[places[i]] - graph->lower]};
    }
    memset(c->has_news, 0, graph->owned);
    TRY(mail_deliver(mail, false));
    const news_t *news = ITEMS(mail->inbox, news_t);
    for (int rank = 0; rank < c->comm->size; rank++)
        for (size_t i = mail->inbox_starts[rank] / sizeof *news;
             i < mail->inbox_starts[rank + 1] / sizeof *news; i++) {
            const size_t ghost = graph->local_starts[rank] + news[i].place;
            const vertex_t leader = id_set_find(&graph->local_ids, news[i].leader);
            c->weights[ghost] = news[i].weight;
            c->labels[ghost] = LESSER(leader, graph->locals);
        }
    return OK;
}

// Vertices left alone would stall the coarsening: a star's leaves once its hub is full, isolated vertices,
// and small components that have shrunk to one. Packs together those with the same favorite, or with none.
static status_t pack_loners(const clustering_t *c, bool force) {
    const graph_t *graph = c->graph;
    SCRATCH(vertex_t, open_packs, (size_t)graph->locals + 1); // by favorite; a leader plus 1
    for (vertex_t v = 0; v < graph->owned; v++) {
        const uint32_t weight = weight_of(c, v);
        const vertex_t own = c->labels[graph->lower + v];
        if (c->weights[own] != weight || 2 * weight > c->limit)
            continue;
        vertex_t *pack = &open_packs[force ? graph->locals : c->favorites[v]];
        if (*pack && c->weights[*pack - 1] + weight <= c->limit)
            make_move(c, (move_t){v, own, *pack - 1, weight});
        else
            *pack = own + 1;
    }
    return OK;
}

static status_t visit(clustering_t *c, size_t begin, size_t end) {
    for (size_t next = begin; next < end; next += batch_size(c->graph)) {
        const size_t count = LESSER(batch_size(c->graph), end - next);
        c->batch = c->order + next;
        TRY(run_ranges(c->comm->threads, count, VERTICES_A_TASK, propose, c));
        for (size_t first = 0; first < count; first += VERTICES_A_TASK)
            make_moves(c, c->moves + first, c->move_counts[first / VERTICES_A_TASK]);
    }
    return OK;
}

status_t find_clusters(comm_t *comm, const weighted_t *level, uint64_t limit, bool force, uint64_t seed,
                       const clusters_t *clusters) {
    const graph_t *graph = level->graph;
    const unsigned shift = bit_width(limit >> WEIGHT_BITS);
    SCOPED(clustering_free)
    clustering_t c = {.comm = comm,
                      .level = level,
                      .graph = graph,
                      .seed = mix64(seed),
                      .weight_shift = shift,
                      .limit = (uint32_t)(limit >> shift)};
    TRY(start(&c));
    for (size_t step = 0; step < STEPS; event_progress(++step, STEPS)) {
        c.pass = (unsigned)(step / STEPS_A_PASS);
        TRY(visit(&c, share_start(graph->owned, STEPS_A_PASS, step % STEPS_A_PASS),
                  share_start(graph->owned, STEPS_A_PASS, step % STEPS_A_PASS + 1)));
        TRY(report_changes(&c));
        if (comm->size > 1)
            TRY(share_news(&c));
    }
    TRY(pack_loners(&c, force));
    TRY(report_changes(&c));
    copy_in_parallel(comm->threads, clusters->leaders, c.labels + graph->lower,
                     graph->owned * sizeof *c.labels);
    for (vertex_t v = 0; v < graph->owned; v++)
        clusters->leads[v] = c.weights[graph->lower + v] > 0;
    return OK;
}
