// Each edge is sorted once, not once a direction, and always within a bucket of rows that fits the cache.
//
// 1. Every block of edges is ordered by the bucket of each edge's lower end.
// 2. A bucket's runs from all the blocks are sorted together into half rows. The blocks are then freed.
// 3. Each half row is mirrored into the buckets of its targets, within the finished array.
// 4. A bucket's mirrored arcs arrive in order of their targets, so one stable pass puts them in their rows.
//
// Weights make each move with their edges, and those of repeats add up.
#include "graph/sort_rows.h"

#include "base/events.h"
#include "base/sort.h"
#include "graph/edge_runs.h"

enum { LINE_BITS = 11, COLUMNS_A_TASK = 64 };

typedef struct {
    pairs_t *edges;
    row_span_t span;
    int threads;
    bucketing_t bucketing;
    unsigned column_bits; // of a sort key; above them is the row's place in its cell
    size_t buckets;
    bytes_t *scratch; // one per thread, and a second for weights

    edge_runs_t runs;
    uint64_t *half_starts; // where each bucket's half rows begin
    vertex_t *halves;
    weight_t *half_weights;
    uint64_t *half_counts; // what is left of each bucket without its repeats
    core_t *half_lengths;  // by row
    uint64_t *starts;      // where each bucket's finished rows begin
    csr_t *rows;

    // [from][to]: first how many arcs are mirrored, then where they go. A line serves one bucket, or several
    // if there are very many. Then each arc has a byte that says which of those it is from.
    uint64_t *mirror_places;
    unsigned line_bits;
    size_t lines;
    uint8_t *senders;
    uint64_t *turns; // the lines, the heaviest first, under their sort keys
} sorter_t;

static void sorter_free(sorter_t *sorter) {
    RELEASE_EACH(sorter->scratch, 2 * sorter->threads, bytes_free);
    bucketing_free(&sorter->bucketing);
    RELEASE(sorter->senders);
    RELEASE(sorter->turns);
    edge_runs_free(&sorter->runs);
    RELEASE(sorter->half_starts);
    RELEASE(sorter->halves);
    RELEASE(sorter->half_weights);
    RELEASE(sorter->half_counts);
    RELEASE(sorter->half_lengths);
    RELEASE(sorter->mirror_places);
    RELEASE(sorter->starts);
}

static uint64_t *line_of(const sorter_t *sorter, size_t line) {
    return sorter->mirror_places + line * (sorter->buckets + 1);
}

static size_t rows_in(const sorter_t *sorter, size_t bucket) {
    return sorter->bucketing.first_rows[bucket + 1] - sorter->bucketing.first_rows[bucket];
}

static vertex_t first_place(const sorter_t *sorter, size_t bucket) {
    return place_of(sorter->bucketing, sorter->bucketing.first_rows[bucket]);
}

// Where all rows are short, one pass by row leaves little to do. Returns NULL if they are not.
static uint64_t *sort_short_rows(const uint64_t *keys, uint64_t *sorted, size_t count, unsigned column_bits,
                                 core_t *ends, size_t rows) {
    enum { USUAL_LENGTH = 4, LONGEST = 32 };
    if (count > USUAL_LENGTH * rows)
        return NULL;
    memset(ends, 0, rows * sizeof *ends);
    for (size_t i = 0; i < count; i++)
        ends[keys[i] >> column_bits]++;
    core_t longest = 0;
    for (core_t row = 0, sum = 0; row < rows; row++) {
        longest = GREATER(longest, ends[row]);
        sum += ends[row];
        ends[row] = sum - ends[row];
    }
    if (longest > LONGEST)
        return NULL;
    for (size_t i = 0; i < count; i++)
        sorted[ends[keys[i] >> column_bits]++] = keys[i];
    insertion_sort(sorted, count);
    return sorted;
}

// The weights follow the sorted keys.
static void merge_weights(const uint64_t *sorted, size_t count, bool keeps_repeats, weight_t *merged) {
    weight_t sum = 0;
    for (size_t i = 0; i < count; i++) {
        const bool repeats = i && sorted[i] == sorted[i - 1] && !keeps_repeats;
        merged += i && !repeats;
        *merged = sum = (repeats ? sum : 0) + sorted[count + i];
    }
}

// Which bucket a half row's arc is mirrored into, or the count of the buckets.
ALWAYS_INLINE size_t mirror_of(bucketing_t bucketing, row_span_t span, size_t buckets, vertex_t target) {
    const vertex_t row = target - span.first;
    return row < (span.kind == ROWS_ONE_WAY ? 0 : span.count) ? bucket_of(bucketing, row) : buckets;
}

