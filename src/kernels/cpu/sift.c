// Sifts the arcs within wide bands out of a shard, into the rows of their targets.
//
// Most rows are short and have no such arc, so a branch on each would cost more than its arcs. Instead, each
// arc of a batch is labelled with its row, and flat loops do the rest.
#include "kernels/cpu/state.h"

enum { ROWS_AT_ONCE = 8192, ARCS_AT_ONCE = 2048, LABELS_AT_ONCE = 16, FETCHED_AT_ONCE = 128 };
enum { STRETCHES_A_THREAD = 2, SLOTS_TOGETHER = 16 };

typedef struct {
    const device_t *device;
    deal_t deal;
    parcel_t *parcels;
    arc_t *cursors; // by slot: where in the parcels its row goes on

    // Threads work in waves. Each stretch's arcs wait in piles by their slots, and then each pile is one
    // task.
    size_t first_stretch, stretches, piles;
    bytes_t *waiting; // narrow_pair_t: a slot, and an id for its row
    uint64_t arcs_walked;
} sieve_t;

// Some consecutive arcs. A label has the turn of an arc's source, above `row_bits` that count its row from
// the batch's first. So taking the target's turn out of it leaves just that row if the arc is an inner one.
typedef struct {
    const vertex_t *targets;
    const place_t *places; // of its rows
    unsigned row_bits;
    size_t count, inner_count;
    uint16_t labels[ARCS_AT_ONCE + LABELS_AT_ONCE];
    vertex_t inner[ARCS_AT_ONCE + WORKER_GAP]; // the places of those whose ends have the same turn
} batch_t;

// The batch begins at `arc`. Returns the row in which it ends. Each row's labels run over its end, so that
// most rows take no branch.
ALWAYS_INLINE size_t label_arcs(batch_t *batch, const arc_t *offsets, arc_t arc) {
    typedef uint16_t labels_t __attribute__((vector_size(LABELS_AT_ONCE * sizeof(uint16_t))));
    const place_t *places = batch->places;
    const unsigned row_bits = batch->row_bits;
    for (size_t row = 0, from = 0, count = batch->count;; row++) {
        const labels_t labels = (labels_t){0} + (uint16_t)(places[row].turn << row_bits | row);
        const size_t to = LESSER(offsets[row + 1] - arc, count);
        do
            memcpy(batch->labels + from, &labels, sizeof labels);
        while (UNLIKELY((from += LABELS_AT_ONCE) < to));
        if ((from = to) == count)
            return row;
    }
}

ALWAYS_INLINE void find_inner_arcs(const cpu_state_t *state, batch_t *batch) {
    enum { A_LINE = CACHE_LINE / sizeof(vertex_t) };
    const uint16_t *turns = state->bands.turns, a_turn = (uint16_t)(1U << batch->row_bits);
    const vertex_t *targets = batch->targets;
    const size_t count = batch->count;
    uint16_t found[ARCS_AT_ONCE];
    size_t next = 0;
    for (; next + A_LINE <= count; next += A_LINE) {
        PREFETCH_ITEM(targets, next + ARCS_AT_ONCE);
#pragma GCC unroll 16
        for (size_t i = 0; i < A_LINE; i++)
            found[next + i] = turns[targets[next + i]];
    }
    for (; next < count; next++)
        found[next] = turns[targets[next]];
    for (size_t i = 0; i < count; i++)
        batch->labels[i] ^= (uint16_t)(found[i] * a_turn);
    const scan_t rows = {.degrees = batch->labels,
                         .narrow = true,
                         .count = count,
                         .level = a_turn - 1U,
                         .frontier = batch->inner};
    batch->inner_count = state->scan(&rows, &(core_t){0});
}

ALWAYS_INLINE void add_to_rows(const sieve_t *sieve, const narrow_pair_t *arcs, size_t count) {
    vertex_t *words = bands_of(sieve->device)->rows;
    arc_t *cursors = sieve->cursors;
    for (size_t first = 0; first < count; first += FETCHED_AT_ONCE) {
        vertex_t *places[FETCHED_AT_ONCE];
        const size_t some = LESSER(count - first, FETCHED_AT_ONCE);
        for (size_t i = 0; i < some; i++)
            __builtin_prefetch(places[i] = words + cursors[arcs[first + i].first]++, 1);
        for (size_t i = 0; i < some; i++)
            *places[i] = arcs[first + i].second;
    }
}

