// Gives the vertices of wide bands their slots, and makes one graph of the parcels that come to a rank.
#include "base/sort.h"
#include "kernels/cpu/guide.h"
#include "kernels/cpu/state.h"

enum { MOST_JOINERS = 8, LINE_GAP = 8 };

static uint64_t *counts_of(const device_t *device, const worker_t *worker) {
    const cpu_state_t *state = device->state;
    return state->bands.counts + (size_t)(worker - state->workers) * (state->bands.deal->count + LINE_GAP);
}

void cpu_free_parcels(device_t *device) {
    band_state_t *bands = bands_of(device);
    RELEASE(bands->heads);
    RELEASE(bands->rows);
    RELEASE(bands->counts);
    RELEASE(bands->room);
}

// A counter has fallen once for each arc from its own band, unless it has reached the bottom, or its worker
// has stopped because none of its vertices lives. With no such arc it is a core number already. For now,
// `slots` gets the most arcs that each row of a parcel can have.
static void count_turns(device_t *device, const order_t *order, worker_t *worker) {
    (void)order;
    const cpu_state_t *state = device->state;
    const band_state_t bands = state->bands;
    const deal_t deal = *bands.deal;
    const core_t last_bottom = worker->peel.last_bottom;
    const bool is_one_way = device->shard->kind == ROWS_ONE_WAY;
    uint64_t *counts = counts_of(device, worker);
    const guide_t guide = guide_to(deal.bottoms, deal.count, GUIDE_CELLS - 1);
    for (vertex_t v = worker->begin, end = worker->end; v < end; v++) {
        const core_t counter = state->cores[v];
        const band_match_t match = match_in_band(&deal, guided_start(&guide, counter), counter);
        const bool is_exact = (deal.bottoms[match.band] < counter) & (counter < last_bottom);
        const core_t arcs = (bands.remaining[v] - counter * is_exact) * match.is_inside;
        const bool leaves = (arcs > 0) | (match.is_inside & is_one_way);
        bands.slots[v] = is_one_way && deal.ranks == 1 ? row_length(&device->shard->rows, v) : arcs;
        bands.turns[v] =
            (uint16_t)(deal.count - (deal.count - deal.turns[match.band]) * leaves); // with no branch
        counts[bands.turns[v]]++;
    }
}

static status_t count(device_t *device, const deal_t *deal) {
    cpu_state_t *state = device->state;
    const size_t line = deal->count + LINE_GAP;
    SCRATCH(uint64_t, sums, line);
    cpu_free_parcels(device);
    state->bands.deal = deal;
    state->bands.turns = state->peel.narrow_degrees;
    TRY(ALLOCATE(state->bands.counts, (size_t)state->worker_count * line));
    run_workers_for(device, ROW_OVER_SCAN * (size_t)device->shard->owned, NULL, count_turns, &(outcome_t){0});
    stack_lines(state->bands.counts, (size_t)state->worker_count, line, sums);
    for (uint32_t turn = 0; turn < deal->count; turn++)
        deal->first_slots[line_of_rank(deal, deal->rank) + turn] = (uint32_t)sums[turn];
    return OK;
}

static void give_slots(device_t *device, const order_t *order, worker_t *worker) {
    (void)order;
    const cpu_state_t *state = device->state;
    const band_state_t bands = state->bands;
    const uint32_t *first_slots = bands.deal->first_slots + line_of_rank(bands.deal, bands.deal->rank);
    uint64_t *counts = counts_of(device, worker);
    vertex_t *listed = state->queue + worker->segment;
    worker->news = (news_t){listed, 0, bands.slots};
    for (vertex_t v = worker->begin; v < worker->end; v++) {
        const uint32_t turn = bands.turns[v];
        if (turn == bands.deal->count)
            continue;
        const vertex_t slot = first_slots[turn] + (vertex_t)counts[turn]++;
        bands.heads[slot] = (row_head_t){bands.remaining[v], bands.slots[v]};
        bands.slots[v] = slot;
        listed[worker->news.count++] = v;
    }
}

static status_t make_room(device_t *device, size_t bytes, char **room) {
    band_state_t *bands = bands_of(device);
    RELEASE(bands->room);
    TRY(ALLOCATE_UNSET(bands->room, bytes));
    *room = bands->room;
    return OK;
}

