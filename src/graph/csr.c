#include "graph/csr.h"

void csr_free(csr_t *csr) {
    RELEASE(csr->offsets);
    RELEASE(csr->targets);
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
