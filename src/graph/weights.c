#include "graph/weights.h"

#include "base/sort.h"
#include "base/threads.h"

// Vertices share this many cells, whose sums bound theirs. So no weight has to travel.
enum { CELLS = 1 << 16, LINE = WAS_CUT + 8 };

typedef struct {
    pairs_t *edges;
    int places;
    uint64_t *lines;                 // one per thread: the greatest digits by places, or the cells
    uint64_t imbalance, joins, cuts; // sums over the edges that are no loops
} scaler_t;

static decimal_t weight_at(const pair_block_t *block, size_t i) {
    const pair_t edge = pair_at(block, i);
    const uint8_t places = block->places ? block->places[i] : 0;
    return edge.first == edge.second ? (decimal_t){0}
                                     : (decimal_t){block->weights[i], places % WAS_CUT, places >= WAS_CUT};
}

static inline uint64_t units_of(decimal_t weight, int places, rounding_t rounding) {
    const unsigned shift = (unsigned)(places - weight.places);
    return shift < COUNT_OF(powers_of_ten) ? weight.digits * powers_of_ten[shift]
                                           : decimal_units(weight, places, rounding);
}

HOT_LOOP static status_t survey_block(void *context, size_t index, int thread) {
    const scaler_t *scaler = context;
    pair_block_t *given = pairs_block(scaler->edges, index);
    if (!given->weights) {
        TRY(ALLOCATE_UNSET(given->weights, given->capacity));
        for (size_t i = 0; i < given->count; i++)
            given->weights[i] = 1;
    }
    const pair_block_t block = *given;
    uint64_t *greatest = scaler->lines + (size_t)thread * LINE;
    for (size_t i = 0; i < block.count; i++) {
        const size_t places = block.places ? block.places[i] % WAS_CUT : 0;
        if (UNLIKELY(block.weights[i] > greatest[places]))
            greatest[places] = GREATER(greatest[places], weight_at(&block, i).digits);
    }
    return OK;
}

static status_t sum_block(void *context, size_t index, int thread) {
    const scaler_t *scaler = context;
    const pair_block_t block = *pairs_block(scaler->edges, index);
    uint64_t *cells = scaler->lines + (size_t)thread * CELLS;
    for (size_t i = 0; i < block.count; i++) {
        const uint64_t units = units_of(weight_at(&block, i), scaler->places, ROUND_UP);
        cells[pair_at(&block, i).first % CELLS] += units;
        cells[pair_at(&block, i).second % CELLS] += units;
    }
    return OK;
}

HOT_LOOP static status_t scale_block(void *context, size_t index, int thread) {
    (void)thread;
    scaler_t *scaler = context;
    const pair_block_t block = *pairs_block(scaler->edges, index);
    const int places = scaler->places;
    uint64_t imbalance = 0, joins = 0, cuts = 0;
    for (size_t i = 0; i < block.count; i++) {
        const pair_t edge = pair_at(&block, i);
        const decimal_t weight = weight_at(&block, i);
        block.weights[i] = units_of(weight, places, ROUND_NEAREST);
        imbalance += weighted_asymmetry(edge, block.weights[i]);
        joins += edge.first != edge.second;
        cuts += weight.is_cut;
    }
    RELEASE(pairs_block(scaler->edges, index)->places);
    __atomic_fetch_add(&scaler->imbalance, imbalance, __ATOMIC_RELAXED);
    __atomic_fetch_add(&scaler->joins, joins, __ATOMIC_RELAXED);
    __atomic_fetch_add(&scaler->cuts, cuts, __ATOMIC_RELAXED);
    return OK;
}

static uint64_t greatest_units(const uint64_t *greatest, int places) {
    uint64_t units = 0;
    for (unsigned own = 0; own <= MOST_PLACES; own++)
        units = GREATER(units,
                        decimal_units((decimal_t){greatest[own], .places = (uint8_t)own}, places, ROUND_UP));
    return units;
}

// The places have been lowered until all the weights together fit. This raises them as far as the sums allow.
static status_t raise_places(comm_t *comm, scaler_t *scaler, int wanted) {
    SCRATCH(uint64_t, cells, (size_t)comm->threads * CELLS);
    scaler->lines = cells;
    TRY(run_tasks(comm->threads, pairs_block_count(scaler->edges), sum_block, scaler));
    add_up_lines(cells, (size_t)comm->threads, CELLS);
    TRY(comm_reduce(comm, REDUCE_SUM, cells, CELLS));
    uint64_t most = 0;
    for (size_t cell = 0; cell < CELLS; cell++)
        most = GREATER(most, cells[cell]);
    for (; scaler->places < wanted && most < UNIT_LIMIT / 10; most *= 10)
        scaler->places++;
    return OK;
}

status_t scale_weights(comm_t *comm, pairs_t *edges, scaling_t *scaling) {
    TRY(pairs_seal(edges));
    SCRATCH(uint64_t, greatest, (size_t)comm->threads * LINE);
    scaler_t scaler = {edges, .lines = greatest};
    TRY(run_tasks(comm->threads, pairs_block_count(edges), survey_block, &scaler));
    for (size_t i = LINE; i < (size_t)comm->threads * LINE; i++)
        greatest[i % LINE] = GREATER(greatest[i % LINE], greatest[i]);
    uint64_t count = pairs_count(edges);
    TRY(comm_reduce(comm, REDUCE_MAX, greatest, MOST_PLACES + 1));
    TRY(comm_reduce(comm, REDUCE_SUM, &count, 1));
    int wanted = MOST_PLACES;
    while (wanted > 0 && !greatest[wanted])
        wanted--;
    for (scaler.places = wanted; greatest_units(greatest, scaler.places) >= UNIT_LIMIT / (2 * count + 1);)
        scaler.places--;
    TRY(scaler.places < wanted ? raise_places(comm, &scaler, wanted) : OK);
    if (scaler.places < 0) {
        *scaling = (scaling_t){.too_much = greatest_units(greatest, 0)};
        return OK;
    }
    TRY(run_tasks(comm->threads, pairs_block_count(edges), scale_block, &scaler));
    uint64_t sums[] = {scaler.imbalance, scaler.joins, scaler.cuts};
    TRY(comm_reduce(comm, REDUCE_SUM, sums, COUNT_OF(sums)));
    *scaling =
        (scaling_t){(unsigned)scaler.places, scaler.places < wanted || sums[2], !sums[0] && sums[1], 0};
    return OK;
}

static status_t silence_block(void *edges, size_t index, int thread) {
    (void)thread;
    const pair_block_t block = *pairs_block(edges, index);
    for (size_t i = 0; i < block.count; i++)
        block.weights[i] = pair_at(&block, i).first < pair_at(&block, i).second ? block.weights[i] : 0;
    return OK;
}

void silence_reverse_edges(pairs_t *edges, int threads) {
    run_tasks(threads, pairs_block_count(edges), silence_block, edges);
}
