// Both tests are one unsigned comparison: subtracting wraps the degrees of removed vertices to huge values.
#include "kernels/cpu/scan.h"

#include <stdlib.h>
#include <string.h>

// Degrees are below 2^31, so this excess over any level passes them all and does not wrap.
#define NO_EXCESS ((core_t)INT32_MAX)

// Scans from candidate `next` on, with `taken` in the frontier already and `excess` the least seen so far.
static size_t scan_rest(const scan_t *scan, size_t next, size_t taken, core_t excess, core_t *least_above) {
    const scan_t own = *scan;
    for (; next < own.count; next++) {
        const vertex_t v = own.list ? own.list[next] : own.first + (vertex_t)next;
        const core_t degree =
            own.narrow ? ((const uint16_t *)own.degrees)[v] : ((const core_t *)own.degrees)[v];
        if (degree - own.low <= own.level - own.low)
            own.frontier[taken++] = v;
        excess = LESSER(excess, degree - own.level - 1);
    }
    *least_above = own.level + 1 + excess;
    return taken;
}

static size_t scan_portable(const scan_t *scan, core_t *least_above) {
    return scan_rest(scan, 0, 0, NO_EXCESS, least_above);
}

#ifdef __x86_64__
#include <immintrin.h>

enum { WIDTH = 8 };

__attribute__((target("avx2"))) static inline core_t least_of(__m256i vector) {
    core_t values[WIDTH], least = NO_EXCESS;
    _mm256_storeu_si256((void *)values, vector);
    for (size_t i = 0; i < WIDTH; i++)
        least = LESSER(least, values[i]);
    return least;
}

__attribute__((target("avx2"))) static inline __m256i load_vertices(const scan_t *scan, size_t next) {
    return scan->list ? _mm256_loadu_si256((const void *)(scan->list + next))
                      : _mm256_add_epi32(_mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7),
                                         _mm256_set1_epi32((int)(scan->first + next)));
}

__attribute__((target("avx2"))) static inline __m256i load_degrees(const scan_t *scan, size_t next) {
    if (!scan->list)
        return scan->narrow
                   ? _mm256_cvtepu16_epi32(_mm_loadu_si128(
                         (const void *)((const uint16_t *)scan->degrees + scan->first + next)))
                   : _mm256_loadu_si256((const void *)((const core_t *)scan->degrees + scan->first + next));
    const __m256i vertices = load_vertices(scan, next);
    return scan->narrow ? _mm256_and_si256(_mm256_i32gather_epi32((const int *)scan->degrees, vertices, 2),
                                           _mm256_set1_epi32(UINT16_MAX))
                        : _mm256_i32gather_epi32((const int *)scan->degrees, vertices, 4);
}

// The set bits of each mask, in order. AVX2 has no compress, and a branch on the hits would mispredict.
static uint8_t lanes_of[1 << WIDTH][WIDTH];

__attribute__((constructor)) static void list_lanes(void) {
    for (unsigned mask = 0; mask < 1 << WIDTH; mask++)
        for (unsigned rest = mask, i = 0; rest; rest &= rest - 1)
            lanes_of[mask][i++] = (uint8_t)__builtin_ctz(rest);
}

// Adds `first` plus each set bit's place. Most words have few, which take one round and no other branch.
__attribute__((target("avx2,bmi,popcnt"))) static inline void list_bits(uint64_t bits, vertex_t first,
                                                                        vertex_t *to) {
    enum { AT_ONCE = 4, MANY = 12 };
    if (__builtin_popcountll(bits) > MANY) {
        for (unsigned i = 0; i < 64; i += WIDTH, bits >>= WIDTH) {
            const __m256i lanes =
                _mm256_cvtepu8_epi32(_mm_loadl_epi64((const void *)lanes_of[(uint8_t)bits]));
            _mm256_storeu_si256((void *)to, _mm256_add_epi32(lanes, _mm256_set1_epi32((int)(first + i))));
            to += __builtin_popcount((uint8_t)bits);
        }
        return;
    }
    do {
        for (int i = 0; i < AT_ONCE; i++, bits &= bits - 1)
            *to++ = first + (vertex_t)_tzcnt_u64(bits);
    } while (bits);
}

