// Settles a level on many threads, with work that does not grow with their number.
//
// A round deals the waiting arcs evenly to the threads, wherever rows begin and end. Each thread sorts its
// arcs by the worker that owns their targets. After a barrier, each worker's counters and queue take what was
// sorted for it. So no cache line is written by two threads in one phase, and nothing is atomic. A round
// takes only as many threads as its arcs need, and the calling thread does a small one alone.
#include "kernels/cpu/rounds.h"
#include "base/events.h"
#include "base/sort.h"
#include "kernels/cpu/walker.h"

enum { FEWEST_ARCS_A_THREAD = 2048, LONE_ROUNDS_BETWEEN_POLLS = 1024 };

status_t open_sorting_desks(cpu_state_t *state) {
    const bool has_rounds = state->worker_count > 1 || state->extent.has_weights;
    return ALLOCATE_UNSET(state->peel.desks, has_rounds ? (size_t)state->worker_count : 0);
}

static void extend(backlog_t *backlog, const csr_t *rows, size_t count) {
    const backlog_t own = *backlog;
    arc_t arcs = own.arcs;
    for (size_t i = own.count; i < count; i++) {
        if (i + OFFSETS_AHEAD < count)
            __builtin_prefetch(&rows->offsets[own.vertices[(i + OFFSETS_AHEAD) * own.stride]]);
        own.ends[i] = arcs += row_length(rows, own.vertices[i * own.stride]);
    }
    backlog->arcs = arcs;
    backlog->count = count;
}

static void open_backlogs(device_t *device, const order_t *order, worker_t *worker) {
    const cpu_state_t *state = device->state;
    const size_t workers = (size_t)state->worker_count, index = (size_t)(worker - state->workers);
    const size_t first = share_start(order->received, workers, index);
    backlog_t *backlogs = worker->peel.backlogs;
    backlogs[0] = (backlog_t){state->queue + worker->segment, 1,
                              .ends = state->peel.ends + device->shard->ghosts + worker->segment};
    backlogs[1] = (backlog_t){&device->inbox[first].vertex, MESSAGE_WORDS, .ends = state->peel.ends + first};
    extend(&backlogs[0], &device->shard->rows, worker->queued);
    extend(&backlogs[1], &device->shard->rows, share_start(order->received, workers, index + 1) - first);
}

size_t backlog_row_at(const backlog_t *backlog, arc_t at) {
    return backlog->next + count_below(backlog->ends + backlog->next, backlog->count - backlog->next, at + 1);
}

static size_t gather_targets(const round_t *round, const backlog_t *backlog, arc_t at, arc_t end, int thread,
                             size_t count) {
    const walker_t walker = {.rows = round->device->shard->rows};
    const backlog_t own = *backlog;
    vertex_t *out = ((const cpu_state_t *)round->device->state)->peel.desks[thread].gathered;
    for (size_t i = backlog_row_at(backlog, at); at < end; i++) {
        prefetch_rows(&walker, WHOLE_ROW, own.vertices + i * own.stride, own.count - i, own.stride);
        const vertex_t *arcs = row_end(&walker.rows, own.vertices[i * own.stride]) - (own.ends[i] - at);
        const size_t length = LESSER(own.ends[i], end) - at;
        if (length <= ROW_PADDING)
            memcpy(out + count, arcs, ROW_PADDING * sizeof *arcs);
        else
            memcpy(out + count, arcs, length * sizeof *arcs);
        count += length;
        at += length;
    }
    return count;
}

static vertex_t *lower_degrees(const round_t *round, vertex_t *targets, const weight_t *weights, size_t count,
                               vertex_t *tail) {
    (void)weights;
    const cpu_state_t *state = round->device->state;
    walker_t walker = {.counters = state->peel.counters,
                       .narrow = state->peel.narrow,
                       .level = round->order->level,
                       .floor = floor_of(round->order),
                       .tail = tail,
                       .batch = targets,
                       .batched = count,
                       .fetches_ahead = true};
    apply_batch(&walker);
    return walker.tail;
}

static size_t gather(const round_t *round, arc_t at, arc_t end, int thread) {
    size_t count = 0;
    for (size_t i = count_below(round->starts + 1, round->count, at + 1); at < end; at = round->starts[++i]) {
        const arc_t shift = round->waiting[i]->walked - round->starts[i];
        count = round->gather(round, round->waiting[i], at + shift, LESSER(end, round->starts[i + 1]) + shift,
                              thread, count);
    }
    return count;
}

ALWAYS_INLINE void place_arc(sorting_desk_t *desk, weight_t *weights, size_t from, uint32_t to) {
    desk->sorted[to] = desk->gathered[from];
    if (weights)
        weights[MOST_ARCS_A_THREAD + to] = weights[from];
}

