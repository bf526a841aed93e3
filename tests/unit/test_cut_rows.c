// Holds the cutter against a cut made one rank and one arc at a time.
#include "graph/cut_rows.h"
#include "unit.h"

enum { VERTICES = 3000, MOST_ARCS = 1 << 18, MOST_RANKS = 11 };

typedef enum { SCATTERED, IN_RUNS, IN_BLOCKS, IN_BLOCKS_WITH_GAPS, PLACINGS } placing_t;

static arc_t offsets[VERTICES + 1];
static vertex_t targets[MOST_ARCS], rewritten[MOST_ARCS + ROW_PADDING];
static part_t parts[VERTICES];
static watcher_t homes[VERTICES];

// A path in the first third. Elsewhere mostly short rows, some empty, and a few that are longer than a batch.
static void make_rows(void) {
    arc_t count = 0;
    for (vertex_t v = 0; v < VERTICES; offsets[++v] = count) {
        const uint64_t length = v % 401 == 0 ? VERTICES / 2 : mix64(v) % (v % 13 ? 6 : 150);
        for (vertex_t u = 0; u < VERTICES; u++)
            if (v < VERTICES / 3 ? u + 1 == v || u == v + 1
                                 : mix64((uint64_t)v * VERTICES + u) % VERTICES < length)
                targets[count++] = u;
    }
}

static void place(placing_t placing, uint32_t ranks) {
    vertex_t next[MOST_RANKS] = {0};
    for (vertex_t v = 0; v < VERTICES; v++) {
        const part_t block = v * ranks / VERTICES;
        parts[v] = placing == SCATTERED ? (part_t)(mix64(v) % ranks)
                   : placing == IN_RUNS ? v / 260 % ranks
                                        : block - (block == 2); // which leaves a rank with nothing
        next[parts[v]] += placing == IN_BLOCKS_WITH_GAPS && v % 100 == 0;
        homes[v] = (watcher_t){parts[v], next[parts[v]]++};
    }
}

#define ITEMS_OF(cursor, stream, type) ((const type *)(cursor)->origins[stream]) // NOLINT

static void check_row(const cut_cursor_t *cursors, amounts_t *seen, uint32_t ranks, vertex_t v) {
    const cut_cursor_t *own = &cursors[parts[v]];
    uint64_t *own_seen = seen[parts[v]].of;
    const uint64_t row = own_seen[OWN_ROWS]++;
    assert_int_equal(ITEMS_OF(own, DEGREES, core_t)[row], offsets[v + 1] - offsets[v]);
    assert_int_equal(ITEMS_OF(own, OWN_OFFSETS, arc_t)[row], own_seen[OWN_ARCS]);
    assert_int_equal(ITEMS_OF(own, WATCH_STARTS, arc_t)[row], own_seen[WATCHES]);
    const uint64_t first_watch = own_seen[WATCHES];
    watcher_t watchers[MOST_RANKS];
    size_t watcher_count = 0;
    for (uint32_t rank = 0; rank < ranks; rank++) {
        const bool leaves = rank != parts[v];
        uint64_t *next = &seen[rank].of[leaves ? GHOST_ARCS : OWN_ARCS];
        const uint64_t first = *next;
        for (arc_t arc = offsets[v]; arc < offsets[v + 1]; arc++)
            if (homes[targets[arc]].rank == rank)
                assert_int_equal(
                    ITEMS_OF(&cursors[rank], leaves ? GHOST_TARGETS : OWN_TARGETS, vertex_t)[(*next)++],
                    homes[targets[arc]].vertex);
        if (leaves && *next > first) {
            const vertex_t ghost = (vertex_t)seen[rank].of[GHOST_ROWS]++;
            assert_int_equal(ITEMS_OF(&cursors[rank], GHOST_OFFSETS, arc_t)[ghost], first);
            watchers[watcher_count++] = (watcher_t){rank, ghost};
        }
    }
    own_seen[WATCHES] += watcher_count;
    for (size_t i = 0; i < watcher_count; i++) { // in any order
        size_t matches = 0;
        for (uint64_t watch = first_watch; watch < own_seen[WATCHES]; watch++)
            matches += !memcmp(&ITEMS_OF(own, WATCHERS, watcher_t)[watch], &watchers[i], sizeof *watchers);
        assert_int_equal(matches, 1);
    }
}

static void check_cut(placing_t placing, uint32_t ranks, bool wide) {
    place(placing, ranks);
    memcpy(rewritten, targets, sizeof targets);
    cutter_t cutter = {.rows = {offsets, rewritten}, .parts = parts};
    assert_ok(homes_open(&cutter.homes, VERTICES, ranks, wide ? UINT32_MAX : 2 * VERTICES));
    for (vertex_t v = 0; v < VERTICES; v++)
        homes_set(&cutter.homes, v, homes[v]);
    assert_ok(homes_close(&cutter.homes, VERTICES));
    assert_int_equal(cutter.homes.wide != NULL, wide);
    assert_int_equal(cutter.homes.ranges != NULL, !wide && placing >= IN_BLOCKS);

    cut_cursor_t counted[MOST_RANKS] = {0}, written[MOST_RANKS] = {0};
    uint64_t *arrays[MOST_RANKS][PLAIN_STREAMS];
    for (size_t rank = 0; rank < ranks; rank++)
        for (size_t stream = 0; stream < PLAIN_STREAMS; stream++) {
            assert_ok(ALLOCATE(arrays[rank][stream], offsets[VERTICES]));
            written[rank].origins[stream] = (uintptr_t)arrays[rank][stream];
        }
    const vertex_t stretches[] = {0, 1, 1, 1777, VERTICES};
    for (size_t i = 1; i < COUNT_OF(stretches); i++)
        count_pieces(&cutter, counted, stretches[i - 1], stretches[i]);
    for (size_t i = 1; i < COUNT_OF(stretches); i++)
        write_pieces(&cutter, written, stretches[i - 1], stretches[i]);

    amounts_t seen[MOST_RANKS] = {0};
    for (vertex_t v = 0; v < VERTICES; v++)
        check_row(written, seen, ranks, v);
    for (size_t rank = 0; rank < ranks; rank++) {
        assert_memory_equal(&counted[rank].at, &seen[rank], sizeof *seen);
        assert_memory_equal(&written[rank].at, &seen[rank], sizeof *seen);
        for (size_t stream = 0; stream < PLAIN_STREAMS; stream++)
            RELEASE(arrays[rank][stream]);
    }
    homes_free(&cutter.homes);
}

TEST(every_rank_gets_its_pieces) {
    make_rows();
    for (placing_t placing = SCATTERED; placing < PLACINGS; placing++)
        for (uint32_t ranks = 2; ranks <= MOST_RANKS; ranks += 3) {
            check_cut(placing, ranks, false);
            check_cut(placing, ranks, true);
        }
}

RUN_TESTS(cmocka_unit_test(every_rank_gets_its_pieces))