// Adds each inner arc's source to the row of its target. Short loops keep more cache misses under way.
ALWAYS_INLINE status_t turn_round(const sieve_t *sieve, const batch_t *batch, bytes_t *piles) {
    const vertex_t *slots = bands_of(sieve->device)->slots;
    const size_t count = batch->inner_count;
    narrow_pair_t arcs[ARCS_AT_ONCE];
    for (size_t i = 0; i < count; i++) {
        arcs[i] = (narrow_pair_t){batch->targets[batch->inner[i]],
                                  batch->places[batch->labels[batch->inner[i]]].id};
        __builtin_prefetch(slots + arcs[i].first);
    }
    for (size_t i = 0; i < count; i++)
        __builtin_prefetch(sieve->cursors + (arcs[i].first = slots[arcs[i].first]));
    if (sieve->piles == 1)
        add_to_rows(sieve, arcs, count);
    else
        for (const narrow_pair_t *arc = arcs; arc < arcs + count; arc++)
            TRY(bytes_append(&piles[arc->first / SLOTS_TOGETHER & (sieve->piles - 1)], arc, sizeof *arc));
    return OK;
}

// The edges between a rank's own vertices are in the rows of both, and one rank has whole rows anyway.
ALWAYS_INLINE void keep_as_they_are(const sieve_t *sieve, const batch_t *batch, size_t first) {
    const band_state_t bands = *bands_of(sieve->device);
    const vertex_t *targets = batch->targets;
    for (const vertex_t *arc = batch->inner, *end = arc + batch->inner_count; arc < end;) {
        const uint16_t row = batch->labels[*arc];
        const vertex_t slot = bands.slots[first + row], shift = batch->places[row].id - slot;
        arc_t next = sieve->cursors[slot];
        for (; arc < end && batch->labels[*arc] == row; arc++)
            bands.rows[next++] = bands.slots[targets[*arc]] + shift;
        sieve->cursors[slot] = next;
    }
}

// Takes `count` rows from `first` on, with their places.
HOT_LOOP static status_t sift_rows(sieve_t *sieve, size_t first, size_t count, const place_t *places,
                                   bytes_t *piles) {
    const shard_t *shard = sieve->device->shard;
    const arc_t *offsets = shard->rows.offsets + first;
    batch_t batch;
    batch.row_bits =
        16 - bit_width(sieve->deal.count + 1); // NO_TURN is not the count, which stands for it in targets
    for (arc_t row = 0, arc = offsets[0], walked = 0;; arc += batch.count, walked += batch.count) {
        while (row < count && (places[row].turn == NO_TURN || offsets[row + 1] == arc))
            arc = offsets[++row];
        if (row == count) {
            __atomic_fetch_add(&sieve->arcs_walked, walked, __ATOMIC_RELAXED);
            return OK;
        }
        batch.targets = shard->rows.targets + arc;
        batch.places = places + row;
        batch.count = LESSER(offsets[LESSER(row + (1U << batch.row_bits), count)] - arc, ARCS_AT_ONCE);
        const size_t more_rows = label_arcs(&batch, offsets + row, arc);
        find_inner_arcs(sieve->device->state, &batch);
        if (first < shard->owned && (shard->kind != ROWS_ONE_WAY || shard->ranks == 1))
            keep_as_they_are(sieve, &batch, first + row);
        else
            TRY(turn_round(sieve, &batch, piles));
        row += more_rows;
    }
}