// A hub's row cannot be cut into buckets that fit the cache, but a bit for each vertex takes little room.
HOT_LOOP static status_t sort_hub(const sorter_t *sorter, size_t bucket, bytes_t *scratch) {
    const size_t words = sorter->span.limit / 64 + 1;
    TRY(bytes_reserve(scratch, words * sizeof(uint64_t)));
    uint64_t *marks = memset(scratch->data, 0, words * sizeof *marks);
    mark_runs(&sorter->runs, bucket, (1ULL << sorter->column_bits) - 1, marks);
    vertex_t *const halves = sorter->halves + sorter->half_starts[bucket];
    uint64_t *mirrored = line_of(sorter, bucket >> sorter->line_bits);
    core_t length = 0;
    for (size_t word = 0; word < words; word++)
        for (uint64_t bits = marks[word]; bits; bits &= bits - 1) {
            const vertex_t target = halves[length++] =
                (vertex_t)(64 * word) + (vertex_t)__builtin_ctzll(bits);
            mirrored[mirror_of(sorter->bucketing, sorter->span, sorter->buckets, target)]++;
        }
    sorter->half_lengths[sorter->bucketing.first_rows[bucket]] = length;
    sorter->starts[bucket] = sorter->half_counts[bucket] = length;
    return event_poll();
}

HOT_LOOP static status_t sort_bucket(const sorter_t *sorter, size_t bucket, int thread) {
    const size_t count = sorter->half_starts[bucket + 1] - sorter->half_starts[bucket];
    const row_span_t span = sorter->span;
    if (rows_in(sorter, bucket) == 1 && count > span.limit / 64 && !span.is_weighted &&
        span.kind != ROWS_WITH_REPEATS)
        return sort_hub(sorter, bucket, &sorter->scratch[thread]);
    TRY(bytes_reserve(&sorter->scratch[thread], (span.is_weighted ? 4 : 2) * count * sizeof(uint64_t)));
    uint64_t *keys = ITEMS(sorter->scratch[thread], uint64_t);
    const unsigned column_bits = sorter->column_bits;
    const bucketing_t bucketing = sorter->bucketing;
    gather_runs(&sorter->runs, bucket, keys, keys + count);
    const uint64_t least = (uint64_t)first_place(sorter, bucket) << column_bits;
    if (least)
        for (size_t i = 0; i < count; i++)
            keys[i] -= least;
    core_t *lengths = sorter->half_lengths + bucketing.first_rows[bucket];
    const size_t rows = rows_in(sorter, bucket);
    const unsigned key_bits = bit_width(rows - 1) + column_bits;
    const uint64_t *sorted = span.is_weighted
                                 ? radix_sort_with_values(keys, keys + 2 * count, count, key_bits)
                                 : sort_short_rows(keys, keys + count, count, column_bits, lengths, rows);
    if (!sorted)
        sorted = radix_sort(keys, keys + count, count, key_bits);
    if (span.is_weighted)
        merge_weights(sorted, count, span.kind == ROWS_WITH_REPEATS,
                      sorter->half_weights + sorter->half_starts[bucket]);

    memset(lengths, 0, rows * sizeof *lengths);
    vertex_t *halves = sorter->halves + sorter->half_starts[bucket];
    uint64_t *mirrored = line_of(sorter, bucket >> sorter->line_bits), previous = UINT64_MAX;
    const size_t buckets = sorter->buckets;
    for (size_t i = 0; i < count; previous = sorted[i++]) {
        const vertex_t target = (vertex_t)(sorted[i] & ((1ULL << column_bits) - 1));
        const bool is_new = (sorted[i] != previous) | (span.kind == ROWS_WITH_REPEATS);
        *halves = target;
        halves += is_new;
        lengths[sorted[i] >> column_bits] += is_new;
        mirrored[mirror_of(bucketing, span, buckets, target)] += is_new;
    }
    sorter->starts[bucket] = sorter->half_counts[bucket] =
        (uint64_t)(halves - sorter->halves) - sorter->half_starts[bucket];

    return event_poll();
}

static size_t line_start(const sorter_t *sorter, size_t line) {
    return LESSER(line << sorter->line_bits, sorter->buckets);
}

