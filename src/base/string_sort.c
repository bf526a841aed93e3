// Samples divide the strings into buckets. Each bucket is sorted by a few bytes at a time, which stand with a
// string's index in one number.
#include "base/string_sort.h"

#include "base/events.h"
#include "base/sort.h"
#include "base/threads.h"

#include <stdlib.h>

enum {
    AHEAD = 16,
    BUCKETS_A_THREAD = 8,
    SAMPLES_A_BUCKET = 8,
    FEWEST_A_BUCKET = 2048,
    MOST_BUCKETS = 1024,
    LENGTH_BITS = 3,
    DEEPEST = 64
};
#define REPEATS (1ULL << 63) // marks an index whose string equals the one before

typedef struct {
    const strings_t *strings;
    unsigned index_bits;
    size_t buckets, grain;
    text_t splitters[MOST_BUCKETS];
    uint16_t *bucket_of;
    uint64_t *cursors; // a line of buckets for each range of strings
    uint64_t *order, *spare;
    uint64_t starts[MOST_BUCKETS + 1], kept[MOST_BUCKETS + 1], bytes[MOST_BUCKETS + 1];
    strings_t *sorted;
    uint64_t *places;
} sorter_t;

static int compare_indexes(const void *a, const void *b, void *strings) {
    return text_compare(strings_at(strings, *(const uint64_t *)a & ~REPEATS),
                        strings_at(strings, *(const uint64_t *)b));
}

// The first bytes that all the strings share, of which `depth` are known.
static size_t common_prefix(const strings_t *strings, const uint64_t *order, size_t count, size_t depth) {
    const text_t first = strings_at(strings, order[0]);
    size_t common = first.size;
    for (size_t i = 1; i < count && common > depth; i++) {
        __builtin_prefetch(strings_at(strings, order[LESSER(i + AHEAD, count - 1)]).data + depth);
        const text_t other = strings_at(strings, order[i]);
        const size_t limit = LESSER(common, other.size);
        if (limit == common && memcmp(first.data + depth, other.data + depth, common - depth) == 0)
            continue;
        for (common = depth; common < limit && first.data[common] == other.data[common];)
            common++;
    }
    return common;
}

// The strings agree in their first `depth` bytes.
// NOLINTNEXTLINE(misc-no-recursion): DEEPEST calls deep at most
static void sort_from(const sorter_t *sorter, uint64_t *order, uint64_t *spare, size_t count, size_t depth,
                      int calls) {
    const strings_t *strings = sorter->strings;
    if (calls == DEEPEST) {
        qsort_r(order, count, sizeof *order, compare_indexes, (void *)strings);
        for (size_t i = 1; i < count; i++)
            order[i] |= compare_indexes(&order[i - 1], &order[i], (void *)strings) ? 0 : REPEATS;
        return;
    }
    const unsigned index_bits = sorter->index_bits, width = LESSER((64 - LENGTH_BITS - index_bits) / 8, 6);
    depth = common_prefix(strings, order, count, depth);
    for (size_t i = 0; i < count; i++) {
        const text_t text = strings_at(strings, order[i]);
        uint64_t key = 0;
        for (size_t at = depth; at < depth + width; at++)
            key = key << 8 | (at < text.size ? (unsigned char)text.data[at] : 0);
        order[i] |= (key << LENGTH_BITS | LESSER(text.size - depth, width + 1)) << index_bits;
    }
    if (radix_sort(order, spare, count, 8 * width + LENGTH_BITS + index_bits) == spare)
        memcpy(order, spare, count * sizeof *order);
    for (size_t begin = 0, end = 0; begin < count; begin = end) {
        const uint64_t key = order[begin] >> index_bits;
        const bool goes_on = key % (1 << LENGTH_BITS) > width;
        for (; end < count && order[end] >> index_bits == key; end++)
            order[end] = (order[end] & ((1ULL << index_bits) - 1)) | (end > begin && !goes_on ? REPEATS : 0);
        if (goes_on && end - begin > 1)
            sort_from(sorter, order + begin, spare + begin, end - begin, depth + width, calls + 1);
    }
}

static void choose_splitters(sorter_t *sorter, size_t count) {
    const size_t samples = sorter->buckets > 1 ? sorter->buckets * SAMPLES_A_BUCKET : 0;
    for (size_t i = 0; i < samples; i++)
        sorter->order[i] = mix64(i) % count;
    if (samples)
        sort_from(sorter, sorter->order, sorter->spare, samples, 0, 0);
    for (size_t bucket = 1; bucket < sorter->buckets; bucket++)
        sorter->splitters[bucket] =
            strings_at(sorter->strings, sorter->order[bucket * SAMPLES_A_BUCKET] & ~REPEATS);
}

