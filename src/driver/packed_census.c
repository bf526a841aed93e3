#include "driver/packed_census.h"

enum { DIGIT_BITS = 7, GOES_ON = 1 << DIGIT_BITS };

static uint8_t *put_number(uint8_t *next, uint64_t number) {
    for (; number >= GOES_ON; number >>= DIGIT_BITS)
        *next++ = (uint8_t)(number | GOES_ON);
    *next = (uint8_t)number;
    return next + 1;
}

static uint64_t take_number(const uint8_t **next) {
    uint64_t number = 0;
    for (unsigned shift = 0;; shift += DIGIT_BITS) {
        const uint64_t digit = *(*next)++;
        number |= digit % GOES_ON << shift;
        if (digit < GOES_ON)
            return number;
    }
}

span_t census_pack(const census_t *census, size_t bins, packed_census_t *packed) {
    uint8_t *next = put_number(packed->bytes, census->removed);
    for (size_t bin = 0, last = 0; bin < bins; bin++)
        if (census->live[bin]) {
            next = put_number(put_number(next, bin - last), census->live[bin]);
            last = bin;
        }
    return (span_t){packed->bytes, (size_t)(next - packed->bytes)};
}

void census_add_packed(census_t *sum, span_t packed) {
    const uint8_t *next = packed.data, *const end = next + packed.size;
    sum->removed += take_number(&next);
    for (size_t bin = 0; next < end;) {
        bin += take_number(&next);
        sum->live[bin] += take_number(&next);
    }
}