static status_t sort_line(void *context, size_t turn, int thread) {
    const sorter_t *sorter = context;
    const size_t line = sorter->turns[turn] % sorter->lines;
    event_progress(turn, sorter->lines);
    for (size_t bucket = line_start(sorter, line); bucket < line_start(sorter, line + 1); bucket++)
        TRY(sort_bucket(sorter, bucket, thread));
    return OK;
}

static status_t free_block(void *edges, size_t index, int thread) {
    (void)thread;
    pair_block_free(pairs_block(edges, index));
    return OK;
}

static status_t sort_halves(sorter_t *sorter, uint64_t *loops) {
    const size_t blocks = pairs_block_count(sorter->edges), buckets = sorter->buckets;
    TRY(make_runs(&sorter->runs, sorter->edges, sorter->span, sorter->bucketing, buckets, sorter->threads));
    TRY(ALLOCATE(sorter->half_starts, buckets + 2));
    for (size_t b = 0; b < blocks; b++)
        for (size_t bucket = 0; bucket < buckets + 2; bucket++)
            sorter->half_starts[bucket] += runs_of(&sorter->runs, b)[bucket];
    *loops += sorter->half_starts[buckets + 1] - sorter->half_starts[buckets] - sorter->runs.foreign_arcs;
    TRY(ALLOCATE_UNSET(sorter->halves, sorter->half_starts[buckets]));
    TRY(sorter->span.is_weighted ? ALLOCATE_UNSET(sorter->half_weights, sorter->half_starts[buckets]) : OK);
    TRY(ALLOCATE_UNSET(sorter->half_lengths, sorter->span.count));
    TRY(ALLOCATE(sorter->mirror_places, sorter->lines * (buckets + 1)));
    TRY(ALLOCATE(sorter->starts, buckets + 1));
    TRY(ALLOCATE(sorter->half_counts, buckets));
    TRY(ALLOCATE(sorter->turns, sorter->lines));
    for (size_t line = 0; line < sorter->lines; line++) {
        const uint64_t weight =
            sorter->half_starts[line_start(sorter, line + 1)] - sorter->half_starts[line_start(sorter, line)];
        sorter->turns[line] = (sorter->half_starts[buckets] - weight) * sorter->lines + line;
    }
    TRY(sort_numbers(sorter->turns, sorter->lines));
    TRY(run_tasks(sorter->threads, sorter->lines, sort_line, sorter));
    TRY(run_tasks(sorter->threads, blocks, free_block, sorter->edges));
    pairs_free(sorter->edges);
    edge_runs_free(&sorter->runs);
    return OK;
}

// A bucket's mirrored arcs wait at the front of its room, those from lower buckets first.
static status_t place_mirrored_arcs(void *context, size_t begin, size_t end, int thread) {
    (void)thread;
    const sorter_t *sorter = context;
    uint64_t sums[COLUMNS_A_TASK] = {0};
    for (size_t line = 0; line <= (end - 1) >> sorter->line_bits; line++)
        stack_lines(line_of(sorter, line) + begin, 1, end - begin, sums);
    for (size_t to = begin; to < end; to++)
        sorter->starts[to] += sums[to - begin];
    return OK;
}

// The weights of a bucket's half rows wait at the back of its room.
static weight_t *waiting_half_weights(const sorter_t *sorter, size_t bucket) {
    return sorter->rows->weights + sorter->starts[bucket + 1] - sorter->half_counts[bucket];
}

typedef struct {
    const sorter_t *sorter;
    size_t first;
} wave_t;

static status_t move_half_weights(void *context, size_t index, int thread) {
    (void)thread;
    const sorter_t *sorter = ((wave_t *)context)->sorter;
    const size_t bucket = ((wave_t *)context)->first + index;
    memcpy(waiting_half_weights(sorter, bucket), sorter->half_weights + sorter->half_starts[bucket],
           sorter->half_counts[bucket] * sizeof(weight_t));
    return OK;
}

// They move in waves, whose pages are given back, so that both arrays are never whole at once.
static status_t allocate_weights(sorter_t *sorter) {
    enum { WAVES = 16 };
    TRY(ALLOCATE_UNSET(sorter->rows->weights, sorter->starts[sorter->buckets]));
    for (size_t wave = 0; wave < WAVES; wave++) {
        const size_t first = share_start(sorter->buckets, WAVES, wave),
                     end = share_start(sorter->buckets, WAVES, wave + 1);
        TRY(run_tasks(sorter->threads, end - first, move_half_weights, &(wave_t){sorter, first}));
        memory_drop_front(sorter->half_weights, sorter->half_starts[end] * sizeof(weight_t));
    }
    RELEASE(sorter->half_weights);
    return OK;
}