// A range of narrow degrees needs no widening, and gives a word of hits for each 64.
__attribute__((target("avx2,bmi,popcnt"))) static size_t scan_narrow_range(const scan_t *scan,
                                                                           core_t *least_above) {
    const scan_t own = *scan;
    const core_t top = LESSER(own.level, UINT16_MAX);
    const __m256i low = _mm256_set1_epi16((short)own.low), span = _mm256_set1_epi16((short)(top - own.low)),
                  above = _mm256_set1_epi16((short)(top + 1));
    const __m256i *vectors = (const void *)((const uint16_t *)own.degrees + own.first);
    __m256i excess = _mm256_set1_epi16(-1);
    size_t next = 0, taken = 0;
    for (; next + 64 <= own.count; next += 64) {
        __m256i within[4];
        for (int i = 0; i < 4; i++) {
            const __m256i degrees = _mm256_loadu_si256(vectors++), offset = _mm256_sub_epi16(degrees, low);
            within[i] = _mm256_cmpeq_epi16(_mm256_min_epu16(offset, span), offset);
            excess = _mm256_min_epu16(excess, _mm256_sub_epi16(degrees, above));
        }
        uint64_t hits = 0;
        for (int i = 0; i < 4; i += 2)
            hits |= (uint64_t)(uint32_t)_mm256_movemask_epi8(
                        _mm256_permute4x64_epi64(_mm256_packs_epi16(within[i], within[i + 1]), 0xd8))
                    << 16 * i;
        list_bits(hits, own.first + (vertex_t)next, own.frontier + taken);
        taken += (size_t)__builtin_popcountll(hits);
    }
    const core_t least = (uint16_t)_mm_cvtsi128_si32(
        _mm_minpos_epu16(_mm_min_epu16(_mm256_castsi256_si128(excess), _mm256_extracti128_si256(excess, 1))));
    return scan_rest(scan, next, taken, least < UINT16_MAX - top ? least : NO_EXCESS, least_above);
}

__attribute__((target("avx2"))) static size_t scan_avx2(const scan_t *scan, core_t *least_above) {
    const scan_t own = *scan;
    if (own.narrow && !own.list && own.low <= LESSER(own.level, UINT16_MAX))
        return scan_narrow_range(scan, least_above);
    const __m256i low = _mm256_set1_epi32((int)own.low), span = _mm256_set1_epi32((int)(own.level - own.low));
    const __m256i above = _mm256_set1_epi32((int)(own.level + 1));
    __m256i excess = _mm256_set1_epi32(NO_EXCESS);
    size_t next = 0, taken = 0;
    for (; next + WIDTH <= own.count; next += WIDTH) {
        const __m256i degrees = load_degrees(&own, next);
        const __m256i offset = _mm256_sub_epi32(degrees, low);
        const __m256i within = _mm256_cmpeq_epi32(_mm256_min_epu32(offset, span), offset);
        excess = _mm256_min_epu32(excess, _mm256_sub_epi32(degrees, above));
        const unsigned hits = (unsigned)_mm256_movemask_ps(_mm256_castsi256_ps(within));
        const __m256i lanes = _mm256_cvtepu8_epi32(_mm_loadl_epi64((const void *)lanes_of[hits]));
        _mm256_storeu_si256((void *)(own.frontier + taken),
                            _mm256_permutevar8x32_epi32(load_vertices(&own, next), lanes));
        taken += (size_t)__builtin_popcount(hits);
    }
    return scan_rest(scan, next, taken, least_of(excess), least_above);
}
#endif

size_t scan_variants(scan_variant_t variants[MOST_SCAN_VARIANTS]) {
    size_t count = 0;
    variants[count++] = (scan_variant_t){"portable", scan_portable};
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi"))
        variants[count++] = (scan_variant_t){"avx2", scan_avx2};
#endif
    return count;
}

scan_function_t *scan_for_this_cpu(void) {
    scan_variant_t variants[MOST_SCAN_VARIANTS];
    const size_t count = scan_variants(variants);
    const char *wanted = getenv("PICO_SIMD");
    if (wanted)
        for (size_t i = 0; i < count; i++)
            if (strcmp(variants[i].name, wanted) == 0)
                return variants[i].scan;
    return variants[count - 1].scan;
}
