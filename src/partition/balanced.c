// `metis-balanced`. A level's work lies in a few communities, so parts of equal weight are not equally busy
// in a superstep. This cuts the graph into many small pieces, and deals those out so that every part has its
// share of the arcs of each class of degrees, which stand for the levels that are not yet known.
#include "base/sort.h"
#include "partition/multilevel.h"

enum {
    PIECES_A_PART = 24,
    USUAL_MOST_PIECES = 2048,
    FEWEST_PIECES_A_PART = 4,
    LIGHTEST_PIECE = 256,
    CLASSES = 64
};

typedef struct {
    uint64_t of[CLASSES];
} load_t;

// Two classes to each doubling.
static size_t class_of(core_t degree) {
    const unsigned bits = bit_width(degree);
    return bits < 2 ? bits : LESSER(2 * bits - 2 + (degree >> (bits - 2) & 1), CLASSES - 1);
}

// How much adding `piece` raises the sum of the squares of a part's loads, each against its class's total.
static double crowding(const load_t *part, const load_t *piece, const double *scales) {
    double sum = 0;
    for (size_t kind = 0; kind < CLASSES; kind++)
        sum += (double)part->of[kind] * (double)piece->of[kind] * scales[kind];
    return sum;
}

// The pieces that matter most to some class go first. Every rank deals alike.
static status_t deal(const load_t *pieces, part_t piece_count, part_t part_count, part_t *takers) {
    enum { PIECE_BITS = 24 };
    double scales[CLASSES] = {0};
    for (size_t kind = 0; kind < CLASSES; kind++) {
        uint64_t total = 1;
        for (part_t piece = 0; piece < piece_count; piece++)
            total += pieces[piece].of[kind];
        scales[kind] = 1 / (double)total;
    }
    SCRATCH(uint64_t, order, piece_count);
    for (part_t piece = 0; piece < piece_count; piece++)
        order[piece] = (uint64_t)crowding(&pieces[piece], &pieces[piece], scales) << PIECE_BITS | piece;
    TRY(sort_numbers(order, piece_count));
    SCRATCH(load_t, parts, part_count);
    for (part_t turn = piece_count; turn-- > 0;) {
        const part_t piece = order[turn] & ((1U << PIECE_BITS) - 1);
        double least = 0;
        for (part_t part = 0; part < part_count; part++) {
            const double cost = crowding(&parts[part], &pieces[piece], scales);
            if (part == 0 || cost < least) {
                least = cost;
                takers[piece] = part;
            }
        }
        for (size_t kind = 0; kind < CLASSES; kind++)
            parts[takers[piece]].of[kind] += pieces[piece].of[kind];
    }
    return OK;
}

status_t split_balanced(comm_t *comm, const graph_t *graph, part_t part_count, uint64_t seed, part_t *parts) {
    const uint64_t each =
        GREATER(LESSER(PIECES_A_PART, USUAL_MOST_PIECES / part_count), FEWEST_PIECES_A_PART);
    const part_t piece_count =
        part_count * (part_t)LESSER(each, total_weight(graph) / LIGHTEST_PIECE / part_count + 1);
    TRY(split_multilevel(comm, graph, piece_count, seed, parts));
    if (piece_count == part_count)
        return OK;
    SCRATCH(load_t, pieces, piece_count);
    for (vertex_t v = 0; v < graph->owned; v++)
        pieces[parts[v]].of[class_of(row_length(&graph->rows, v))] += row_length(&graph->rows, v) + 1;
    TRY(comm_reduce(comm, REDUCE_SUM, pieces->of, (size_t)piece_count * CLASSES));
    SCRATCH(part_t, takers, piece_count);
    TRY(deal(pieces, piece_count, part_count, takers));
    for (vertex_t v = 0; v < graph->owned; v++)
        parts[v] = takers[parts[v]];
    return OK;
}
