// An all-to-all of small parcels in O(P log P) messages: Bruck's algorithm, in a radix of up to 16.
//
// Write the distance from a parcel's sender to its receiver in that radix. Each hop covers one digit, and all
// the parcels that make the same hop share a message. On up to 16 ranks that is one direct hop.
#pragma once
#include "comm/comm.h"

enum { LARGEST_PARCEL = 512 };

// Not collective. The buffers are allocated once, so that a relay cannot fail for memory.
status_t relay_open(comm_t *comm);
void relay_close(comm_t *comm);

bool relay_is_direct(const comm_t *comm);

// Collective. Delivers those of comm->sends that are parcels to comm->receives, and clears them in both.
status_t relay_parcels(comm_t *comm);

// Collective. Delivers comm->told to comm->heard, with the `enclosures` of comm_meet_with, or with none.
status_t relay_notes(comm_t *comm, span_t *enclosures);
