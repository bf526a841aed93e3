// Sifts the arcs within wide bands out of a shard, and joins them into one graph where each band is sent.
//
// A parcel holds the degrees, and then the pieces: a source's id, a length, and the targets' ids.
#include "base/memory.h"
#include "base/sort.h"
#include "base/threads.h"
#include "kernels/cpu/walker.h"

enum { PIECE_HEAD = 2, GHOSTS_A_TASK = 8192, MOST_JOINERS = 8, LINE_GAP = 8 };

static band_state_t *bands_of(const device_t *device) {
    return &((cpu_state_t *)device->state)->bands;
}

static size_t piece_lists(const device_t *device) {
    return (size_t)device->threads * ((size_t)device->shard->ranks + LINE_GAP);
}

static bytes_t *pieces_of(const device_t *device, int thread) {
    return bands_of(device)->pieces + (size_t)thread * ((size_t)device->shard->ranks + LINE_GAP);
}

static uint64_t *counts_of(const device_t *device, const worker_t *worker) {
    const cpu_state_t *state = device->state;
    return state->bands.counts + (size_t)(worker - state->workers) * (state->bands.deal->count + LINE_GAP);
}

void cpu_free_parcels(device_t *device) {
    band_state_t *bands = bands_of(device);
    RELEASE_EACH(bands->pieces, piece_lists(device), bytes_free);
    RELEASE(bands->counts);
    RELEASE(bands->room);
}

// A counter that could have fallen and has not is a core number: its vertex has no neighbour in its band. But
// a worker stops lowering counters once none of its vertices lives.
static void count_turns(device_t *device, const order_t *order, worker_t *worker) {
    (void)order;
    const core_t walked_below = device->shard->kind == ROWS_ONE_WAY ? 0 : worker->peel.last_bottom;
    const cpu_state_t *state = device->state;
    const deal_t deal = *state->bands.deal;
    uint64_t *counts = counts_of(device, worker);
    for (vertex_t v = worker->begin; v < worker->end; v++) {
        const core_t counter = state->cores[v];
        uint32_t turn = turn_of_level(&deal, counter);
        if (counter < walked_below && turn != NO_TURN && counter == state->bands.remaining[v] &&
            turn == turn_of_level(&deal, counter - 1))
            turn = NO_TURN;
        state->bands.slots[v] = turn;
        counts[LESSER(turn, deal.count)]++;
    }
}

static status_t count(device_t *device, const deal_t *deal) {
    cpu_state_t *state = device->state;
    const size_t line = deal->count + LINE_GAP;
    SCRATCH(uint64_t, sums, line);
    cpu_free_parcels(device);
    state->bands.deal = deal;
    TRY(ALLOCATE(state->bands.counts, (size_t)state->worker_count * line));
    run_workers_for(device, ROW_OVER_SCAN * (size_t)device->shard->owned, NULL, count_turns, &(outcome_t){0});
    stack_lines(state->bands.counts, (size_t)state->worker_count, line, sums);
    for (uint32_t turn = 0; turn < deal->count; turn++)
        deal->first_slots[line_of_rank(deal, deal->rank) + turn] = (uint32_t)sums[turn];
    return OK;
}

// The slots of a turn ascend with the vertices, so the joined rows are sorted. The room gets the degrees by
// slot.
static void give_slots(device_t *device, const order_t *order, worker_t *worker) {
    (void)order;
    const cpu_state_t *state = device->state;
    const band_state_t bands = state->bands;
    const uint32_t *first_slots = bands.deal->first_slots + line_of_rank(bands.deal, bands.deal->rank);
    uint64_t *counts = counts_of(device, worker);
    vertex_t *listed = state->queue + worker->segment;
    worker->news = (news_t){listed, 0, bands.slots};
    for (vertex_t v = worker->begin; v < worker->end; v++) {
        const uint32_t turn = bands.slots[v];
        if (turn == NO_TURN)
            continue;
        bands.slots[v] = first_slots[turn] + (vertex_t)counts[turn]++;
        ((core_t *)bands.room)[bands.slots[v]] = bands.remaining[v];
        listed[worker->news.count++] = v;
    }
}

static status_t make_room(device_t *device, size_t bytes, char **room) {
    RELEASE(bands_of(device)->room);
    TRY(ALLOCATE_UNSET(bands_of(device)->room, bytes));
    *room = bands_of(device)->room;
    return OK;
}

static status_t tell(device_t *device, const deal_t *deal) {
    TRY(make_room(device, deal->first_slots[line_of_rank(deal, deal->rank) + deal->count] * sizeof(core_t),
                  &(char *){NULL}));
    run_workers_for(device, ROW_OVER_SCAN * (size_t)device->shard->owned, NULL, give_slots, &(outcome_t){0});
    cpu_tell_watchers(device, &(order_t){.stage = STAGE_SIFT});
    return OK;
}

typedef struct {
    device_t *device;
    deal_t deal;
    uint64_t *sums; // for each thread: the arcs walked, and those kept for each host
} sieve_t;

static uint64_t *sums_of(const sieve_t *sieve, int thread) {
    return sieve->sums + (size_t)thread * (sieve->deal.ranks + LINE_GAP);
}

