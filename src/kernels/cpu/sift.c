// Sifts the arcs within wide bands out of a shard, into the rows of their targets.
//
// Most rows are short and have no such arc, so a branch on each would cost more than its arcs. The turns of
// the targets are fetched in one flat loop, and compared a window at a time. Only windows with a match go on.
#include "kernels/cpu/walker.h"

enum { ROWS_AT_ONCE = 8192, WINDOW = 32, MOST_MATCHES = 128, FETCHED_AT_ONCE = 128 };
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

// The turns of the targets of some arcs.
typedef struct {
    arc_t begin, end, limit; // of those arcs; and of all that may be asked for
    uint16_t turns[BATCH_ARCS + WINDOW];
} lookups_t;

typedef struct {
    arc_t window;
    uint32_t bits, row;
} match_t;

// Gives those of a window. The calls must ascend.
ALWAYS_INLINE const uint16_t *turns_from(const device_t *device, lookups_t *lookups, arc_t arc) {
    if (UNLIKELY(LESSER(arc + WINDOW, lookups->limit) > lookups->end)) {
        const vertex_t *targets = device->shard->rows.targets + arc;
        const uint16_t *turns = bands_of(device)->turns;
        const size_t count = LESSER(lookups->limit - arc, BATCH_ARCS);
#pragma GCC unroll 8
        for (size_t i = 0; i < count; i++)
            lookups->turns[i] = turns[targets[i]];
        lookups->begin = arc;
        lookups->end = arc + count;
    }
    return lookups->turns + (arc - lookups->begin);
}

ALWAYS_INLINE uint32_t bits_of_turn(const uint16_t *window, uint16_t turn) {
    uint32_t bits = 0;
#ifdef __SSE2__
    const __m128i wanted = _mm_set1_epi16((short)turn), *vectors = (const void *)window;
    for (int i = 0; i < 4; i += 2)
        bits |= (uint32_t)_mm_movemask_epi8(
                    _mm_packs_epi16(_mm_cmpeq_epi16(wanted, _mm_loadu_si128(vectors + i)),
                                    _mm_cmpeq_epi16(wanted, _mm_loadu_si128(vectors + i + 1))))
                << 8 * i;
#else
    for (int i = 0; i < WINDOW; i++)
        bits |= (uint32_t)(window[i] == turn) << i;
#endif
    return bits;
}

// Gives the targets of the matches, each with its source's id. Most matches have few, which take no branch.
ALWAYS_INLINE size_t list_arcs(const vertex_t *targets, const match_t *match, const match_t *end,
                               const place_t *places, narrow_pair_t *arcs) {
    size_t count = 0;
    for (; match < end; count += (size_t)__builtin_popcount(match++->bits)) {
        const vertex_t *window = targets + match->window, id = places[match->row].id;
        narrow_pair_t *to = arcs + count;
        for (uint32_t bits = match->bits; bits;)
#pragma GCC unroll 4
            for (int i = 0; i < 4; i++, bits &= bits - 1)
                *to++ = (narrow_pair_t){window[__builtin_ctzll(bits | 1ULL << WINDOW) % WINDOW], id};
    }
    return count;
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

ALWAYS_INLINE status_t turn_round(const sieve_t *sieve, narrow_pair_t *arcs, size_t count, bytes_t *piles) {
    const vertex_t *slots = bands_of(sieve->device)->slots;
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++)
        arcs[i].first = slots[arcs[i].first];
    if (sieve->piles == 1)
        add_to_rows(sieve, arcs, count);
    else
        for (const narrow_pair_t *arc = arcs; arc < arcs + count; arc++)
            TRY(bytes_append(&piles[arc->first / SLOTS_TOGETHER & (sieve->piles - 1)], arc, sizeof *arc));
    return OK;
}

// The edges between a rank's own vertices are in the rows of both, and one rank has whole rows anyway.
ALWAYS_INLINE void keep_as_they_are(const sieve_t *sieve, size_t first, const match_t *match,
                                    const match_t *end, const place_t *places) {
    const band_state_t bands = *bands_of(sieve->device);
    for (; match < end; match++) {
        const vertex_t *window = sieve->device->shard->rows.targets + match->window,
                       slot = bands.slots[first + match->row], shift = places[match->row].id - slot;
        arc_t next = sieve->cursors[slot];
        for (uint32_t bits = match->bits; bits; bits &= bits - 1)
            bands.rows[next++] = bands.slots[window[__builtin_ctz(bits)]] + shift;
        sieve->cursors[slot] = next;
    }
}

// Takes `count` rows from `first` on, with their places.
HOT_LOOP static status_t sift_rows(sieve_t *sieve, size_t first, size_t count, const place_t *places,
                                   bytes_t *piles) {
    const shard_t *shard = sieve->device->shard;
    const arc_t *offsets = shard->rows.offsets + first;
    uint16_t rows[ROWS_AT_ONCE];
    size_t listed = 0;
    uint64_t walked = 0;
    for (size_t row = 0; row < count; row++) {
        rows[listed] = (uint16_t)row;
        listed += places[row].turn != NO_TURN;
    }
    lookups_t lookups = {.limit = offsets[count]};
    for (arc_t next = 0, arc = 0; next < listed;) {
        match_t matches[MOST_MATCHES], *match = matches;
        while (next < listed && match < matches + MOST_MATCHES) {
            // NOLINTNEXTLINE(clang-analyzer-core.uninitialized.Assign): it cannot bound `listed`
            const uint32_t row = rows[next];
            const arc_t end = offsets[row + 1];
            for (arc = GREATER(arc, offsets[row]); arc < end && match < matches + MOST_MATCHES;) {
                const arc_t length = LESSER(end - arc, WINDOW);
                *match = (match_t){
                    arc,
                    bits_of_turn(turns_from(sieve->device, &lookups, arc), (uint16_t)places[row].turn) &
                        (uint32_t)((1ULL << length) - 1),
                    row};
                PREFETCH_ITEM(shard->rows.targets, arc + 2 * BATCH_ARCS);
                PREFETCH_ITEM(shard->rows.targets, arc + 2 * BATCH_ARCS + WINDOW / 2);
                match += match->bits != 0;
                arc += length;
                walked += length;
            }
            next += arc == end;
        }
        narrow_pair_t arcs[MOST_MATCHES * WINDOW];
        if (first < shard->owned && (shard->kind != ROWS_ONE_WAY || shard->ranks == 1))
            keep_as_they_are(sieve, first, matches, match, places);
        else
            TRY(turn_round(sieve, arcs, list_arcs(shard->rows.targets, matches, match, places, arcs), piles));
    }
    __atomic_fetch_add(&sieve->arcs_walked, walked, __ATOMIC_RELAXED);
    return OK;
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
