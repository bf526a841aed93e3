// Label propagation with the parts as labels. Ranks move vertices at the same time, so in each batch a
// rank may use only its share of a part's room, and shed only its share of a part's excess.
#include "partition/multilevel.h"

enum { BATCHES_A_PASS = 2, MOST_BALANCING_PASSES = 6 };
#define ALLOWED_IMBALANCE 1.05

typedef struct {
    const weighted_t *level;
    part_t part_count;
    part_t *parts;
    uint64_t *own, *weights; // each part's weight on this rank, and on all
    uint64_t *room, *excess; // this rank's shares
    tally_board_t board;
    part_t roomiest;
} refiner_t;

static status_t take_stock(comm_t *comm, refiner_t *r, uint64_t batch, bool *overweight) {
    TRY(graph_share(comm, r->level->graph, r->parts, sizeof *r->parts));
    memcpy(r->weights, r->own, r->part_count * sizeof *r->own);
    TRY(comm_reduce(comm, REDUCE_SUM, r->weights, r->part_count));
    uint64_t total = 0;
    for (part_t part = 0; part < r->part_count; part++)
        total += r->weights[part];
    const uint64_t limit = (uint64_t)(ALLOWED_IMBALANCE * (double)divide_up(total, r->part_count));
    const uint64_t ranks = (uint64_t)comm->size, turn = ((uint64_t)comm->rank + batch) % ranks;
    *overweight = false;
    for (part_t part = 0; part < r->part_count; part++) {
        const uint64_t weight = r->weights[part], room = limit - LESSER(limit, weight);
        r->room[part] = share_start(room, ranks, turn + 1) - share_start(room, ranks, turn);
        r->excess[part] =
            weight > limit ? (uint64_t)((double)(weight - limit) * (double)r->own[part] / (double)weight) + 1
                           : 0;
        *overweight |= weight > limit;
    }
    return OK;
}

static bool touches_other_part(const refiner_t *r, vertex_t v) {
    const csr_t *rows = &r->level->graph->rows;
    for (const vertex_t *u = row_begin(rows, v), *end = row_end(rows, v); u < end; u++)
        if (r->parts[*u] != r->parts[v])
            return true;
    return false;
}

static void choose_part(refiner_t *r, vertex_t v) {
    const part_t from = r->parts[v];
    const uint64_t weight = vertex_weight(r->level, v);
    tally_board_t *board = &r->board;
    board->used_count = 0;
    tally_row(board, r->level, v, r->parts, 1);
    part_t best = from;
    uint64_t best_sum = r->excess[from] ? 0 : board->sums[from];
    for (size_t i = 0; i < board->used_count; i++) {
        const part_t part = board->used[i];
        if (part != from && board->sums[part] > best_sum && r->room[part] >= weight) {
            best = part;
            best_sum = board->sums[part];
        }
        board->sums[part] = 0;
    }
    // A part that is too heavy gives vertices even to parts that they have no arc to.
    for (part_t tries = 0; best == from && r->excess[from] && tries < LESSER(r->part_count, 8); tries++) {
        if (r->room[r->roomiest] >= weight)
            best = r->roomiest;
        else
            r->roomiest = (r->roomiest + 1) % r->part_count;
    }
    if (best == from)
        return;
    r->parts[v] = best;
    r->own[from] -= weight;
    r->own[best] += weight;
    r->room[best] -= weight;
    r->excess[from] -= LESSER(r->excess[from], weight);
}

status_t refine(comm_t *comm, const weighted_t *level, part_t part_count, int passes, part_t *parts) {
    const vertex_t owned = level->graph->owned;
    const size_t count = part_count;
    SCRATCH(uint64_t, tables, 5 * count);
    SCRATCH(vertex_t, used, count + 1);
    refiner_t r = {level,
                   part_count,
                   parts,
                   tables,
                   tables + count,
                   tables + 2 * count,
                   tables + 3 * count,
                   {tables + 4 * count, used, 0},
                   0};
    for (vertex_t v = 0; v < owned; v++)
        r.own[parts[v]] += vertex_weight(level, v);
    for (uint64_t batch = 0; batch < (uint64_t)(passes + MOST_BALANCING_PASSES) * BATCHES_A_PASS; batch++) {
        bool overweight = false;
        TRY(take_stock(comm, &r, batch, &overweight));
        const bool only_balancing = batch >= (uint64_t)passes * BATCHES_A_PASS;
        if (only_balancing && !overweight)
            break;
        const vertex_t end = (vertex_t)share_start(owned, BATCHES_A_PASS, batch % BATCHES_A_PASS + 1);
        for (vertex_t v = (vertex_t)share_start(owned, BATCHES_A_PASS, batch % BATCHES_A_PASS); v < end; v++)
            if (r.excess[parts[v]] || (!only_balancing && touches_other_part(&r, v)))
                choose_part(&r, v);
    }
    return OK;
}