// The slots of the targets of some arcs. Fetching them in one flat loop lets their cache misses overlap.
typedef struct {
    arc_t begin, end, limit; // of those arcs; and of all that may be asked for
    vertex_t slots[BATCH_ARCS + ROW_PADDING];
} lookups_t;

// Gives those of ROW_PADDING arcs. The calls must ascend.
ALWAYS_INLINE const vertex_t *slots_from(const sieve_t *sieve, lookups_t *lookups, arc_t arc) {
    if (UNLIKELY(LESSER(arc + ROW_PADDING, lookups->limit) > lookups->end)) {
        const vertex_t *targets = sieve->device->shard->rows.targets + arc,
                       *slots = bands_of(sieve->device)->slots;
        const size_t count = LESSER(lookups->limit - arc, BATCH_ARCS);
#pragma GCC unroll 4
        for (size_t i = 0; i < count; i++)
            lookups->slots[i] = slots[targets[i]];
        lookups->begin = arc;
        lookups->end = arc + count;
    }
    return lookups->slots + (arc - lookups->begin);
}

ALWAYS_INLINE status_t sift_row(const sieve_t *sieve, lookups_t *lookups, vertex_t v, place_t place,
                                bytes_t *pieces, uint64_t *sums) {
    const deal_t *deal = &sieve->deal;
    const csr_t *rows = &sieve->device->shard->rows;
    const size_t own = line_of_rank(deal, deal->rank) + place.turn, length = row_length(rows, v),
                 host = deal->hosts[place.turn];
    const vertex_t first = deal->first_slots[own], after = deal->first_slots[own + 1],
                   shift = deal->shifts[own];
    bytes_t *out = &pieces[host];
    const size_t room = (PIECE_HEAD + length) * sizeof(vertex_t);
    if (UNLIKELY(out->capacity - out->size < room))
        TRY(bytes_reserve(out, room));
    vertex_t *head = ITEMS(*out, vertex_t) + ITEM_COUNT(*out, vertex_t), *kept = head + PIECE_HEAD;
    size_t count = 0;
    for (arc_t arc = rows->offsets[v], end = arc + length; arc < end; arc += ROW_PADDING) {
        const vertex_t *slots = slots_from(sieve, lookups, arc);
        for (unsigned inner = below(slots, ROW_PADDING, after) & ~below(slots, ROW_PADDING, first) &
                              ((1U << LESSER(end - arc, ROW_PADDING)) - 1);
             inner; inner &= inner - 1)
            kept[count++] = slots[__builtin_ctz(inner)] + shift;
    }
    head[0] = place.id;
    head[1] = (vertex_t)count;
    out->size += count ? (PIECE_HEAD + count) * sizeof *head : 0;
    sums[0] += length;
    sums[1 + host] += count;
    return OK;
}

HOT_LOOP static status_t sift_owned(void *context, size_t begin, size_t end, int thread) {
    const sieve_t sieve = *(sieve_t *)context;
    const vertex_t *slots = bands_of(sieve.device)->slots;
    lookups_t lookups = {.limit = sieve.device->shard->rows.offsets[end]};
    for (vertex_t v = (vertex_t)begin; v < end; v++)
        if (slots[v] != NO_VERTEX)
            TRY(sift_row(&sieve, &lookups, v, place_of_slot(&sieve.deal, sieve.deal.rank, slots[v]),
                         pieces_of(sieve.device, thread), sums_of(&sieve, thread)));
    return OK;
}

// The first of a sender's messages that is about `ghost` or a later one. They ascend.
static const message_t *first_message(const sieve_t *sieve, uint32_t sender, size_t ghost) {
    const message_t *first = sieve->device->inbox + sieve->deal.inbox_starts[sender];
    for (size_t count = sieve->deal.inbox_starts[sender + 1] - sieve->deal.inbox_starts[sender]; count;) {
        const bool is_before = first[count / 2].vertex < ghost;
        first += is_before ? count / 2 + 1 : 0;
        count = is_before ? (count - 1) / 2 : count / 2;
    }
    return first;
}

// The senders' ghosts lie among each other, so their places are put in order, and the rows read front to
// back.
HOT_LOOP static status_t sift_ghosts(void *context, size_t begin, size_t end, int thread) {
    const sieve_t sieve = *(sieve_t *)context;
    const size_t first = sieve.device->shard->owned + begin, count = end - begin;
    place_t places[GHOSTS_A_TASK];
    for (size_t i = 0; i < count; i++)
        places[i].turn = NO_TURN;
    for (uint32_t sender = 0; sender < sieve.deal.ranks; sender++)
        for (const message_t *next = first_message(&sieve, sender, first),
                             *stop = first_message(&sieve, sender, first + count);
             next < stop; next++)
            places[next->vertex - first] = place_of_slot(&sieve.deal, sender, next->value);
    bytes_t *pieces = pieces_of(sieve.device, thread);
    uint64_t *sums = sums_of(&sieve, thread);
    lookups_t lookups = {.limit = sieve.device->shard->rows.offsets[first + count]};
    for (size_t i = 0; i < count; i++)
        if (places[i].turn != NO_TURN)
            TRY(sift_row(&sieve, &lookups, (vertex_t)(first + i), places[i], pieces, sums));
    return OK;
}