ALWAYS_INLINE void sort_arcs(const cpu_state_t *state, sorting_desk_t *desk, weight_t *weights,
                             size_t count) {
    const uint8_t *owners = state->owners;
    const unsigned shift = state->cell_bits;
    // Rows are sorted, so neighbouring arcs would wait for each other's counts. Distant ones take turns.
    enum { LANES = 4 };
    const size_t workers = (size_t)state->worker_count, lane_size = count / LANES;
    uint32_t places[LANES][MOST_WORKERS];
    for (size_t lane = 0; lane < LANES; lane++)
        memset(places[lane], 0, workers * sizeof **places);
    const vertex_t *arcs = desk->gathered;
    for (size_t i = 0; i < lane_size; i++)
        for (size_t lane = 0; lane < LANES; lane++)
            places[lane][owners[arcs[lane * lane_size + i] >> shift]]++;
    for (size_t i = LANES * lane_size; i < count; i++)
        places[0][owners[arcs[i] >> shift]]++;
    uint32_t sum = 0;
    for (size_t owner = 0; owner < workers; desk->starts[++owner] = sum)
        for (size_t lane = 0; lane < LANES; lane++) {
            sum += places[lane][owner];
            places[lane][owner] = sum - places[lane][owner];
        }
    desk->starts[0] = 0;
    for (size_t i = 0; i < lane_size; i++)
        for (size_t lane = 0, at = i; lane < LANES; lane++, at += lane_size)
            place_arc(desk, weights, at, places[lane][owners[arcs[at] >> shift]]++);
    for (size_t i = LANES * lane_size; i < count; i++)
        place_arc(desk, weights, i, places[0][owners[arcs[i] >> shift]]++);
}

// How many of the `most` targets at `arcs` are the owner's, up to the first that is not.
ALWAYS_INLINE size_t run_length(const worker_t *owner, const vertex_t *arcs, size_t most) {
    size_t length = 0;
    for (size_t more = ROW_PADDING; more == ROW_PADDING && length < most; length += more)
        more = (size_t)__builtin_ctz(below(arcs + length, ROW_PADDING, owner->begin) |
                                     ~below(arcs + length, ROW_PADDING, owner->end));
    return LESSER(length, most);
}

// Long rows lie in runs of one owner's targets, which move whole.
ALWAYS_INLINE void sort_runs(const cpu_state_t *state, sorting_desk_t *desk, size_t count) {
    const vertex_t *arcs = desk->gathered;
    uint32_t *places = desk->starts + 1;
    memset(desk->starts, 0, sizeof desk->starts);
    for (size_t i = 0, length = 0; i < count; i += length) {
        const size_t owner = state->owners[arcs[i] >> state->cell_bits];
        length = run_length(&state->workers[owner], arcs + i, count - i);
        places[owner] += (uint32_t)length;
    }
    for (uint32_t owner = 0, sum = 0; owner < (uint32_t)state->worker_count; owner++) {
        sum += places[owner];
        places[owner] = sum - places[owner];
    }
    for (size_t i = 0, length = 0; i < count; i += length) {
        const size_t owner = state->owners[arcs[i] >> state->cell_bits];
        length = run_length(&state->workers[owner], arcs + i, count - i);
        memcpy(desk->sorted + places[owner], arcs + i, length * sizeof *arcs);
        places[owner] += (uint32_t)length;
    }
}

static bool lies_in_runs(const cpu_state_t *state, const vertex_t *arcs, size_t count) {
    enum { SAMPLES = 64, SHORTEST_RUN = 8 };
    size_t breaks = 0;
    for (const vertex_t *u = arcs; u < arcs + count - 1; u += count / SAMPLES + 1)
        breaks += state->owners[u[0] >> state->cell_bits] != state->owners[u[1] >> state->cell_bits];
    return breaks * SHORTEST_RUN <= SAMPLES;
}

HOT_LOOP static void sort_by_owner(const cpu_state_t *state, size_t thread, size_t count) {
    weight_t *weights = desk_weights(state, thread);
    if (weights)
        sort_arcs(state, &state->peel.desks[thread], weights, count);
    else if (lies_in_runs(state, state->peel.desks[thread].gathered, count))
        sort_runs(state, &state->peel.desks[thread], count);
    else
        sort_arcs(state, &state->peel.desks[thread], NULL, count);
}

static void apply_sorted(const round_t *round, size_t owner) {
    const cpu_state_t *state = round->device->state;
    worker_t *worker = &state->workers[owner];
    vertex_t *queue = state->queue + worker->segment, *tail = queue + worker->queued;
    for (size_t thread = 0; thread < round->threads; thread++) {
        sorting_desk_t *desk = &state->peel.desks[thread];
        const size_t first = desk->starts[owner], count = desk->starts[owner + 1] - first;
        const weight_t *weights = desk_weights(state, thread);
        if (count)
            tail = round->apply(round, desk->sorted + first,
                                weights ? weights + MOST_ARCS_A_THREAD + first : NULL, count, tail);
    }
    worker->queued = (size_t)(tail - queue);
    if (!round->device->method.by_layers)
        extend(worker->peel.backlogs, &round->device->shard->rows, worker->queued);
}