static void place_owned(const sieve_t *sieve, size_t first, size_t count, place_t *places) {
    const deal_t deal = sieve->deal;
    const uint16_t *turns = bands_of(sieve->device)->turns + first;
    const vertex_t *slots = bands_of(sieve->device)->slots + first,
                   *shifts = deal.shifts + line_of_rank(&deal, deal.rank);
    for (size_t i = 0; i < count; i++)
        places[i] = (place_t){turns[i] == deal.count ? NO_TURN : turns[i], slots[i] + shifts[turns[i]]};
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
static void place_ghosts(const sieve_t *sieve, size_t first, size_t count, place_t *places) {
    const deal_t deal = sieve->deal;
    memset(places, 0xff, count * sizeof *places); // NO_TURN
    for (uint32_t sender = 0; sender < deal.ranks; sender++)
        for (const message_t *next = first_message(sieve, sender, first),
                             *stop = sieve->device->inbox + deal.inbox_starts[sender + 1];
             next < stop && next->vertex < first + count; next++)
            places[next->vertex - first] = place_of_slot(&deal, sender, next->value);
}

static status_t sift_stretch(void *context, size_t index, int thread) {
    (void)thread;
    sieve_t *sieve = context;
    const shard_t *shard = sieve->device->shard;
    const size_t stretch = sieve->first_stretch + index,
                 end = stretch_start(&shard->rows, local_count(shard), stretch + 1);
    place_t places[ROWS_AT_ONCE];
    for (size_t first = stretch_start(&shard->rows, local_count(shard), stretch), count = 0; first < end;
         first += count) {
        const bool is_owned = first < shard->owned;
        count = LESSER((is_owned ? LESSER(end, shard->owned) : end) - first, ROWS_AT_ONCE);
        (is_owned ? place_owned : place_ghosts)(sieve, first, count, places);
        TRY(sift_rows(sieve, first, count, places, sieve->waiting + index * sieve->piles));
    }
    return OK;
}

static status_t empty_piles(void *context, size_t pile, int thread) {
    (void)thread;
    const sieve_t *sieve = context;
    for (size_t index = 0; index < sieve->stretches; index++) {
        bytes_t *arcs = &sieve->waiting[index * sieve->piles + pile];
        add_to_rows(sieve, ITEMS(*arcs, narrow_pair_t), ITEM_COUNT(*arcs, narrow_pair_t));
        arcs->size = 0;
    }
    return OK;
}

// Gives each row the room that its head asks for.
static status_t open_parcels(const sieve_t *sieve) {
    band_state_t *bands = bands_of(sieve->device);
    const size_t slots = slot_count(&sieve->deal);
    sieve->cursors[0] = 0;
    for (size_t slot = 0; slot < slots; slot++)
        sieve->cursors[slot + 1] = sieve->cursors[slot] + bands->heads[slot].length;
    TRY(ALLOCATE_UNSET(bands->rows, sieve->cursors[slots]));
    for (parcel_t *parcel = sieve->parcels; parcel < sieve->parcels + sieve->deal.ranks; parcel++) {
        parcel->heads = bands->heads + parcel->first;
        parcel->rows = bands->rows + sieve->cursors[parcel->first];
    }
    return OK;
}

// Corrects the lengths, and closes the gaps between the rows.
static status_t close_parcel(void *context, size_t host, int thread) {
    (void)thread;
    const sieve_t *sieve = context;
    const parcel_t parcel = sieve->parcels[host];
    vertex_t *to = parcel.rows;
    const vertex_t *run = to, *row = to, *all = bands_of(sieve->device)->rows;
    for (size_t i = 0; i < parcel.vertices; i++) {
        const vertex_t *end = all + sieve->cursors[parcel.first + i], *next = row + parcel.heads[i].length;
        parcel.heads[i].length = (core_t)(end - row);
        row = next;
        if (end == next && i + 1 < parcel.vertices)
            continue;
        if (to < run)
            memmove(to, run, (size_t)(end - run) * sizeof *to);
        to += end - run;
        run = next;
    }
    sieve->parcels[host].arcs = (uint64_t)(to - parcel.rows);
    return OK;
}

static void sieve_free(sieve_t *sieve) {
    RELEASE(sieve->cursors);
    RELEASE_EACH(sieve->waiting, sieve->stretches * sieve->piles, bytes_free);
}

status_t cpu_sift(device_t *device, const deal_t *deal, parcel_t *parcels, uint64_t *arcs_walked) {
    const size_t threads = (size_t)device->threads,
                 stretches = stretch_count(&device->shard->rows, local_count(device->shard));
    const bool turns_any = deal->ranks > 1;
    SCOPED(sieve_free)
    sieve_t sieve = {device, *deal, parcels,
                     .stretches = turns_any ? STRETCHES_A_THREAD * threads : stretches,
                     .piles = turns_any ? (size_t)1 << bit_width(threads - 1) : 1};
    RELEASE(device->outbox); // its pages serve the parcels
    TRY(ALLOCATE_UNSET(sieve.cursors, (size_t)slot_count(deal) + 1));
    TRY(ALLOCATE(sieve.waiting, sieve.stretches * sieve.piles));
    TRY(open_parcels(&sieve));
    for (; sieve.first_stretch < stretches; sieve.first_stretch += sieve.stretches) {
        TRY(run_tasks(device->threads, LESSER(sieve.stretches, stretches - sieve.first_stretch), sift_stretch,
                      &sieve));
        TRY(run_tasks(device->threads, sieve.piles, empty_piles, &sieve));
    }
    TRY(run_tasks(device->threads, deal->ranks, close_parcel, &sieve));
    RELEASE(device->inbox);
    device->band_bytes = sieve.cursors[slot_count(deal)] * sizeof(vertex_t);
    *arcs_walked = sieve.arcs_walked;
    return OK;
}