ALWAYS_INLINE void mirror_bucket(const sorter_t *sorter, size_t bucket, uint64_t *places, bool has_cuts,
                                 uint8_t *senders, weight_t *weights) {
    bucketing_t bucketing = sorter->bucketing;
    bucketing.has_cuts = has_cuts;
    const row_span_t span = sorter->span;
    const vertex_t *half = sorter->halves + sorter->half_starts[bucket];
    const core_t *lengths = sorter->half_lengths + bucketing.first_rows[bucket];
    vertex_t *arcs = sorter->rows->targets;
    const vertex_t *const first_half = half;
    const weight_t *half_weights = weights ? waiting_half_weights(sorter, bucket) : NULL;
    for (vertex_t source = 0, rows = (vertex_t)rows_in(sorter, bucket); source < rows; source++)
        for (const vertex_t *end = half + lengths[source]; half < end; half++) {
            const vertex_t row = *half - span.first;
            if (row >= span.count)
                continue;
            const size_t to = bucket_of(bucketing, row);
            const arc_t place = places[to]++;
            __builtin_prefetch(arcs + place + ROW_PADDING, 1);
            arcs[place] = place_of(bucketing, row) << PLACE_BITS | source;
            if (weights) {
                __builtin_prefetch(weights + place + ROW_PADDING, 1);
                weights[place] = half_weights[half - first_half];
            }
            if (senders)
                senders[place] = (uint8_t)(bucket & ((1U << sorter->line_bits) - 1));
        }
}

HOT_LOOP static status_t mirror_line(void *context, size_t line, int thread) {
    (void)thread;
    const sorter_t *sorter = context;
    uint64_t *places = line_of(sorter, line);
    for (size_t to = line_start(sorter, line); to < sorter->buckets; to++)
        places[to] += sorter->starts[to];
    if (sorter->span.kind == ROWS_ONE_WAY)
        return OK;
    for (size_t bucket = line_start(sorter, line); bucket < line_start(sorter, line + 1); bucket++)
        if (sorter->senders || sorter->span.is_weighted)
            mirror_bucket(sorter, bucket, places, sorter->bucketing.has_cuts, sorter->senders,
                          sorter->rows->weights);
        else if (sorter->bucketing.has_cuts)
            mirror_bucket(sorter, bucket, places, true, NULL, NULL);
        else
            mirror_bucket(sorter, bucket, places, false, NULL, NULL);
    return OK;
}

// Copies each half row to its place, around a gap for the row's mirrored arcs. Turns their counts into
// where the gaps begin.
static void lay_out_rows(const sorter_t *sorter, size_t bucket, arc_t *gaps) {
    const size_t first_row = sorter->bucketing.first_rows[bucket];
    const vertex_t *half = sorter->halves + sorter->half_starts[bucket], first = sorter->span.first;
    vertex_t *targets = sorter->rows->targets;
    arc_t next = sorter->starts[bucket];
    for (size_t row = 0, rows = rows_in(sorter, bucket); row < rows; row++) {
        const vertex_t *end = half + sorter->half_lengths[first_row + row];
        sorter->rows->offsets[first_row + row] = next;
        while (half < end && *half < first)
            targets[next++] = *half++;
        next += gaps[row];
        gaps[row] = next - gaps[row];
        while (half < end)
            targets[next++] = *half++;
    }
}

// The same for the weights, once the rows are laid out. `mirrored` are the bucket's `count` mirrored arcs.
static status_t lay_out_weights(const sorter_t *sorter, size_t bucket, const arc_t *gaps,
                                const vertex_t *mirrored, size_t count, bytes_t *scratch) {
    const size_t first_row = sorter->bucketing.first_rows[bucket], rows = rows_in(sorter, bucket);
    const size_t room = sorter->starts[bucket + 1] - sorter->starts[bucket];
    TRY(bytes_reserve(scratch, (rows + room) * sizeof(weight_t)));
    weight_t *weights = sorter->rows->weights;
    arc_t *next = memcpy(scratch->data, gaps, rows * sizeof *gaps);
    const weight_t *waiting = memcpy(next + rows, weights + sorter->starts[bucket], room * sizeof *weights),
                   *half = waiting + count;
    for (size_t i = 0; i < count; i++)
        weights[next[mirrored[i] >> PLACE_BITS]++] = waiting[i];
    for (size_t row = 0; row < rows; row++) {
        const weight_t *end = half + sorter->half_lengths[first_row + row];
        for (arc_t arc = sorter->rows->offsets[first_row + row]; arc < gaps[row]; arc++)
            weights[arc] = *half++;
        while (half < end)
            weights[next[row]++] = *half++;
    }
    return OK;
}

