#include "base/sort.h"

#include "base/memory.h"

#include <string.h>

enum { WIDEST_DIGIT = 11, LONGEST_INSERTION_SORT = 48 };

void insertion_sort(uint64_t *keys, size_t count) {
    for (size_t i = 1; i < count; i++) {
        const uint64_t key = keys[i];
        size_t place = i;
        for (; place && keys[place - 1] > key; place--)
            keys[place] = keys[place - 1];
        keys[place] = key;
    }
}

ALWAYS_INLINE void move_key(const uint64_t *from, uint64_t key, uint64_t *to, size_t values_at) {
    *to = key;
    if (values_at)
        to[values_at] = from[values_at];
}

ALWAYS_INLINE uint64_t *sort_by_digits(uint64_t *keys, uint64_t *spare, size_t count, unsigned bits,
                                       size_t values_at) {
    const unsigned digit_bits =
        (unsigned)divide_up(bits, divide_up(bits, LESSER(bit_width(count), WIDEST_DIGIT)));
    const uint64_t mask = (1ULL << digit_bits) - 1;
    // Each pass counts the digits of the next.
    uint64_t tables[2][(1 << WIDEST_DIGIT) + 1], *starts = memset(tables[0], 0, (mask + 1) * sizeof *starts);
    for (size_t i = 0; i < count; i++)
        starts[keys[i] & mask]++;
    for (unsigned shift = 0, pass = 1; shift < bits; shift += digit_bits, starts = tables[pass++ % 2]) {
        sizes_to_starts(starts, mask + 1);
        uint64_t *sizes = memset(tables[pass % 2], 0, (mask + 1) * sizeof *sizes);
        if (shift + digit_bits < bits)
#pragma GCC unroll 2
            for (size_t i = 0; i < count; i++) {
                const uint64_t key = keys[i];
                sizes[key >> (shift + digit_bits) & mask]++;
                move_key(keys + i, key, spare + starts[key >> shift & mask]++, values_at);
            }
        else
#pragma GCC unroll 2
            for (size_t i = 0; i < count; i++)
                move_key(keys + i, keys[i], spare + starts[keys[i] >> shift & mask]++, values_at);
        uint64_t *sorted = spare;
        spare = keys;
        keys = sorted;
    }
    return keys;
}

HOT_LOOP uint64_t *radix_sort(uint64_t *keys, uint64_t *spare, size_t count, unsigned bits) {
    if (count > LONGEST_INSERTION_SORT && bits)
        return sort_by_digits(keys, spare, count, bits, 0);
    insertion_sort(keys, count);
    return keys;
}

HOT_LOOP uint64_t *radix_sort_with_values(uint64_t *keys, uint64_t *spare, size_t count, unsigned bits) {
    return count > 1 && bits ? sort_by_digits(keys, spare, count, bits, count) : keys;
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

void add_up_lines(uint64_t *lines, size_t count, size_t width) {
    for (size_t line = 1; line < count; line++)
        for (size_t i = 0; i < width; i++)
            lines[i] += lines[line * width + i];
}

void stack_lines(uint64_t *lines, size_t count, size_t width, uint64_t *sums) {
    for (uint64_t *line = lines; line < lines + count * width; line += width)
        for (size_t i = 0; i < width; i++) {
            sums[i] += line[i];
            line[i] = sums[i] - line[i];
        }
}
