// Where the bands of a coarse peel go to be finished. Host and GPU code both read this header.
//
// Bands take turns in the order of their hosts. Each rank gives its vertices in wide bands a slot, by turn. A
// host numbers the vertices that it gets by rank and slot, so each rank's are one run there.
#pragma once
#include "kernels/protocol.h"

#define NO_TURN UINT32_MAX

// The same on every rank, but for `rank` and `inbox_starts`. The arrays lie in one block, from `bottoms` on.
typedef struct {
    uint32_t count, ranks, rank;
    uint32_t *bottoms, *tops, *turns; // of the bands, ascending
    uint32_t *hosts;                  // by turn
    uint32_t *inbox_starts;           // of each rank's messages, which give its slots; and the end
    uint32_t *first_slots,
        *shifts; // for each rank, count + 1 by turn. A slot plus its shift is the id on the host.
} deal_t;

static inline size_t deal_words(size_t count, size_t ranks) {
    return 4 * count + ranks + 1 + 2 * ranks * (count + 1);
}

static inline deal_t deal_at(uint32_t *words, uint32_t count, uint32_t ranks, uint32_t rank) {
    const size_t bands = count;
    uint32_t *first_slots = words + 4 * bands + ranks + 1;
    const deal_t deal = {count,
                         ranks,
                         rank,
                         words,
                         words + bands,
                         words + 2 * bands,
                         words + 3 * bands,
                         words + 4 * bands,
                         first_slots,
                         first_slots + ranks * (bands + 1)};
    return deal;
}

// The last of `count` ascending starts that is not above `key`, or the first.
HOST_AND_DEVICE static inline uint32_t find_start(const uint32_t *starts, uint32_t count, uint32_t key) {
    uint32_t place = 0;
    for (; count > 1; count -= count / 2)
        place += starts[place + count / 2] <= key ? count / 2 : 0;
    return place;
}

typedef struct {
    uint32_t band; // some band, even if the level is in none
    bool is_inside;
} band_match_t;

HOST_AND_DEVICE static inline band_match_t match_in_band(const deal_t *deal, uint32_t band, core_t level) {
    const band_match_t match = {band, level - deal->bottoms[band] <= deal->tops[band] - deal->bottoms[band]};
    return match;
}

HOST_AND_DEVICE static inline uint32_t turn_of_level(const deal_t *deal, core_t level) {
    const band_match_t match = match_in_band(deal, find_start(deal->bottoms, deal->count, level), level);
    return match.is_inside ? deal->turns[match.band] : NO_TURN;
}

HOST_AND_DEVICE static inline size_t line_of_rank(const deal_t *deal, uint32_t rank) {
    return (size_t)rank * (deal->count + 1);
}

// How many this rank has given.
static inline uint32_t slot_count(const deal_t *deal) {
    return deal->first_slots[line_of_rank(deal, deal->rank) + deal->count];
}

// A vertex's band, and its id on that band's host.
typedef struct {
    uint32_t turn;
    vertex_t id;
} place_t;

HOST_AND_DEVICE static inline place_t place_of_slot(const deal_t *deal, uint32_t rank, vertex_t slot) {
    const size_t line = line_of_rank(deal, rank);
    const uint32_t turn = find_start(deal->first_slots + line, deal->count, slot);
    const place_t place = {turn, slot + deal->shifts[line + turn]};
    return place;
}

typedef struct {
    core_t degree, length;
} row_head_t;

// What one rank sends one host: its vertices in that host's bands, each with the row of the arcs *into* it
// from its own band. A rank has all of those, so the rows travel whole, and are a graph as they arrive.
typedef struct {
    row_head_t *heads;
    vertex_t *rows;
    uint64_t arcs;
    vertex_t first, vertices; // the first is a slot where it is sent, and an id where it arrives
} parcel_t;
