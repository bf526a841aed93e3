// The CPU device: its memory, its workers, and which kernel serves which order.
#include "base/sort.h"
#include "kernels/cpu/rounds.h"

static layout_t lay_out(cpu_state_t *state, device_t *device, algorithm_t algorithm) {
    const extent_t *extent = &state->extent;
    const uint64_t local = extent->owned + extent->ghosts,
                   segmented = extent->owned + (uint64_t)WORKER_GAP * MOST_WORKERS;
    layout_t layout = {0};
    LAY_OUT(layout, device->outbox, extent->watchers, HOLDS_GRAPH);
    LAY_OUT(layout, device->inbox, extent->ghosts, HOLDS_GRAPH);
    LAY_OUT(layout, device->send_counts, extent->ranks, HOLDS_GRAPH | STARTS_ZEROED);
    LAY_OUT(layout, state->queue, segmented, 0);
    LAY_OUT(layout, state->lists, segmented, 0);
    if (extent->has_weights) {
        LAY_OUT(layout, device->census, 1, HOLDS_GRAPH);
        LAY_OUT(layout, state->peel.ends, segmented + extent->ghosts, 0);
        LAY_OUT(layout, state->weighted.strengths, extent->owned, 0);
        LAY_OUT(layout, state->weighted.remaining, extent->owned, 0);
        LAY_OUT(layout, state->weighted.gone, extent->owned / 32 + 1, STARTS_ZEROED);
        LAY_OUT(layout, state->weighted.desks, (uint64_t)state->worker_count * DESK_WEIGHTS, HOLDS_GRAPH);
        return layout;
    }
    LAY_OUT(layout, state->cores, local, 0);
    if (algorithm_is(algorithm, HAS_COUNTERS)) {
        LAY_OUT(layout, state->peel.narrow_degrees, extent->owned + WORKER_GAP, 0);
        LAY_OUT(layout, state->peel.ends, state->worker_count == 1 ? 0 : segmented + extent->ghosts, 0);
    }
    if (extent->has_layers)
        LAY_OUT(layout, state->layers, extent->owned, 0);
    if (algorithm_is(algorithm, HAS_CENSUS)) {
        LAY_OUT(layout, device->census, 1, HOLDS_GRAPH);
        LAY_OUT(layout, state->bands.slots, extent->owned, 0);
    }
    if (algorithm_is(algorithm, HAS_BANDS | HAS_CENSUS))
        LAY_OUT(layout, state->bands.remaining, extent->owned, 0);
    if (algorithm_is(algorithm, HAS_BANDS)) {
        LAY_OUT(layout, state->bands.kept_targets, extent->arcs, 0);
        LAY_OUT(layout, state->bands.kept_lengths, local, 0);
    }
    if (algorithm_is(algorithm, HAS_FLAGS))
        LAY_OUT(layout, state->flags, extent->owned, STARTS_ZEROED);
    if (algorithm_is(algorithm, HAS_HISTOGRAMS)) {
        LAY_OUT(layout, state->index.bin_starts, extent->owned + 1, 0);
        LAY_OUT(layout, state->index.bins, extent->bins,
                algorithm_is(algorithm, HAS_BANDS) ? 0 : STARTS_ZEROED);
    }
    if (algorithm_is(algorithm, HAS_CHANGES)) {
        LAY_OUT(layout, state->index.changes, segmented, 0);
        LAY_OUT(layout, state->index.ghost_changes, extent->ghosts, 0);
    } else if (algorithm_is(algorithm, HAS_FLAGS)) {
        LAY_OUT(layout, state->degrees, extent->owned, 0);
    }
    return layout;
}

uint64_t cpu_device_bytes(const extent_t *extent, algorithm_t algorithm) {
    cpu_state_t state = {.extent = *extent};
    device_t device = {0};
    const layout_t layout = lay_out(&state, &device, algorithm);
    return layout_bytes(&layout, 0);
}

