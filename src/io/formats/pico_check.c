// An arc adds a hash of its two ends to a sum if it leads upwards, and takes it off if it leads downwards. So
// the sum is zero if every edge is listed by both ends, and almost surely not otherwise.
#include "io/formats/pico_check.h"

#include "base/vectors.h"
#include "graph/weights.h"

enum { DISORDER, LOOPS, ASYMMETRY, UNEQUAL_WEIGHTS, OVERFLOWS, SUMS };

typedef struct {
    const stored_rows_t *stored;
    uint64_t sums[SUMS];
} checking_t;

static void check_wide_rows(const stored_rows_t *stored, size_t begin, size_t end, uint64_t sums[SUMS]) {
    const arc_t *offsets = stored->rows->offsets;
    for (size_t v = begin; v < end; v++)
        for (arc_t arc = offsets[v]; arc < offsets[v + 1]; arc++) {
            const global_t *u = &stored->wide_targets[arc];
            sums[DISORDER] +=
                *u >= (arc + 1 < offsets[v + 1] ? LESSER(u[1], stored->vertices) : stored->vertices);
            sums[LOOPS] += *u == stored->first + v;
            sums[ASYMMETRY] += asymmetry(stored->first + v, *u);
        }
}

// These take a number or a vector. No id gives 0.
#define SCRAMBLED(product, shift) ((product) ^ (product) >> (shift))
#define HASH_F(id) SCRAMBLED(((id) + 1) * 0x9e3779b1U, 15)
#define HASH_G(id) SCRAMBLED(((id) + 1) * 0x85ebca6bU, 13)

// The same a vector at a time, in 32 bits. The arc from v to u adds f(u) g(v) - g(u) f(v), which needs no
// look at its direction, and only two sums for each row.
HOT_LOOP static void check_narrow_rows(const stored_rows_t *stored, size_t begin, size_t end,
                                       uint64_t sums[SUMS]) {
    const ints_t places = {0, 1, 2, 3, 4, 5, 6, 7};
    ints_t disorder = {0}, loops = {0};
    words_t balance = {0};
    for (size_t row = begin; row < end; row++) {
        const vertex_t v = (vertex_t)(stored->first + row), *arcs = row_begin(stored->rows, row);
        const arc_t length = stored->rows->offsets[row + 1] - stored->rows->offsets[row];
        sums[DISORDER] += length > INT32_MAX || (length && arcs[length - 1] >= stored->vertices);
        const vertex_t *stop = arcs + LESSER(length, INT32_MAX);
        words_t f = {0}, g = {0};
        for (ints_t left = (int32_t)(stop - arcs) - places; arcs < stop; left -= WIDTH, arcs += WIDTH) {
            __builtin_prefetch((const char *)arcs + 2 * KIB);
            const words_t u = *(const words_t *)arcs;
            const ints_t present = left > 0;
            disorder |= (u >= *(const words_t *)(arcs + 1)) & (left > 1);
            loops |= (u == v) & present;
            f += HASH_F(u) & (words_t)present;
            g += HASH_G(u) & (words_t)present;
        }
        balance += f * HASH_G(v) - g * HASH_F(v);
    }
    for (size_t i = 0; i < WIDTH; i++) {
        sums[DISORDER] += disorder[i] != 0;
        sums[LOOPS] += loops[i] != 0;
        sums[ASYMMETRY] += (uint64_t)balance[i] << 32;
    }
}

// One-way arcs also add to their targets, whose sums graph/shard.h checks.
static void check_weights(const stored_rows_t *stored, size_t begin, size_t end, uint64_t sums[SUMS]) {
    const csr_t rows = *stored->rows;
    for (size_t v = begin; v < end; v++) {
        wide_sum_t strength = 0;
        for (arc_t arc = rows.offsets[v]; arc < rows.offsets[v + 1]; arc++) {
            const global_t u = stored->wide_targets ? stored->wide_targets[arc] : rows.targets[arc];
            sums[UNEQUAL_WEIGHTS] += weighted_asymmetry((pair_t){stored->first + v, u}, rows.weights[arc]);
            strength += rows.weights[arc];
        }
        sums[OVERFLOWS] += strength >= UNIT_LIMIT;
    }
}

static status_t check_stretch(void *context, size_t begin, size_t end, int thread) {
    (void)thread;
    checking_t *checking = context;
    uint64_t sums[SUMS] = {0};
    if (checking->stored->wide_targets)
        check_wide_rows(checking->stored, begin, end, sums);
    else
        check_narrow_rows(checking->stored, begin, end, sums);
    if (checking->stored->rows->weights)
        check_weights(checking->stored, begin, end, sums);
    for (size_t i = 0; i < SUMS; i++)
        __atomic_fetch_add(&checking->sums[i], sums[i], __ATOMIC_RELAXED);
    return OK;
}

status_t find_flaw_in_rows(comm_t *comm, const stored_rows_t *stored, const char **flaw) {
    checking_t checking = {stored, {0}};
    TRY(run_stretches(comm->threads, stored->rows, stored->count, check_stretch, &checking));
    TRY(comm_reduce(comm, REDUCE_SUM, checking.sums, SUMS));
    *flaw = checking.sums[DISORDER] ? "a row is out of order, out of range, or repeats a vertex"
            : checking.sums[LOOPS]  ? "a row lists its own vertex"
            : checking.sums[ASYMMETRY] && !stored->is_directed ? "an edge is listed by only one of its ends"
            : checking.sums[UNEQUAL_WEIGHTS] && !stored->is_directed ? "an edge has two weights"
            : checking.sums[OVERFLOWS]                               ? "a vertex's weights overflow"
                                                                     : NULL;
    return OK;
}