static status_t tell(device_t *device, const deal_t *deal) {
    TRY(ALLOCATE_UNSET(bands_of(device)->heads, slot_count(deal)));
    run_workers_for(device, ROW_OVER_SCAN * (size_t)device->shard->owned, NULL, give_slots, &(outcome_t){0});
    cpu_tell_watchers(device, &(order_t){.stage = STAGE_SIFT});
    return OK;
}

typedef struct {
    const shard_t *joined;
    csr_t turned;
    bool copies; // or only counts
} turning_t;

static status_t turn_arcs_into(void *context, size_t begin, size_t end, int thread) {
    (void)thread;
    const turning_t turning = *(turning_t *)context;
    const csr_t rows = turning.joined->rows;
    for (vertex_t v = 0; v < turning.joined->owned; v++)
        for (const vertex_t *u = row_begin(&rows, v), *stop = row_end(&rows, v); u < stop; u++) {
            if (*u < begin || *u >= end)
                continue;
            if (turning.copies)
                turning.turned.targets[turning.turned.offsets[*u]] = v;
            turning.turned.offsets[*u]++;
        }
    return OK;
}

// One-way arcs have come in the rows of their targets.
static status_t turn_back(int threads, shard_t *joined) {
    const size_t vertices = joined->owned, grain = vertices / (size_t)LESSER(threads, MOST_JOINERS) + 1;
    SCOPED(csr_free) csr_t rows = {0};
    TRY(ALLOCATE(rows.offsets, vertices + 1));
    TRY(ALLOCATE_UNSET(rows.targets, joined->edges + ROW_PADDING));
    TRY(run_ranges(1, vertices, vertices + 1, turn_arcs_into, &(turning_t){joined, rows, false}));
    sizes_to_starts(rows.offsets, vertices);
    TRY(run_ranges(threads, vertices, grain, turn_arcs_into, &(turning_t){joined, rows, true}));
    rewind_starts(rows.offsets, vertices);
    csr_free(&joined->rows);
    joined->rows = rows;
    rows = (csr_t){0}; // NOLINT(clang-analyzer-deadcode.DeadStores): its cleanup reads it
    joined->is_unsorted = false;
    return OK;
}

static status_t join(device_t *device, shard_t *joined, device_t *inner) {
    band_state_t *bands = bands_of(device);
    const row_head_t *heads = (const row_head_t *)(bands->room + heads_offset(joined));
    TRY(ALLOCATE_UNSET(joined->degrees, joined->owned));
    TRY(ALLOCATE_UNSET(joined->rows.offsets, (size_t)joined->owned + 1));
    joined->rows.targets = (vertex_t *)bands->room;
    bands->room = NULL;
    joined->rows.offsets[0] = 0;
    for (size_t v = 0; v < joined->owned; v++) {
        joined->degrees[v] = heads[v].degree;
        joined->rows.offsets[v + 1] = joined->rows.offsets[v] + heads[v].length;
    }
    cpu_free_parcels(device);
    joined->is_unsorted = device->shard->ranks > 1;
    if (joined->is_unsorted && device->shard->kind == ROWS_ONE_WAY)
        TRY(turn_back(device->threads, joined));
    TRY(inner->ops->load(inner));
    device->band_bytes += heads_offset(joined) + inner->device_bytes;
    return OK;
}

static status_t offer(device_t *device, device_t *inner, core_t **cores) {
    (void)device;
    *cores = ((cpu_state_t *)inner->state)->cores;
    return OK;
}

static void take_cores(device_t *device, const order_t *order, worker_t *worker) {
    (void)order;
    const cpu_state_t *state = device->state;
    for (const vertex_t *v = worker->news.vertices, *end = v + worker->news.count; v < end; v++)
        state->cores[*v] = ((const core_t *)state->bands.room)[state->bands.slots[*v]];
}

static status_t take(device_t *device, const deal_t *deal) {
    (void)deal;
    run_workers_for(device, device->shard->owned, NULL, take_cores, &(outcome_t){0});
    cpu_free_parcels(device);
    return OK;
}

const band_ops_t cpu_band_ops = {count, tell, cpu_sift, make_room, join, offer, take, cpu_hand_over};