static layout_t arrays_of(device_t *device, unsigned lifetime) {
    const layout_t all = lay_out(device->state, device, device->method.algorithm);
    layout_t some = {0};
    for (size_t i = 0; i < all.count; i++)
        if ((all.arrays[i].traits & HOLDS_GRAPH) == lifetime)
            some.arrays[some.count++] = all.arrays[i];
    return some;
}

static status_t allocate_array(void *layout, size_t index, int thread) {
    (void)thread;
    const device_array_t *array = &((layout_t *)layout)->arrays[index];
    return arena_allocate(&(arena_t){.prefers_heap = true}, array->pointer_address, array->bytes, 1,
                          array->traits & STARTS_ZEROED);
}

// One thread clears a fresh huge page while the rest wait, and each large array begins with one.
static status_t allocate_arrays(device_t *device, unsigned lifetime) {
    layout_t layout = arrays_of(device, lifetime);
    return run_tasks(((cpu_state_t *)device->state)->worker_count, layout.count, allocate_array, &layout);
}

static void release_arrays(device_t *device, unsigned lifetime) {
    const layout_t layout = arrays_of(device, lifetime);
    for (size_t i = 0; i < layout.count; i++)
        memory_release(layout.arrays[i].pointer_address);
}

typedef struct {
    const core_t *degrees;
    unsigned cell_bits;
    uint64_t weights[MOST_CELLS + 1];
    core_t degree_bits;
} cells_t;

HOT_LOOP static status_t weigh_cells(void *context, size_t begin, size_t end, int thread) {
    enum { ARCS_A_VERTEX_COSTS = 12 };
    (void)thread;
    cells_t *cells = context;
    core_t bits = 0;
    for (size_t v = begin; v < end;) {
        const size_t cell = v >> cells->cell_bits, stop = LESSER((cell + 1) << cells->cell_bits, end);
        uint64_t weight = ARCS_A_VERTEX_COSTS * (stop - v);
        for (; v < stop; v++) {
            weight += cells->degrees[v];
            bits |= cells->degrees[v];
        }
        cells->weights[cell] = weight;
    }
    __atomic_fetch_or(&cells->degree_bits, bits, __ATOMIC_RELAXED);
    return OK;
}

// Ranges of about equal work, whose counters share no cache line.
static status_t place_workers(const shard_t *shard, cpu_state_t *state) {
    enum { FEWEST_CELL_BITS = 5, CELLS_A_TASK = 64 };
    const size_t count = (size_t)state->worker_count;
    SCRATCH(cells_t, cells, 1);
    const unsigned bits = cells->cell_bits = state->cell_bits =
        GREATER(bit_width(shard->owned / MOST_CELLS), FEWEST_CELL_BITS);
    const size_t cell_count = divide_up(shard->owned, 1ULL << bits);
    cells->degrees = shard->degrees;
    TRY(run_ranges(state->worker_count, shard->owned, GREATER((size_t)CELLS_A_TASK << bits, STRETCH_WEIGHT),
                   weigh_cells, cells));
    state->peel.narrow = cells->degree_bits <= UINT16_MAX;
    sizes_to_starts(cells->weights, cell_count);
    for (size_t i = 0, cell = 0; i < count; i++) {
        const size_t end =
            count_below(cells->weights, cell_count, share_start(cells->weights[cell_count], count, i + 1));
        worker_t *worker = &state->workers[i];
        worker->begin = (vertex_t)LESSER(cell << bits, shard->owned);
        worker->end = (vertex_t)LESSER(end << bits, shard->owned);
        worker->segment = worker->begin + i * WORKER_GAP;
        memset(state->owners + cell, (int)i, end - cell);
        cell = end;
    }
    return OK;
}