static status_t classify(void *context, size_t begin, size_t end, int thread) {
    (void)thread;
    const sorter_t *sorter = context;
    uint64_t *counts = sorter->cursors + begin / sorter->grain * sorter->buckets;
    for (size_t i = begin; i < end; i++) {
        const text_t text = strings_at(sorter->strings, i);
        size_t bucket = 0;
        for (size_t left = sorter->buckets; left > 1; left -= left / 2)
            bucket += text_compare(sorter->splitters[bucket + left / 2], text) <= 0 ? left / 2 : 0;
        sorter->bucket_of[i] = (uint16_t)bucket;
        counts[bucket]++;
    }
    return OK;
}

static status_t scatter(void *context, size_t begin, size_t end, int thread) {
    (void)thread;
    const sorter_t *sorter = context;
    uint64_t *cursors = sorter->cursors + begin / sorter->grain * sorter->buckets;
    for (size_t i = begin; i < end; i++)
        sorter->order[sorter->starts[sorter->bucket_of[i]] + cursors[sorter->bucket_of[i]]++] = i;
    return OK;
}

static status_t sort_bucket(void *context, size_t bucket, int thread) {
    (void)thread;
    sorter_t *sorter = context;
    const size_t begin = sorter->starts[bucket], end = sorter->starts[bucket + 1];
    if (begin < end)
        sort_from(sorter, sorter->order + begin, sorter->spare + begin, end - begin, 0, 0);
    uint64_t kept = 0, bytes = 0;
    for (const uint64_t *index = sorter->order + begin; index < sorter->order + end; index++) {
        kept += !(*index & REPEATS);
        bytes += *index & REPEATS ? 0 : strings_at(sorter->strings, *index).size;
    }
    sorter->kept[bucket] = kept;
    sorter->bytes[bucket] = bytes;
    return event_poll();
}

static status_t copy_bucket(void *context, size_t bucket, int thread) {
    (void)thread;
    const sorter_t *sorter = context;
    uint64_t kept = sorter->kept[bucket], bytes = sorter->bytes[bucket];
    for (size_t i = sorter->starts[bucket]; i < sorter->starts[bucket + 1]; i++) {
        const uint64_t index = sorter->order[i];
        if (!(index & REPEATS)) {
            const text_t text = strings_at(sorter->strings, index);
            memcpy(sorter->sorted->text.data + bytes, text.data, text.size);
            ITEMS(sorter->sorted->ends, uint64_t)[kept++] = bytes += text.size;
        }
        if (sorter->places)
            sorter->places[index & ~REPEATS] = kept - 1;
    }
    return OK;
}

status_t sort_strings(const strings_t *strings, int threads, strings_t *sorted, uint64_t *places) {
    const size_t count = strings_count(strings), grain = count / (size_t)threads + FEWEST_A_BUCKET,
                 ranges = divide_up(count, grain),
                 buckets = LESSER(LESSER(count / FEWEST_A_BUCKET + 1, (size_t)threads * BUCKETS_A_THREAD),
                                  MOST_BUCKETS);
    SCRATCH_UNSET(uint64_t, order, 2 * count);
    SCRATCH_UNSET(uint16_t, bucket_of, count);
    SCRATCH(uint64_t, cursors, ranges * buckets);
    sorter_t sorter = {strings, bit_width(count), buckets,         grain, .bucket_of = bucket_of, cursors,
                       order,   order + count,    .sorted = sorted};
    sorter.places = places;
    choose_splitters(&sorter, count);
    TRY(run_ranges(threads, count, grain, classify, &sorter));
    stack_lines(cursors, ranges, buckets, sorter.starts);
    sizes_to_starts(sorter.starts, buckets);
    TRY(run_ranges(threads, count, grain, scatter, &sorter));
    TRY(run_tasks(threads, buckets, sort_bucket, &sorter));
    sizes_to_starts(sorter.kept, buckets);
    sizes_to_starts(sorter.bytes, buckets);
    TRY(strings_resize(sorted, sorter.kept[buckets], sorter.bytes[buckets]));
    return run_tasks(threads, buckets, copy_bucket, &sorter);
}