HOT_LOOP static status_t finish_bucket(void *context, size_t bucket, int thread) {
    const sorter_t *sorter = context;
    const size_t rows = rows_in(sorter, bucket), stride = sorter->buckets + 1;
    const uint64_t start = sorter->starts[bucket], *ends = sorter->mirror_places + bucket;
    const size_t last = bucket >> sorter->line_bits, count = ends[last * stride] - start;
    TRY(bytes_reserve(&sorter->scratch[thread], rows * sizeof(arc_t) + count * sizeof(vertex_t)));
    arc_t *gaps = memset(sorter->scratch[thread].data, 0, rows * sizeof *gaps);
    vertex_t *targets = sorter->rows->targets;
    vertex_t *mirrored = (vertex_t *)(gaps + rows);
    const vertex_t least = first_place(sorter, bucket) << PLACE_BITS;
    for (size_t i = 0; i < count; i++)
        mirrored[i] = targets[start + i] - least;
    for (size_t i = 0; i < count; i++)
        gaps[mirrored[i] >> PLACE_BITS]++;
    lay_out_rows(sorter, bucket, gaps);
    if (sorter->span.is_weighted)
        TRY(lay_out_weights(sorter, bucket, gaps, mirrored, count,
                            &sorter->scratch[sorter->threads + thread]));
    for (size_t line = 0, i = 0; line <= last; line++) {
        const vertex_t *first_rows = sorter->bucketing.first_rows + line_start(sorter, line),
                       first = sorter->span.first;
        const size_t end = ends[line * stride] - start;
        if (sorter->senders)
            for (; i < end; i++)
                targets[gaps[mirrored[i] >> PLACE_BITS]++] =
                    first + first_rows[sorter->senders[start + i]] + (uint16_t)mirrored[i];
        for (const vertex_t base = first + first_rows[0]; i < end; i++)
            targets[gaps[mirrored[i] >> PLACE_BITS]++] = base + (uint16_t)mirrored[i];
    }
    return event_poll();
}

status_t sort_into_rows(csr_t *rows, pairs_t *edges, row_span_t span, int threads, uint64_t *loops) {
    SCOPED(sorter_free)
    sorter_t sorter = {
        .edges = edges, .span = span, .threads = threads, .column_bits = bit_width(span.limit), .rows = rows};
    TRY(ALLOCATE(sorter.scratch, 2 * (size_t)threads));
    TRY(choose_buckets(edges, span, threads, &sorter.bucketing, &sorter.buckets));
    sorter.line_bits = bit_width(sorter.buckets >> LINE_BITS);
    sorter.lines = divide_up(sorter.buckets, 1U << sorter.line_bits);
    TRY(sort_halves(&sorter, loops));
    TRY(run_ranges(threads, sorter.buckets, COLUMNS_A_TASK, place_mirrored_arcs, &sorter));
    sizes_to_starts(sorter.starts, sorter.buckets);
    const arc_t arcs = sorter.starts[sorter.buckets];
    TRY(span.is_weighted ? allocate_weights(&sorter) : OK);
    TRY(ALLOCATE_UNSET(rows->targets, arcs + ROW_PADDING));
    TRY(ALLOCATE_UNSET(rows->offsets, (size_t)span.count + 1));
    rows->offsets[span.count] = arcs;
    TRY(sorter.line_bits ? ALLOCATE_UNSET(sorter.senders, arcs) : OK);
    TRY(run_tasks(threads, sorter.lines, mirror_line, &sorter));
    return run_tasks(threads, sorter.buckets, finish_bucket, &sorter);
}

uint64_t sort_rows_bytes(uint64_t rows, uint64_t edges, uint64_t arcs, bool is_weighted) {
    const uint64_t weight = is_weighted ? sizeof(weight_t) : 0;
    return edges * sizeof(vertex_t) + rows * sizeof(core_t) +
           GREATER(edges * (sizeof(narrow_pair_t) + 2 * weight),
                   arcs * (sizeof(vertex_t) + weight) + rows * sizeof(arc_t));
}