static status_t load(device_t *device) {
    TRY(memory_allocate(&device->state, 1, sizeof(cpu_state_t), true));
    cpu_state_t *state = device->state;
    state->extent = shard_extent(device->shard, &device->method);
    state->scan = scan_for_this_cpu();
    device->device_bytes = cpu_device_bytes(&state->extent, device->method.algorithm);

    // Every level costs a look at each worker, which a small graph would not repay.
    enum { WORKERS_OF_ANY_GRAPH = 8, ARCS_A_WORKER = 1 << 18 };
    const uint64_t useful =
        LESSER(GREATER(state->extent.arcs / ARCS_A_WORKER, WORKERS_OF_ANY_GRAPH), MOST_WORKERS);
    state->worker_count = threads_start(LESSER(device->threads, (int)useful));
    TRY(ALLOCATE(state->workers, (size_t)state->worker_count));
    TRY(ALLOCATE(state->send_places, (size_t)state->worker_count * (state->extent.ranks + WORKER_GAP)));
    TRY(open_sorting_desks(state));
    TRY(place_workers(device->shard, state));
    return allocate_arrays(device, HOLDS_GRAPH);
}

static status_t begin(device_t *device) {
    cpu_state_t *state = device->state;
    FOR_EACH_WORKER (worker, state)
        *worker = (worker_t){.begin = worker->begin, .end = worker->end, .segment = worker->segment};
    state->finish = NULL;
    release_arrays(device, 0);
    TRY(allocate_arrays(device, 0));
    state->peel.counters = state->peel.narrow ? (void *)state->peel.narrow_degrees : (void *)state->cores;
    return OK;
}

typedef struct {
    device_t *device;
    const order_t *order;
    worker_work_t *work;
    int threads;
} workers_call_t;

static void run_worker(void *context, int thread) {
    const workers_call_t *call = context;
    const cpu_state_t *state = call->device->state;
    for (int i = thread; i < state->worker_count; i += call->threads)
        call->work(call->device, call->order, &state->workers[i]);
}

void run_workers(device_t *device, const order_t *order, worker_work_t *work, outcome_t *outcome) {
    run_workers_for(device, SIZE_MAX, order, work, outcome);
}

void run_workers_for(device_t *device, size_t vertices, const order_t *order, worker_work_t *work,
                     outcome_t *outcome) {
    enum { VERTICES_A_THREAD = 4096 };
    cpu_state_t *state = device->state;
    const int threads = (int)LESSER(vertices / VERTICES_A_THREAD + 1, (size_t)state->worker_count);
    run_together(threads, run_worker, &(workers_call_t){device, order, work, threads});
    FOR_EACH_WORKER (worker, state) {
        outcome->unfinished += worker->work.unfinished;
        outcome->frontier += worker->work.frontier;
        outcome->arcs_walked += worker->work.arcs_walked;
        outcome->vertices_scanned += worker->work.vertices_scanned;
        outcome->rounds = GREATER(outcome->rounds, worker->work.rounds);
        worker->work = (outcome_t){0};
    }
}

#define CPU_ENTRY(constant, name, stages, traits, on_cpu, on_gpu) [constant] = (on_cpu),

static status_t step(device_t *device, const order_t *order, outcome_t *outcome) {
    static cpu_entry_t *const entries[] = {FOR_EACH_ALGORITHM(CPU_ENTRY)};
    *outcome = (outcome_t){.next_level = NO_LEVEL};
    return (order->stage == STAGE_PROBE ? cpu_probe : entries[device->method.algorithm])(device, order,
                                                                                         outcome);
}

static status_t finish(device_t *device) {
    const cpu_state_t *state = device->state;
    if (state->finish)
        run_workers(device, NULL, state->finish, &(outcome_t){0});
    return OK;
}

static status_t collect(device_t *device, core_t **cores, uint32_t **layers) {
    cpu_state_t *state = device->state;
    *cores = state->cores;
    *layers = state->layers;
    state->cores = state->layers = NULL;
    return OK;
}

static void unload(device_t *device) {
    if (!device->state)
        return;
    release_arrays(device, 0);
    release_arrays(device, HOLDS_GRAPH);
    cpu_free_parcels(device);
    cpu_state_t *state = device->state;
    RELEASE(state->workers);
    RELEASE(state->send_places);
    RELEASE(state->peel.desks);
    RELEASE(device->state);
}

const device_ops_t cpu_device = {load, begin, step, finish, collect, unload, &cpu_band_ops, cpu_device_bytes};
