// The plain way to weighted cores, as a rival: one thread takes the weakest vertex from a binary heap.
// Prints its seconds, and the sum of the core numbers.
#include "base/clock.h"
#include "driver/problem.h"

#include <stdio.h>

typedef struct {
    weight_t strength;
    vertex_t vertex;
} entry_t;

typedef struct {
    entry_t *entries;
    vertex_t *places; // NO_VERTEX for a vertex that has gone
    size_t count;
} heap_t;

static inline void put(const heap_t *heap, size_t place, entry_t entry) {
    heap->entries[place] = entry;
    heap->places[entry.vertex] = (vertex_t)place;
}

static inline void sift_up(const heap_t *heap, size_t place, entry_t entry) {
    for (; place && heap->entries[(place - 1) / 2].strength > entry.strength; place = (place - 1) / 2)
        put(heap, place, heap->entries[(place - 1) / 2]);
    put(heap, place, entry);
}

static inline void sift_down(const heap_t *heap, size_t place, entry_t entry) {
    for (size_t child = 2 * place + 1; child < heap->count; place = child, child = 2 * place + 1) {
        child += child + 1 < heap->count && heap->entries[child + 1].strength < heap->entries[child].strength;
        if (heap->entries[child].strength >= entry.strength)
            break;
        put(heap, place, heap->entries[child]);
    }
    put(heap, place, entry);
}

static wide_sum_t peel(const shard_t *shard, heap_t heap) {
    const csr_t rows = shard->rows;
    for (vertex_t v = 0; v < shard->owned; v++)
        put(&heap, v, (entry_t){shard->strengths[v], v});
    for (size_t place = heap.count / 2; place-- > 0;)
        sift_down(&heap, place, heap.entries[place]);
    wide_sum_t sum = 0;
    for (weight_t level = 0; heap.count; sum += level) {
        const entry_t least = heap.entries[0];
        level = GREATER(level, least.strength);
        heap.count--;
        sift_down(&heap, 0, heap.entries[heap.count]);
        heap.places[least.vertex] = NO_VERTEX;
        for (arc_t arc = rows.offsets[least.vertex]; arc < rows.offsets[least.vertex + 1]; arc++) {
            const vertex_t place = heap.places[rows.targets[arc]];
            if (place != NO_VERTEX)
                sift_up(&heap, place,
                        (entry_t){heap.entries[place].strength - rows.weights[arc], rows.targets[arc]});
        }
    }
    return sum;
}

static status_t measure(const char *path) {
    SCOPED(comm_close) comm_t comm = {0};
    SCOPED(problem_free) problem_t problem = {0};
    TRY(comm_open(&comm, MPI_COMM_NULL));
    TRY(read_dataset(&comm, path, &(read_options_t){.weight = "value"}, &problem.dataset));
    TRY(problem_open(&comm, NULL, &problem));
    const double start = clock_seconds();
    SCRATCH_UNSET(entry_t, entries, problem.shard.owned);
    SCRATCH_UNSET(vertex_t, places, problem.shard.owned);
    const wide_sum_t sum = peel(&problem.shard, (heap_t){entries, places, problem.shard.owned});
    printf("%.9f %s\n", clock_seconds() - start, decimal_text(sum, problem.dataset.places).text);
    return OK;
}

int main(int argc, char **argv) {
    const status_t status = argc == 2 ? measure(argv[1]) : FAIL(BAD_USAGE, "usage: pico-heap GRAPH");
    if (status != OK)
        fprintf(stderr, "pico-heap: %s\n", failure_message());
    return (int)status;
}
