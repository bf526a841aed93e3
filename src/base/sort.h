// Sorting and searching of integer arrays.
#pragma once
#include "base/status.h"

// Sorts keys below 2^bits. `spare` holds `count` keys too; returns whichever of the two has the result.
uint64_t *radix_sort(uint64_t *keys, uint64_t *spare, size_t count, unsigned bits);

// The same, where `count` values follow the keys and move with them.
uint64_t *radix_sort_with_values(uint64_t *keys, uint64_t *spare, size_t count, unsigned bits);

// Quick where no key is far from its place.
void insertion_sort(uint64_t *keys, size_t count);

status_t sort_numbers(uint64_t *numbers, size_t count);

// How many of the ascending `numbers` are below `key`.
static inline size_t count_below(const uint64_t *numbers, size_t count, uint64_t key) {
    const uint64_t *base = numbers;
    for (; count > 1; count -= count / 2)
        base += count / 2 & (0 - (size_t)(base[count / 2 - 1] < key));
    return (size_t)(base - numbers) + (count && *base < key);
}

// The first entry of an ascending row that is not below `vertex`.
static inline const vertex_t *row_seek(const vertex_t *row, const vertex_t *end, vertex_t vertex) {
    size_t count = (size_t)(end - row);
    for (; count > 1; count -= count / 2)
        row += row[count / 2 - 1] < vertex ? count / 2 : 0;
    return row + (count && *row < vertex);
}

// Turns `count` sizes into where each one starts, and stores their sum in sizes[count].
void sizes_to_starts(uint64_t *sizes, size_t count);

// Restores starts after each has been used as a cursor and so moved on to the next one's place.
void rewind_starts(uint64_t *starts, size_t count);

// Adds up `count` lines of `width` numbers, such as one for each thread, into the first.
void add_up_lines(uint64_t *lines, size_t count, size_t width);

// The same into `sums`, which start at zero. Each line's numbers become the sums of those above them.
void stack_lines(uint64_t *lines, size_t count, size_t width, uint64_t *sums);
