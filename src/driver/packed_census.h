// A census as it goes with a meeting. Every rank may send one to every other in every superstep, and most of
// its words are 0 or small.
#pragma once
#include "comm/comm.h"
#include "kernels/protocol.h"

// It holds `removed`, and then each bin that is not 0, after its distance from the one before. A number takes
// a byte for every 7 bits.
typedef struct {
    uint8_t bytes[12 * sizeof(census_t) / sizeof(uint64_t)];
} packed_census_t;

// Takes the first `bins`. The span lies in `packed`, and is never empty.
span_t census_pack(const census_t *census, size_t bins, packed_census_t *packed);

void census_add_packed(census_t *sum, span_t packed);
