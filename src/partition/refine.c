// Label propagation with the parts as labels. Ranks move vertices at the same time, so between two looks at
// the weights a rank may use only its share of a part's room, and shed only its share of a part's excess.
#include "partition/multilevel.h"

enum { STEPS_A_PASS = 2, MOST_BALANCING_PASSES = 6, GROUP_ROWS = 32, GAP = 16 };
#define ALLOWED_IMBALANCE 1.05

typedef struct {
    const weighted_t *level;
    part_t part_count;
    part_t *parts;           // of the local vertices
    uint64_t *own, *weights; // each part's weight on this rank, and on all
    uint64_t *room, *excess; // this rank's shares
    uint64_t limit;
    part_t roomiest;
    bool only_balancing;
    uint8_t *is_settled; // for each row: its part had so many of its arcs that another look would be wasted

    vertex_t first; // of the batch
    part_t *choices;
    uint64_t *sums; // a line of part_count + GAP for each thread
    part_t *used;   // likewise
} refiner_t;

static status_t take_stock(comm_t *comm, refiner_t *r, uint64_t step, bool *overweight) {
    memcpy(r->weights, r->own, r->part_count * sizeof *r->own);
    TRY(comm_reduce(comm, REDUCE_SUM, r->weights, r->part_count));
    uint64_t total = 0;
    for (part_t part = 0; part < r->part_count; part++)
        total += r->weights[part];
    const uint64_t limit = r->limit = (uint64_t)(ALLOWED_IMBALANCE * (double)divide_up(total, r->part_count));
    const uint64_t ranks = (uint64_t)comm->size, turn = ((uint64_t)comm->rank + step) % ranks;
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

// Whether the rows [begin, end) and all their neighbours are in one part.
ALWAYS_INLINE bool lie_within(const refiner_t *r, vertex_t begin, vertex_t end, part_t part) {
    const csr_t *rows = &r->level->graph->rows;
    for (vertex_t v = begin + 1; v < end; v++)
        if (r->parts[r->level->graph->lower + v] != part)
            return false;
    for (const vertex_t *u = row_begin(rows, begin), *stop = row_begin(rows, end); u < stop; u++)
        if (r->parts[*u] != part)
            return false;
    return true;
}

ALWAYS_INLINE part_t choose_part(const refiner_t *r, uint64_t *sums, part_t *used, vertex_t v, part_t from) {
    const csr_t rows = r->level->graph->rows;
    const uint32_t *weights = r->level->arc_weights;
    size_t count = 0;
    uint64_t total = 0;
    for (arc_t arc = rows.offsets[v], end = rows.offsets[v + 1]; arc < end; arc++) {
        PREFETCH_ITEM(r->parts, rows.targets[arc + ROW_PADDING]);
        const part_t part = r->parts[rows.targets[arc]];
        used[count] = part;
        count += sums[part] == 0;
        sums[part] += weights ? weights[arc] : 1;
        total += weights ? weights[arc] : 1;
    }
    const uint64_t weight = vertex_weight(r->level, v);
    part_t best = from;
    uint64_t best_sum = r->excess[from] ? 0 : sums[from];
    for (size_t i = 0; i < count; i++) {
        const part_t part = used[i];
        const bool is_better = (sums[part] > best_sum) & (r->room[part] >= weight);
        best = is_better ? part : best;
        best_sum = is_better ? sums[part] : best_sum;
        sums[part] = 0;
    }
    r->is_settled[v] = !weights && 3 * best_sum > 2 * total;
    return best;
}

HOT_LOOP static status_t propose(void *context, size_t begin, size_t end, int thread) {
    const refiner_t r = *(refiner_t *)context;
    const size_t line = (size_t)thread * (r.part_count + GAP);
    const part_t *parts = r.parts + r.level->graph->lower;
    for (size_t group = begin; group < end; group += GROUP_ROWS) {
        const vertex_t first = r.first + (vertex_t)group,
                       after = r.first + (vertex_t)LESSER(group + GROUP_ROWS, end);
        if (!r.is_settled[first] && lie_within(&r, first, after, parts[first]))
            memset(r.is_settled + first, true, after - first);
        for (vertex_t v = first; v < after; v++) {
            const bool may_move = r.excess[parts[v]] || (!r.only_balancing && !r.is_settled[v]);
            r.choices[v - r.first] =
                may_move ? choose_part(&r, r.sums + line, r.used + line, v, parts[v]) : parts[v];
        }
    }
    return OK;
}

// `was_heavy` says that the choice may be a loss, made for the sake of balance.
static void make_move(refiner_t *r, vertex_t v, part_t to, bool was_heavy) {
    part_t *part = &r->parts[r->level->graph->lower + v];
    const part_t from = *part;
    const uint64_t weight = vertex_weight(r->level, v);
    if (r->room[to] < weight || (was_heavy && !r->excess[from]))
        to = from;
    // A part that is too heavy gives vertices even to parts that they have no arc to.
    for (part_t tries = 0; to == from && r->excess[from] && tries < LESSER(r->part_count, 8); tries++) {
        if (r->room[r->roomiest] >= weight)
            to = r->roomiest;
        else
            r->roomiest = (r->roomiest + 1) % r->part_count;
    }
    if (to == from)
        return;
    *part = to;
    r->own[from] -= weight;
    r->own[to] += weight;
    r->room[to] -= weight;
    r->room[from] += r->weights[from] > r->limit ? 0 : weight;
    r->excess[from] -= LESSER(r->excess[from], weight);
}

static status_t visit(const comm_t *comm, refiner_t *r, size_t begin, size_t end) {
    const graph_t *graph = r->level->graph;
    SCRATCH(uint8_t, was_heavy, r->part_count);
    for (size_t next = begin; next < end; next += batch_size(graph)) {
        const size_t count = LESSER(batch_size(graph), end - next);
        for (part_t part = 0; part < r->part_count; part++)
            was_heavy[part] = r->excess[part] > 0;
        r->first = (vertex_t)next;
        TRY(run_ranges(comm->threads, count, VERTICES_A_TASK, propose, r));
        const part_t *parts = r->parts + graph->lower + next;
        for (size_t i = 0; i < count; i++)
            if (r->choices[i] != parts[i] || was_heavy[parts[i]])
                make_move(r, (vertex_t)(next + i), r->choices[i], was_heavy[parts[i]]);
    }
    return OK;
}

status_t refine(comm_t *comm, const weighted_t *level, part_t part_count, int passes, part_t *parts) {
    const graph_t *graph = level->graph;
    const size_t count = part_count, lines = (size_t)comm->threads * (count + GAP);
    SCRATCH(uint64_t, tables, 4 * count + lines);
    SCRATCH(part_t, used, lines);
    SCRATCH_UNSET(part_t, choices, batch_size(graph));
    SCRATCH_UNSET(part_t, local_parts, graph->locals);
    SCRATCH(uint8_t, is_settled, graph->owned);
    refiner_t r = {.level = level,
                   .part_count = part_count,
                   .parts = local_parts,
                   .own = tables,
                   .weights = tables + count,
                   .room = tables + 2 * count,
                   .excess = tables + 3 * count,
                   .is_settled = is_settled,
                   .choices = choices,
                   .sums = tables + 4 * count,
                   .used = used};
    for (vertex_t v = 0; v < graph->owned; v++)
        r.own[local_parts[graph->lower + v] = parts[v]] += vertex_weight(level, v);
    for (uint64_t step = 0; step < (uint64_t)(passes + MOST_BALANCING_PASSES) * STEPS_A_PASS; step++) {
        bool overweight = false;
        TRY(take_stock(comm, &r, step, &overweight));
        r.only_balancing = step >= (uint64_t)passes * STEPS_A_PASS;
        if (r.only_balancing && !overweight)
            break;
        TRY(graph_share(comm, graph, local_parts, sizeof *parts));
        TRY(visit(comm, &r, share_start(graph->owned, STEPS_A_PASS, step % STEPS_A_PASS),
                  share_start(graph->owned, STEPS_A_PASS, step % STEPS_A_PASS + 1)));
    }
    memcpy(parts, local_parts + graph->lower, graph->owned * sizeof *parts);
    return OK;
}
