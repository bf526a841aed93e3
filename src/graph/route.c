// Edges travel in rounds of one block a thread, and each block is freed as it goes.
#include "graph/route.h"

#include "base/events.h"
#include "base/sort.h"
#include "base/threads.h"
#include "graph/graph.h"

enum { BINS_A_RANK = 512, EDGES_A_SLICE = 2048, GAP = 8 };

// Ranges begin at multiples of 2^shift, so that a table gives an id's rank.
typedef struct {
    comm_t *comm;
    pairs_t *edges;
    size_t ranks;
    unsigned shift;
    size_t bins;
    uint32_t *bin_ranks;
    bool wide, are_weighted;

    size_t first_block; // of this round
    size_t mail_count;  // the most threads on any rank
    mail_t *mails;      // one for each block of a round
    char **cursors;     // likewise, a line of ranks + GAP
    piles_t arrived;
} router_t;

static void router_free(router_t *router) {
    RELEASE_EACH(router->mails, router->mail_count, mail_close);
    RELEASE(router->bin_ranks);
    RELEASE(router->cursors);
    piles_free(&router->arrived);
}

static status_t router_open(comm_t *comm, router_t *router, pairs_t *edges, bool are_weighted,
                            global_t vertices) {
    uint64_t threads = (uint64_t)comm->threads;
    TRY(comm_reduce(comm, REDUCE_MAX, &threads, 1));
    *router = (router_t){.comm = comm,
                         .edges = edges,
                         .ranks = (size_t)comm->size,
                         .wide = vertices > (uint64_t)UINT32_MAX + 1,
                         .are_weighted = are_weighted,
                         .mail_count = threads};
    router->shift = bit_width(vertices / (router->ranks * BINS_A_RANK));
    router->bins = (vertices >> router->shift) + 1;
    TRY(ALLOCATE(router->bin_ranks, router->bins));
    TRY(ALLOCATE(router->cursors, (router->ranks + GAP) * threads));
    TRY(ALLOCATE(router->mails, threads));
    for (size_t i = 0; i < threads; i++)
        TRY(mail_open(&router->mails[i], comm));
    TRY(piles_open(&router->arrived, comm->threads));
    return pairs_seal(edges);
}

typedef struct {
    const router_t *router;
    uint64_t *weights; // bins + 1 for each thread
} weighing_t;

HOT_LOOP static status_t weigh_block(void *context, size_t index, int thread) {
    const weighing_t *weighing = context;
    const pair_block_t block = *pairs_block(weighing->router->edges, index);
    const unsigned shift = weighing->router->shift;
    uint64_t *weights = weighing->weights + (size_t)thread * (weighing->router->bins + 1);
    for (size_t i = 0; i < block.count; i++) {
        weights[pair_at(&block, i).first >> shift]++;
        weights[pair_at(&block, i).second >> shift]++;
    }
    return OK;
}

// To the precision of a histogram, which no order of reading can change.
static status_t balance_ranges(comm_t *comm, const router_t *router, global_t vertices, global_t *starts) {
    const size_t bins = router->bins;
    const unsigned shift = router->shift;
    SCRATCH(uint64_t, weights, (size_t)comm->threads * (bins + 1));
    TRY(run_tasks(comm->threads, pairs_block_count(router->edges), weigh_block,
                  &(weighing_t){router, weights}));
    add_up_lines(weights, (size_t)comm->threads, bins + 1);
    TRY(comm_reduce(comm, REDUCE_SUM, weights, bins));
    for (size_t bin = 0; bin < bins; bin++)
        weights[bin] += ARCS_A_VERTEX * LESSER(1ULL << shift, vertices - (bin << shift));
    sizes_to_starts(weights, bins);
    for (size_t rank = 0; rank < router->ranks; rank++)
        starts[rank] = LESSER(
            vertices, count_below(weights, bins, share_start(weights[bins], router->ranks, rank)) << shift);
    starts[router->ranks] = vertices;
    for (size_t bin = 0; bin < bins; bin++)
        router->bin_ranks[bin] = (uint32_t)owner_of(starts, comm->size, bin << shift);
    return OK;
}

ALWAYS_INLINE void post_edges(const router_t *router, pair_block_t block, size_t begin, size_t end,
                              char **cursors, bool wide) {
    const uint32_t *bin_ranks = router->bin_ranks;
    const unsigned shift = router->shift;
    block.wide &= wide;
    for (size_t i = begin; i < end; i++) {
        const pair_t edge = pair_at(&block, i);
        const void *record = wide ? (const void *)&edge : (const narrow_pair_t *)block.data + i;
        char **a = &cursors[bin_ranks[edge.first >> shift]], **b = &cursors[bin_ranks[edge.second >> shift]];
        // Without a branch: an edge within one rank is written twice to one place.
        char *first = *a, *second = *b;
        memcpy(first, record, pair_bytes(wide));
        memcpy(second, record, pair_bytes(wide));
        *a = first + pair_bytes(wide);
        *b = second + pair_bytes(wide);
    }
}

