// Sifts the arcs within wide bands out of a shard, into the rows of their targets.
//
// Most rows are short and have no such arc, so a branch on each would cost more than its arcs. Instead, each
// arc of a batch is labelled with its row, and flat loops do the rest.
#include "kernels/cpu/guide.h"
#include "kernels/cpu/state.h"

enum { ROWS_AT_ONCE = 8192, ARCS_AT_ONCE = 2048, LABELS_AT_ONCE = 16, FETCHED_AT_ONCE = 128 };
enum { STRETCHES_A_THREAD = 2, VERTICES_TOGETHER = 16, MESSAGES_AHEAD = 64 };
enum { FEWEST_FOR_NARROW_CURSORS = 4096 }; // more vertices' wide ones would crowd the nearest cache

typedef struct {
    const device_t *device;
    deal_t deal;
    parcel_t *parcels;
    arc_t *row_marks; // by slot: where in the parcels its row begins; and after the sift, where it ends
    void *cursors;    // by vertex: where its row goes on; uint32_t if narrow, else arc_t
    bool narrow;
    guide_t *guides; // from each rank's slots to their turns

    // Threads work in waves. Each stretch's arcs wait in piles by their targets, and then each pile is one
    // task.
    size_t first_stretch, stretches, piles;
    bytes_t *waiting; // narrow_pair_t: a vertex, and an id for its row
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
    const arc_t end = arc + batch->count;
    for (size_t row = 0, from = 0;; row++) {
        const labels_t labels = (labels_t){0} + (uint16_t)(places[row].turn << row_bits | row);
        const size_t to = offsets[row + 1] - arc;
        memcpy(batch->labels + from, &labels, sizeof labels);
        if (UNLIKELY(to - from > LABELS_AT_ONCE))
            while ((from += LABELS_AT_ONCE) < LESSER(to, end - arc))
                memcpy(batch->labels + from, &labels, sizeof labels);
        if ((from = to) >= end - arc)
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
            ((volatile uint16_t *)found)[next + i] = turns[targets[next + i]]; // or it is built in vectors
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

// Moves a vertex's cursor on, and returns where it was.
ALWAYS_INLINE arc_t advance(void *cursors, bool narrow, vertex_t v, uint32_t arcs) {
    return (narrow ? ((uint32_t *)cursors)[v] += arcs : (((arc_t *)cursors)[v] += arcs)) - arcs;
}

ALWAYS_INLINE void add_to_rows_by(const sieve_t *sieve, bool narrow, const narrow_pair_t *arcs,
                                  size_t count) {
    vertex_t *words = bands_of(sieve->device)->rows;
    void *cursors = sieve->cursors;
    for (size_t first = 0; first < count; first += FETCHED_AT_ONCE) {
        vertex_t *places[FETCHED_AT_ONCE];
        const size_t some = LESSER(count - first, FETCHED_AT_ONCE);
        for (size_t i = 0; i < some; i++)
            __builtin_prefetch(places[i] = words + advance(cursors, narrow, arcs[first + i].first, 1), 1);
        for (size_t i = 0; i < some; i++)
            *places[i] = arcs[first + i].second;
    }
}

ALWAYS_INLINE void add_to_rows(const sieve_t *sieve, const narrow_pair_t *arcs, size_t count) {
    if (sieve->narrow)
        add_to_rows_by(sieve, true, arcs, count);
    else
        add_to_rows_by(sieve, false, arcs, count);
}

// Adds each inner arc's source to the row of its target. Short loops keep more cache misses under way.
ALWAYS_INLINE status_t turn_round(const sieve_t *sieve, const batch_t *batch, bytes_t *piles) {
    const size_t count = batch->inner_count, cursor_bytes = sieve->narrow ? sizeof(uint32_t) : sizeof(arc_t);
    narrow_pair_t arcs[ARCS_AT_ONCE];
    for (size_t i = 0; i < count; i++) {
        arcs[i] = (narrow_pair_t){batch->targets[batch->inner[i]],
                                  batch->places[batch->labels[batch->inner[i]]].id};
        __builtin_prefetch((char *)sieve->cursors + arcs[i].first * cursor_bytes, 1);
    }
    if (sieve->piles == 1)
        add_to_rows(sieve, arcs, count);
    else
        for (const narrow_pair_t *arc = arcs; arc < arcs + count; arc++)
            TRY(bytes_append(&piles[arc->first / VERTICES_TOGETHER & (sieve->piles - 1)], arc, sizeof *arc));
    return OK;
}

// The edges between a rank's own vertices are in the rows of both, and one rank has whole rows anyway.
ALWAYS_INLINE void keep_as_they_are(const sieve_t *sieve, const batch_t *batch, size_t first) {
    const band_state_t bands = *bands_of(sieve->device);
    const vertex_t *targets = batch->targets;
    for (const vertex_t *arc = batch->inner, *end = arc + batch->inner_count; arc < end;) {
        const uint16_t row = batch->labels[*arc];
        const vertex_t v = (vertex_t)(first + row), shift = batch->places[row].id - bands.slots[v];
        vertex_t *const start = bands.rows + advance(sieve->cursors, sieve->narrow, v, 0), *next = start;
        for (; arc < end && batch->labels[*arc] == row; arc++)
            *next++ = bands.slots[targets[*arc]] + shift;
        advance(sieve->cursors, sieve->narrow, v, (uint32_t)(next - start));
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
    for (uint32_t sender = 0; sender < deal.ranks; sender++) {
        const guide_t *guide = &sieve->guides[sender];
        const vertex_t *shifts = deal.shifts + line_of_rank(&deal, sender);
        for (const message_t *next = first_message(sieve, sender, first),
                             *stop = sieve->device->inbox + deal.inbox_starts[sender + 1];
             next < stop && next->vertex < first + count; next++) {
            const uint32_t turn = guided_start(guide, next->value);
            PREFETCH_ITEM(next, MESSAGES_AHEAD);
            places[next->vertex - first] = (place_t){turn, next->value + shifts[turn]};
        }
    }
}

static status_t open_guides(sieve_t *sieve) {
    const deal_t *deal = &sieve->deal;
    TRY(ALLOCATE_UNSET(sieve->guides, deal->ranks));
    for (uint32_t rank = 0; rank < deal->ranks; rank++) {
        const uint32_t *slots = deal->first_slots + line_of_rank(deal, rank);
        sieve->guides[rank] = guide_to(slots, deal->count, slots[deal->count]);
    }
    return OK;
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

// A worker's news are its vertices that have slots.
static status_t set_cursors(void *context, size_t worker, int thread) {
    (void)thread;
    const sieve_t sieve = *(sieve_t *)context;
    const news_t news = ((const cpu_state_t *)sieve.device->state)->workers[worker].news;
    for (const vertex_t *v = news.vertices; v < news.vertices + news.count; v++)
        if (sieve.narrow)
            ((uint32_t *)sieve.cursors)[*v] = (uint32_t)sieve.row_marks[news.values[*v]];
        else
            ((arc_t *)sieve.cursors)[*v] = sieve.row_marks[news.values[*v]];
    return OK;
}

static status_t read_cursors(void *context, size_t worker, int thread) {
    (void)thread;
    const sieve_t sieve = *(sieve_t *)context;
    const news_t news = ((const cpu_state_t *)sieve.device->state)->workers[worker].news;
    for (const vertex_t *v = news.vertices; v < news.vertices + news.count; v++)
        sieve.row_marks[news.values[*v]] = advance(sieve.cursors, sieve.narrow, *v, 0);
    return OK;
}

// Gives each row the room that its head asks for.
static status_t open_parcels(sieve_t *sieve) {
    band_state_t *bands = bands_of(sieve->device);
    const size_t slots = slot_count(&sieve->deal), owned = sieve->device->shard->owned;
    TRY(ALLOCATE_UNSET(sieve->row_marks, slots + 1));
    sieve->row_marks[0] = 0;
    for (size_t slot = 0; slot < slots; slot++)
        sieve->row_marks[slot + 1] = sieve->row_marks[slot] + bands->heads[slot].length;
    sieve->narrow = sieve->row_marks[slots] <= UINT32_MAX && owned >= FEWEST_FOR_NARROW_CURSORS;
    TRY(memory_allocate(&sieve->cursors, owned, sieve->narrow ? sizeof(uint32_t) : sizeof(arc_t), false));
    TRY(ALLOCATE_UNSET(bands->rows, sieve->row_marks[slots]));
    for (parcel_t *parcel = sieve->parcels; parcel < sieve->parcels + sieve->deal.ranks; parcel++) {
        parcel->heads = bands->heads + parcel->first;
        parcel->rows = bands->rows + sieve->row_marks[parcel->first];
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
        const vertex_t *end = all + sieve->row_marks[parcel.first + i], *next = row + parcel.heads[i].length;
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
    RELEASE(sieve->row_marks);
    RELEASE(sieve->cursors);
    RELEASE(sieve->guides);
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
    const size_t workers = (size_t)((const cpu_state_t *)device->state)->worker_count;
    RELEASE(device->outbox); // their pages serve the parcels
    RELEASE(bands_of(device)->remaining);
    TRY(ALLOCATE(sieve.waiting, sieve.stretches * sieve.piles));
    TRY(open_guides(&sieve));
    TRY(open_parcels(&sieve));
    TRY(run_tasks(device->threads, workers, set_cursors, &sieve));
    for (; sieve.first_stretch < stretches; sieve.first_stretch += sieve.stretches) {
        TRY(run_tasks(device->threads, LESSER(sieve.stretches, stretches - sieve.first_stretch), sift_stretch,
                      &sieve));
        TRY(run_tasks(device->threads, sieve.piles, empty_piles, &sieve));
    }
    TRY(run_tasks(device->threads, workers, read_cursors, &sieve));
    TRY(run_tasks(device->threads, deal->ranks, close_parcel, &sieve));
    RELEASE(device->inbox);
    device->band_bytes = sieve.row_marks[slot_count(deal)] * sizeof(vertex_t);
    *arcs_walked = sieve.arcs_walked;
    return OK;
}
