#include "graph/csr.h"

#include <inttypes.h>

status_t check_local_count(uint64_t count) {
    if (count <= MAX_LOCAL_VERTICES)
        return OK;
    return FAIL(SYSTEM_FAULT,
                "%" PRIu64 " vertices on one rank, which can number at most %zu; use more ranks", count,
                MAX_LOCAL_VERTICES);
}

void csr_free(csr_t *csr) {
    RELEASE(csr->offsets);
    RELEASE(csr->targets);
    RELEASE(csr->weights);
}

size_t stretch_count(const csr_t *csr, size_t rows) {
    return divide_up(csr->offsets[rows] + rows, STRETCH_WEIGHT);
}

size_t stretch_start(const csr_t *csr, size_t rows, size_t stretch) {
    size_t low = 0, high = rows;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (csr->offsets[middle] + middle < stretch * STRETCH_WEIGHT)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

typedef struct {
    const csr_t *csr;
    size_t rows;
    range_task_t *task;
    void *context;
} stretches_t;

static status_t run_stretch(void *context, size_t index, int thread) {
    const stretches_t *all = context;
    return all->task(all->context, stretch_start(all->csr, all->rows, index),
                     stretch_start(all->csr, all->rows, index + 1), thread);
}

status_t run_stretches(int threads, const csr_t *csr, size_t rows, range_task_t *task, void *context) {
    return run_tasks(threads, stretch_count(csr, rows), run_stretch,
                     &(stretches_t){csr, rows, task, context});
}

static status_t list_stretch(void *context, size_t begin, size_t end, int thread) {
    const arc_listing_t listing = *(arc_listing_t *)context;
    const uint8_t *members = listing.members;
    const weight_t *weights = listing.rows->weights;
    pairs_t *pile = &listing.piles[thread];
    for (size_t row = begin, v = listing.lower + begin; row < end; row++, v++) {
        if (members && !members[v])
            continue;
        for (const vertex_t *u = row_begin(listing.rows, row); u < row_end(listing.rows, row); u++)
            if ((listing.lists_all || listing.ids[v] < listing.ids[*u]) && (!members || members[*u])) {
                TRY(pairs_add(pile, listing.ids[v], listing.ids[*u]));
                TRY(weights ? pairs_weigh(pile, weights[u - listing.rows->targets]) : OK);
            }
    }
    return OK;
}

status_t csr_list_arcs(int threads, arc_listing_t listing, size_t rows, pairs_t *arcs) {
    SCOPED(piles_free) piles_t piles = {0};
    TRY(piles_open(&piles, threads));
    listing.piles = piles.of;
    TRY(run_stretches(threads, listing.rows, rows, list_stretch, &listing));
    return piles_merge(&piles, arcs);
}
