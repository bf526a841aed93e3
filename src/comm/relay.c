#include "comm/relay.h"

#include "comm/messages.h"

typedef uint16_t parcel_size_t; // goes before each parcel in a message
enum { LARGEST_RADIX = 16, LARGEST_ENCLOSURE = 32 * KIB, ALL_ENCLOSURES = 512 * KIB };

struct relay {
    size_t radix, hops;
    size_t room;     // for a parcel and its size
    span_t *parcels; // that this rank holds now, by their whole distance
    // One for sending, one for each hop, since parcels stay where they arrive, and one for notes.
    char *buffers;
};

static size_t ranks_reached(size_t radix, size_t hops) {
    size_t ranks = 1;
    while (hops--)
        ranks *= radix;
    return ranks;
}

status_t relay_open(comm_t *comm) {
    const size_t ranks = (size_t)comm->size;
    TRY(ALLOCATE(comm->relay, 1));
    struct relay *relay = comm->relay;
    while (ranks_reached(LARGEST_RADIX, relay->hops) < ranks)
        relay->hops++;
    for (relay->radix = 1; ranks_reached(relay->radix, relay->hops) < ranks;)
        relay->radix++;
    TRY(ALLOCATE(relay->parcels, ranks));
    comm->largest_enclosure = GREATER(LESSER(ALL_ENCLOSURES / ranks, LARGEST_ENCLOSURE), LARGEST_PARCEL);
    relay->room = sizeof(parcel_size_t) + sizeof(note_t) + comm->largest_enclosure;
    return ALLOCATE_UNSET(relay->buffers, (relay->hops + 2) * ranks * relay->room);
}

void relay_close(comm_t *comm) {
    if (!comm->relay)
        return;
    RELEASE(comm->relay->parcels);
    RELEASE(comm->relay->buffers);
    RELEASE(comm->relay);
}

bool relay_is_direct(const comm_t *comm) {
    return comm->relay->hops <= 1;
}

// The next distance that has the same digit in the place `unit`.
static size_t next_with_digit(size_t distance, size_t unit, size_t radix) {
    return distance + 1 + ((distance + 1) % unit ? 0 : unit * (radix - 1));
}

static status_t hop(comm_t *comm, size_t unit, char *in) {
    const struct relay *relay = comm->relay;
    const size_t ranks = (size_t)comm->size, rank = (size_t)comm->rank, radix = relay->radix;
    char *out = relay->buffers, *arrivals[LARGEST_RADIX] = {NULL};
    for (size_t digit = 1; digit < radix && digit * unit < ranks; digit++) {
        char *const message = out;
        arrivals[digit] = in;
        for (size_t distance = digit * unit; distance < ranks;
             distance = next_with_digit(distance, unit, radix), in += relay->room) {
            const span_t parcel = relay->parcels[distance];
            out = mempcpy(out, &(parcel_size_t){(parcel_size_t)parcel.size}, sizeof(parcel_size_t));
            if (parcel.size)
                out = mempcpy(out, parcel.data, parcel.size);
        }
        TRY(post_receive(comm, (int)((rank + ranks - digit * unit) % ranks),
                         (span_t){arrivals[digit], (size_t)(in - arrivals[digit])}));
        TRY(post_send(comm, (int)((rank + digit * unit) % ranks),
                      (span_t){message, (size_t)(out - message)}));
    }
    TRY(wait_for_posted(comm));
    for (size_t digit = 1; digit < radix && arrivals[digit]; digit++)
        for (size_t distance = digit * unit; distance < ranks;
             distance = next_with_digit(distance, unit, radix)) {
            parcel_size_t size = 0;
            memcpy(&size, arrivals[digit], sizeof size);
            relay->parcels[distance] = (span_t){arrivals[digit] + sizeof size, size};
            arrivals[digit] += sizeof size + size;
        }
    return OK;
}

static status_t make_hops(comm_t *comm) {
    const struct relay *relay = comm->relay;
    for (size_t done = 0, unit = 1; done < relay->hops; done++, unit *= relay->radix)
        TRY(hop(comm, unit, relay->buffers + (done + 1) * (size_t)comm->size * relay->room));
    return OK;
}

status_t relay_notes(comm_t *comm, span_t *enclosures) {
    const struct relay *relay = comm->relay;
    const size_t ranks = (size_t)comm->size, rank = (size_t)comm->rank;
    char *next = relay->buffers + (relay->hops + 1) * ranks * relay->room;
    for (size_t distance = 0; distance < ranks; distance++) {
        const size_t peer = (rank + distance) % ranks;
        char *const parcel = next;
        next = mempcpy(next, &comm->told[peer], sizeof(note_t));
        if (enclosures && enclosures[peer].size)
            next = mempcpy(next, enclosures[peer].data, enclosures[peer].size);
        relay->parcels[distance] = (span_t){parcel, (size_t)(next - parcel)};
    }
    TRY(make_hops(comm));
    for (size_t distance = 0; distance < ranks; distance++) {
        const size_t peer = (rank + ranks - distance) % ranks;
        span_t parcel = relay->parcels[distance];
        memcpy(&comm->heard[peer], take_piece(&parcel, sizeof(note_t)).data, sizeof(note_t));
        if (enclosures)
            enclosures[peer] = parcel;
    }
    return OK;
}

status_t relay_parcels(comm_t *comm) {
    const struct relay *relay = comm->relay;
    const size_t ranks = (size_t)comm->size, rank = (size_t)comm->rank;
    for (size_t distance = 0; distance < ranks; distance++) {
        span_t *send = &comm->sends[(rank + distance) % ranks];
        relay->parcels[distance] = take_piece(send, send->size <= LARGEST_PARCEL ? LARGEST_PARCEL : 0);
    }
    TRY(make_hops(comm));
    for (size_t distance = 0; distance < ranks; distance++) {
        const span_t parcel = relay->parcels[distance];
        if (parcel.size)
            memcpy(take_piece(&comm->receives[(rank + ranks - distance) % ranks], parcel.size).data,
                   parcel.data, parcel.size);
    }
    return OK;
}
