#include "graph/buckets.h"

#include "base/sort.h"

enum {
    EDGES_A_BUCKET = 8192,
    USUAL_MOST_BUCKETS = 1024,
    FEWEST_A_THREAD = 8,
    MOST_A_THREAD = 64,
    SAMPLES_A_BUCKET = 8
};

// Leaves in `samples` the rows of about `wanted` ends, ascending. Returns how many.
static size_t sample_ends(const pairs_t *edges, row_span_t span, size_t wanted, uint64_t *samples) {
    const uint64_t stride = pairs_count(edges) / wanted + 1;
    size_t count = 0;
    for (uint64_t b = 0, next = 0, turn = 0; b < pairs_block_count(edges);
         next -= pairs_block(edges, b++)->count)
        for (const pair_block_t *block = pairs_block(edges, b); next < block->count; next += stride) {
            const pair_t edge = pair_at(block, (next + mix64(++turn) % stride) % block->count);
            samples[count] = (turn % 2 ? edge.first : edge.second) - span.first;
            count += samples[count] < span.count;
        }
    return count;
}

status_t choose_buckets(const pairs_t *edges, row_span_t span, int threads, bucketing_t *bucketing,
                        size_t *bucket_count) {
    const size_t edge_count = pairs_count(edges), rows = span.count;
    const size_t most = GREATER((size_t)threads * MOST_A_THREAD, USUAL_MOST_BUCKETS),
                 wanted =
                     GREATER(LESSER(edge_count / EDGES_A_BUCKET, most), (size_t)threads * FEWEST_A_THREAD);
    const unsigned bits = bucketing->cell_bits = LESSER(bit_width(rows / wanted), PLACE_BITS);
    const size_t cells = divide_up(rows, 1ULL << bits), piece = 2 * (size_t)SAMPLES_A_BUCKET;
    SCRATCH_UNSET(uint64_t, samples, wanted * SAMPLES_A_BUCKET + 1);
    const size_t count = sample_ends(edges, span, wanted * SAMPLES_A_BUCKET, samples);
    TRY(sort_numbers(samples, count));
    // Cuts slow every lookup down. A cell gets them for half a thread's share, or for a 16th of all if
    // sorting that much at once would take memory that matters.
    const size_t shares = GREATER(2 * (size_t)threads, LESSER(edge_count / MIB, 16));
    const size_t heavy = GREATER(count / shares, 2 * piece);
    TRY(ALLOCATE(bucketing->cells, cells));
    TRY(ALLOCATE_UNSET(bucketing->buckets, cells + (count / heavy << bits)));
    TRY(ALLOCATE(bucketing->first_rows, cells + count + 1));
    vertex_t buckets = 0, entries = 0;
    for (vertex_t cell = 0, begin = 0, end = 0; cell < cells; cell++, begin = end) {
        while (end < count && samples[end] >> bits == cell)
            end++;
        bucketing->cells[cell] = (narrow_pair_t){entries, end - begin > heavy ? (1U << bits) - 1 : 0};
        for (vertex_t row = cell << bits, last = row + bucketing->cells[cell].second; row <= last; row++) {
            if (row == cell << bits || (begin + piece < end && samples[begin + piece] <= row && row < rows)) {
                bucketing->first_rows[buckets++] = row;
                begin += (vertex_t)count_below(samples + begin, end - begin, row);
            }
            bucketing->buckets[entries++] = buckets - 1;
        }
    }
    bucketing->first_rows[buckets] = (vertex_t)rows;
    bucketing->has_cuts = buckets > cells;
    *bucket_count = buckets;
    return OK;
}

void bucketing_free(bucketing_t *bucketing) {
    RELEASE(bucketing->first_rows);
    RELEASE(bucketing->cells);
    RELEASE(bucketing->buckets);
}