static void work_on_round(void *context, int thread) {
    const round_t *round = context;
    const cpu_state_t *state = round->device->state;
    const arc_t begin = share_start(round->taken, round->threads, (size_t)thread),
                end = share_start(round->taken, round->threads, (size_t)thread + 1);
    sort_by_owner(state, (size_t)thread, gather(round, begin, end, thread));
    threads_barrier();
    for (size_t owner = (size_t)thread; owner < (size_t)state->worker_count; owner += round->threads)
        apply_sorted(round, owner);
}

static void pass_taken_arcs(const round_t *round) {
    for (size_t i = 0; i < round->count && round->starts[i] < round->taken; i++) {
        backlog_t *backlog = round->waiting[i];
        backlog->walked += LESSER(round->taken, round->starts[i + 1]) - round->starts[i];
        backlog->next = backlog->walked == backlog->arcs ? backlog->count : backlog->next;
    }
}

static void list_backlog(round_t *round, backlog_t *backlog) {
    round->waiting[round->count] = backlog;
    round->starts[round->count + 1] = round->starts[round->count] + backlog->arcs - backlog->walked;
    round->count += backlog->arcs > backlog->walked;
}

static void list_all_backlogs(round_t *round) {
    const cpu_state_t *state = round->device->state;
    round->count = round->standing = 0;
    FOR_EACH_WORKER (worker, state) {
        round->standing += worker->peel.live - worker->queued;
        list_backlog(round, &worker->peel.backlogs[0]);
        list_backlog(round, &worker->peel.backlogs[1]);
    }
}

// Afterwards it lists only the workers that it has given something.
static void work_alone(round_t *round) {
    const cpu_state_t *state = round->device->state;
    sorting_desk_t *desk = state->peel.desks;
    const size_t gathered = gather(round, 0, round->taken, 0);
    const vertex_t *tail =
        round->apply(round, desk->gathered, desk_weights(state, 0), gathered, desk->sorted);
    pass_taken_arcs(round);
    worker_t *touched[MOST_WORKERS];
    size_t count = 0;
    for (const vertex_t *v = desk->sorted; v < tail; v++, round->standing--) {
        worker_t *worker = &state->workers[state->owners[*v >> state->cell_bits]];
        if (worker->queued == worker->peel.backlogs[0].count && !round->device->method.by_layers)
            touched[count++] = worker;
        state->queue[worker->segment + worker->queued++] = *v;
    }
    round->count = 0;
    for (size_t i = 0; i < count; i++) {
        extend(touched[i]->peel.backlogs, &round->device->shard->rows, touched[i]->queued);
        list_backlog(round, touched[i]->peel.backlogs);
    }
}

status_t settle_in_rounds_by(gatherer_t *gatherer, applier_t *applier, device_t *device, const order_t *order,
                             outcome_t *outcome) {
    const cpu_state_t *state = device->state;
    size_t rows = order->received, lone_rounds = 0;
    FOR_EACH_WORKER (worker, state)
        rows += worker->queued;
    run_workers_for(device, ROW_OVER_SCAN * rows, order, open_backlogs, outcome);
    round_t round;
    round.device = device;
    round.order = order;
    round.gather = gatherer;
    round.apply = applier;
    round.starts[0] = 0;
    for (list_all_backlogs(&round); round.count && round.standing; outcome->arcs_walked += round.taken) {
        const arc_t arcs = round.starts[round.count];
        round.threads = GREATER(LESSER(arcs / FEWEST_ARCS_A_THREAD, (size_t)state->worker_count), 1);
        round.taken = LESSER(arcs, round.threads * MOST_ARCS_A_THREAD);
        if (round.taken > FEWEST_ARCS_A_THREAD || ++lone_rounds % LONE_ROUNDS_BETWEEN_POLLS == 0)
            TRY(event_poll());
        if (round.threads == 1) {
            work_alone(&round);
        } else {
            run_together((int)round.threads, work_on_round, &round);
            pass_taken_arcs(&round);
        }
        if (round.threads > 1 || round.taken < arcs)
            list_all_backlogs(&round);
    }
    FOR_EACH_WORKER (worker, state) {
        worker->peel.live -= worker->peel.backlogs[0].count;
        outcome->frontier += worker->peel.backlogs[0].count;
    }
    return OK;
}

status_t settle_in_rounds(device_t *device, const order_t *order, outcome_t *outcome) {
    return settle_in_rounds_by(gather_targets, lower_degrees, device, order, outcome);
}
