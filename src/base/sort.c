#include "base/sort.h"

#include "base/memory.h"

#include <string.h>

enum { WIDEST_DIGIT = 11, LONGEST_INSERTION_SORT = 48 };

static void insertion_sort(uint64_t *keys, size_t count) {
    for (size_t i = 1; i < count; i++) {
        const uint64_t key = keys[i];
        size_t place = i;
        for (; place && keys[place - 1] > key; place--)
            keys[place] = keys[place - 1];
        keys[place] = key;
    }
}

uint64_t *radix_sort(uint64_t *keys, uint64_t *spare, size_t count, unsigned bits) {
    if (count <= LONGEST_INSERTION_SORT || bits == 0) {
        insertion_sort(keys, count);
        return keys;
    }
    const unsigned digit_bits = (unsigned)divide_up(bits, divide_up(bits, WIDEST_DIGIT));
    const uint64_t mask = (1ULL << digit_bits) - 1;
    uint64_t starts[(1 << WIDEST_DIGIT) + 1];
    for (unsigned shift = 0; shift < bits; shift += digit_bits) {
        memset(starts, 0, (mask + 1) * sizeof *starts);
        for (size_t i = 0; i < count; i++)
            starts[keys[i] >> shift & mask]++;
        sizes_to_starts(starts, mask + 1);
        for (size_t i = 0; i < count; i++) {
            const uint64_t key = keys[i];
            spare[starts[key >> shift & mask]++] = key;
        }
        uint64_t *sorted = spare;
        spare = keys;
        keys = sorted;
    }
    return keys;
}

status_t sort_numbers(uint64_t *numbers, size_t count) {
    uint64_t used_bits = 0;
    for (size_t i = 0; i < count; i++)
        used_bits |= numbers[i];
    SCRATCH(uint64_t, spare, count);
    if (radix_sort(numbers, spare, count, bit_width(used_bits)) == spare)
        memcpy(numbers, spare, count * sizeof *numbers);
    return OK;
}

void sizes_to_starts(uint64_t *sizes, size_t count) {
    uint64_t sum = 0;
    for (size_t i = 0; i < count; i++) {
        const uint64_t size = sizes[i];
        sizes[i] = sum;
        sum += size;
    }
    sizes[count] = sum;
}

void rewind_starts(uint64_t *starts, size_t count) {
    memmove(starts + 1, starts, count * sizeof *starts);
    starts[0] = 0;
}