HOT_LOOP static status_t post_block(void *context, size_t index, int thread) {
    const router_t *router = context;
    pair_block_t *block = pairs_block(router->edges, router->first_block + index);
    bytes_t *outboxes = router->mails[index].outboxes;
    pairs_t *kept = &router->arrived.of[thread]; // what stays is written straight to its pile
    char **cursors = router->cursors + index * (router->ranks + GAP);
    const size_t size = pair_bytes(router->wide), own = (size_t)router->comm->rank;
    for (size_t begin = 0, end = 0; begin < block->count; begin = end) {
        TRY(pairs_make_room(kept, router->wide, block->count - begin));
        end = LESSER(begin + LESSER(EDGES_A_SLICE, kept->open.capacity - kept->open.count), block->count);
        for (size_t rank = 0; rank < router->ranks; rank++) {
            TRY(bytes_reserve(&outboxes[rank], rank == own ? 0 : (end - begin) * size));
            cursors[rank] = outboxes[rank].data + outboxes[rank].size;
        }
        cursors[own] = (char *)kept->open.data + kept->open.count * size;
        if (router->wide)
            post_edges(router, *block, begin, end, cursors, true);
        else
            post_edges(router, *block, begin, end, cursors, false);
        kept->open.count = (size_t)(cursors[own] - (char *)kept->open.data) / size;
        for (size_t rank = 0; rank < router->ranks; rank++)
            outboxes[rank].size = rank == own ? 0 : (size_t)(cursors[rank] - outboxes[rank].data);
    }
    RELEASE(block->data);
    return OK;
}

static status_t keep_arrivals(void *context, size_t index, int thread) {
    const router_t *router = context;
    const bytes_t *inbox = &router->mails[index].inbox;
    return pairs_append(&router->arrived.of[thread], inbox->data, inbox->size / pair_bytes(router->wide),
                        router->wide);
}

typedef struct {
    pair_t ends;
    weight_t weight;
} weighted_edge_t;

static status_t post_weighted_block(void *context, size_t index, int thread) {
    (void)thread;
    const router_t *router = context;
    pair_block_t *block = pairs_block(router->edges, router->first_block + index);
    for (size_t i = 0; i < block->count; i++) {
        const weighted_edge_t edge = {pair_at(block, i), block->weights ? block->weights[i] : 0};
        const int a = (int)router->bin_ranks[edge.ends.first >> router->shift],
                  b = (int)router->bin_ranks[edge.ends.second >> router->shift];
        TRY(mail_post(&router->mails[index], a, &edge, sizeof edge));
        TRY(a == b ? OK : mail_post(&router->mails[index], b, &edge, sizeof edge));
    }
    pair_block_free(block);
    return OK;
}

static status_t keep_weighted_arrivals(void *context, size_t index, int thread) {
    const router_t *router = context;
    const bytes_t *inbox = &router->mails[index].inbox;
    for (size_t i = 0; i < ITEM_COUNT(*inbox, weighted_edge_t); i++) {
        const weighted_edge_t *edge = ITEMS(*inbox, weighted_edge_t) + i;
        TRY(pairs_add(&router->arrived.of[thread], edge->ends.first, edge->ends.second));
        TRY(pairs_weigh(&router->arrived.of[thread], edge->weight));
    }
    return OK;
}

static status_t route(comm_t *comm, router_t *router) {
    const size_t blocks = pairs_block_count(router->edges);
    do {
        const size_t count = LESSER(blocks - router->first_block, router->mail_count);
        TRY(run_tasks(comm->threads, count, router->are_weighted ? post_weighted_block : post_block, router));
        router->first_block += count;
        for (size_t i = 0; i < router->mail_count; i++)
            TRY(mail_deliver(&router->mails[i], router->first_block < blocks));
        TRY(run_tasks(comm->threads, router->mail_count,
                      router->are_weighted ? keep_weighted_arrivals : keep_arrivals, router));
        event_progress(router->first_block, blocks);
    } while (router->mails[0].more);
    pairs_free(router->edges);
    return piles_merge(&router->arrived, router->edges);
}

status_t route_to_ranges(comm_t *comm, pairs_t *edges, bool are_weighted, global_t vertices,
                         global_t *starts) {
    SCOPED(router_free) router_t router = {0};
    TRY(router_open(comm, &router, edges, are_weighted, vertices));
    TRY(balance_ranges(comm, &router, vertices, starts));
    return route(comm, &router);
}

status_t route_to_first_rank(comm_t *comm, pairs_t *edges, bool are_weighted, global_t vertices) {
    SCOPED(router_free) router_t router = {0};
    TRY(router_open(comm, &router, edges, are_weighted, vertices));
    return route(comm, &router);
}