static status_t wrap_parcel(void *context, size_t host, int thread) {
    (void)thread;
    const device_t *device = context;
    bytes_t *parcel = &pieces_of(device, 0)[host];
    for (int other = 1; other < device->threads; other++) {
        bytes_t *pieces = &pieces_of(device, other)[host];
        TRY(bytes_append(parcel, pieces->data, pieces->size));
        bytes_free(pieces);
    }
    return OK;
}

static status_t sift(device_t *device, const deal_t *deal, parcel_t *parcels, uint64_t *arcs_walked) {
    band_state_t *bands = bands_of(device);
    const size_t line = deal->ranks + LINE_GAP;
    SCRATCH(uint64_t, sums, (size_t)device->threads * line);
    TRY(ALLOCATE(bands->pieces, piece_lists(device)));
    for (uint32_t host = 0; host < deal->ranks; host++) { // growing would touch twice the pages
        TRY(bytes_reserve(&bands->pieces[host],
                          (parcels[host].vertices + (PIECE_HEAD + 1) * parcels[host].arcs) *
                              sizeof(vertex_t)));
        TRY(bytes_append(&bands->pieces[host], (core_t *)bands->room + parcels[host].first,
                         parcels[host].vertices * sizeof(core_t)));
    }
    sieve_t sieve = {device, *deal, sums};
    TRY(run_stretches(device->threads, &device->shard->rows, device->shard->owned, sift_owned, &sieve));
    TRY(run_ranges(device->threads, device->shard->ghosts, GHOSTS_A_TASK, sift_ghosts, &sieve));
    TRY(run_tasks(device->threads, deal->ranks, wrap_parcel, device));
    add_up_lines(sums, (size_t)device->threads, line);
    *arcs_walked = sums[0];
    for (uint32_t host = 0; host < deal->ranks; host++) {
        parcel_t *parcel = &parcels[host];
        const bytes_t *words = &bands->pieces[host];
        *parcel = (parcel_t){words->data,
                             words->size,
                             (ITEM_COUNT(*words, vertex_t) - parcel->vertices - sums[1 + host]) / PIECE_HEAD,
                             sums[1 + host],
                             parcel->first,
                             parcel->vertices};
    }
    return OK;
}

typedef struct {
    const parcel_t *parcels, *end;
    csr_t rows;
    bool copies; // or only counts
} joining_t;

// The senders come in the order of their vertices, so the pieces of a row join in order.
static status_t join_rows(void *context, size_t begin, size_t end, int thread) {
    (void)thread;
    const joining_t joining = *(joining_t *)context;
    for (const parcel_t *parcel = joining.parcels; parcel < joining.end; parcel++) {
        const vertex_t *piece = (const vertex_t *)parcel->data + parcel->vertices;
        for (uint64_t i = 0; i < parcel->pieces; i++, piece += PIECE_HEAD + piece[1]) {
            if (piece[0] < begin || piece[0] >= end)
                continue;
            if (joining.copies)
                memcpy(joining.rows.targets + joining.rows.offsets[piece[0]], piece + PIECE_HEAD,
                       piece[1] * sizeof *piece);
            joining.rows.offsets[piece[0]] += piece[1];
        }
    }
    return OK;
}

static status_t join(device_t *device, const parcel_t *parcels, shard_t *joined, device_t *inner) {
    const size_t vertices = joined->owned,
                 grain = vertices / (size_t)LESSER(device->threads, MOST_JOINERS) + 1;
    uint64_t bytes = 0;
    for (int rank = 0; rank < device->shard->ranks; rank++) {
        bytes += parcels[rank].bytes + bands_of(device)->pieces[rank].size;
        if (bands_of(device)->pieces[rank].data != parcels[rank].data)
            bytes_free(&bands_of(device)->pieces[rank]);
    }
    TRY(ALLOCATE_UNSET(joined->degrees, vertices));
    TRY(ALLOCATE(joined->rows.offsets, vertices + 1));
    TRY(ALLOCATE_UNSET(joined->rows.targets, joined->edges + ROW_PADDING));
    joining_t joining = {parcels, parcels + device->shard->ranks, joined->rows, false};
    for (const parcel_t *parcel = parcels; parcel < joining.end; parcel++)
        memcpy(joined->degrees + parcel->first, parcel->data, parcel->vertices * sizeof(core_t));
    TRY(run_ranges(1, vertices, vertices + 1, join_rows, &joining));
    sizes_to_starts(joined->rows.offsets, vertices);
    joining.copies = true;
    TRY(run_ranges(device->threads, vertices, grain, join_rows, &joining));
    rewind_starts(joined->rows.offsets, vertices);
    cpu_free_parcels(device);
    TRY(inner->ops->load(inner));
    device->band_bytes = bytes + inner->device_bytes;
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

const band_ops_t cpu_band_ops = {count, tell, sift, make_room, join, offer, take, cpu_hand_over};
