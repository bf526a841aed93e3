// find_start for many keys: a key's leading bits give its place, unless a start lies among the keys that
// share them.
#pragma once
#include "kernels/deal.h"

enum { GUIDE_BITS = 8, GUIDE_CELLS = 1 << GUIDE_BITS, MUST_SEARCH = UINT16_MAX };

typedef struct {
    const uint32_t *starts;
    uint32_t count, shift;
    uint16_t places[GUIDE_CELLS];
} guide_t;

// Any key may be looked up, but most should be below `usual`.
static inline guide_t guide_to(const uint32_t *starts, uint32_t count, uint32_t usual) {
    guide_t guide = {starts, count, .shift = bit_width(usual >> GUIDE_BITS)};
    for (uint32_t cell = 0; cell < GUIDE_CELLS; cell++) {
        const uint32_t place = find_start(starts, count, cell << guide.shift),
                       last = cell + 1 < GUIDE_CELLS ? ((cell + 1) << guide.shift) - 1 : UINT32_MAX;
        guide.places[cell] = place + 1 < count && starts[place + 1] <= last ? MUST_SEARCH : (uint16_t)place;
    }
    return guide;
}

ALWAYS_INLINE uint32_t guided_start(const guide_t *guide, uint32_t key) {
    const uint32_t place = guide->places[LESSER(key >> guide->shift, GUIDE_CELLS - 1)];
    return UNLIKELY(place == MUST_SEARCH) ? find_start(guide->starts, guide->count, key) : place;
}
