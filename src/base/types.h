// The integer types of a graph, and small helpers that every layer needs.
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// 1 in the build that jobs/simulate makes, where all ranks take turns in one process under SimGrid.
#ifndef PICO_SIMULATED
#define PICO_SIMULATED 0
#endif

typedef uint32_t vertex_t; // a vertex as one rank numbers it
typedef uint64_t global_t; // a vertex as the whole job numbers it
typedef uint64_t arc_t;    // a position in an adjacency array
typedef uint32_t core_t;   // a core number, a degree, or an estimate between the two
typedef uint64_t weight_t; // an edge's weight or a sum of some, in units of the graph's last decimal place

// Vector gathers take signed 32-bit indexes.
#define MAX_LOCAL_VERTICES ((size_t)INT32_MAX)
#define NO_VERTEX UINT32_MAX

#define KIB ((size_t)1 << 10)
#define MIB ((size_t)1 << 20)
#define GIB ((size_t)1 << 30)

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define LESSER(a, b) ((a) < (b) ? (a) : (b))
#define GREATER(a, b) ((a) > (b) ? (a) : (b))
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)

// The index may lie outside the array.
#define PREFETCH_ITEM(array, index)                                                                          \
    __builtin_prefetch((const void *)((uintptr_t)(array) + (uintptr_t)(index) * sizeof *(array))) // NOLINT

#define ALWAYS_INLINE static inline __attribute__((always_inline))

// Also compiles a function for x86-64 since Haswell, whose shifts and vectors are faster, and picks at load.
#if defined(__x86_64__) && !defined(__clang__) && __GNUC__ >= 12 && !defined(__cplusplus)
#define HOT_LOOP __attribute__((target_clones("arch=x86-64-v3", "default")))
#else
#define HOT_LOOP
#endif

// Runs `release` on the variable when it leaves scope, so that an early return leaks nothing.
#define SCOPED(release) __attribute__((cleanup(release)))

// Where share `index` begins when `total` items are dealt to `shares` takers as evenly as possible.
static inline uint64_t share_start(uint64_t total, uint64_t shares, uint64_t index) {
    return total / shares * index + LESSER(index, total % shares);
}

static inline uint64_t divide_up(uint64_t total, uint64_t size) {
    return total / size + (total % size != 0);
}

// The number of bits that hold every value up to `largest`.
static inline unsigned bit_width(uint64_t largest) {
    return largest ? 64U - (unsigned)__builtin_clzll(largest) : 0;
}

// A bijection on 64-bit values that spreads every input bit (the SplitMix64 constants).
static inline uint64_t mix64(uint64_t x) {
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9ULL;
    x = (x ^ (x >> 27)) * 0x94d049bb133111ebULL;
    return x ^ (x >> 31);
}
