#include "base/sort.h"
#include "base/string_sort.h"
#include "base/threads.h"
#include "graph/id_set.h"
#include "graph/route.h"
#include "graph/sort_rows.h"
#include "unit.h"

#include <stdlib.h>

static int compare_numbers(const void *a, const void *b) {
    return (*(const uint64_t *)a > *(const uint64_t *)b) - (*(const uint64_t *)a < *(const uint64_t *)b);
}

TEST(radix_sort_agrees_with_qsort) {
    enum { MOST = 3000 };
    static uint64_t ours[MOST], theirs[MOST];
    for (size_t count = 0, shift = 0; count < MOST; count = 2 * count + 1, shift += 5) {
        for (size_t i = 0; i < count; i++)
            ours[i] = theirs[i] = mix64(i + count) >> shift;
        assert_ok(sort_numbers(ours, count));
        qsort(theirs, count, sizeof *theirs, compare_numbers);
        assert_memory_equal(ours, theirs, count * sizeof *ours);
    }
}

static int compare_texts(const void *a, const void *b) {
    return text_compare(*(const text_t *)a, *(const text_t *)b);
}

// Few letters, NUL among them, and prefixes of many lengths: so strings repeat, and begin each other.
TEST(strings_sort_as_with_qsort) {
    enum { COUNT = 30000 };
    static text_t theirs[COUNT];
    static uint64_t places[COUNT];
    strings_t strings = {0}, sorted = {0};
    for (uint64_t i = 0; i < COUNT; i++) {
        for (uint64_t length = i % 7 ? i % 3 * 9 : i % 600; length--;)
            assert_ok(bytes_append_char(&strings.text, '\xe9'));
        for (uint64_t bits = mix64(i) >> (40 + i % 24); bits; bits /= 3)
            assert_ok(bytes_append_char(&strings.text, (char)(bits % 3)));
        assert_ok(strings_finish_one(&strings));
    }
    assert_ok(sort_strings(&strings, 3, &sorted, places));
    for (size_t i = 0; i < COUNT; i++) {
        theirs[i] = strings_at(&strings, i);
        assert_int_equal(text_compare(theirs[i], strings_at(&sorted, places[i])), 0);
    }
    qsort(theirs, COUNT, sizeof *theirs, compare_texts);
    size_t distinct = 0;
    for (size_t i = 0; i < COUNT; i++)
        if (i == 0 || text_compare(theirs[i - 1], theirs[i]))
            assert_int_equal(text_compare(theirs[i], strings_at(&sorted, distinct++)), 0);
    assert_int_equal(distinct, strings_count(&sorted));
    strings_free(&strings);
    strings_free(&sorted);
}

// A small stride takes the bitmap, and a large one the dictionary and wide blocks.
TEST(id_sets_number_ids_in_order) {
    enum { IDS = 5000, FIRST_LISTED = 100, LISTED = 77 };
    for (uint64_t stride = 3; stride < 1ULL << 50; stride <<= 17) {
        pairs_t pairs = {0};
        id_set_t set = {0};
        for (uint64_t i = 0; i < IDS; i++)
            assert_ok(pairs_add(&pairs, (IDS - 1 - i) * stride + 7, i / 2 * stride + 7));
        assert_ok(pairs_seal(&pairs));
        bytes_t runs = {0};
        assert_ok(list_id_runs(&pairs, &runs));
        assert_ok(id_set_open(&set, 7, IDS * stride + 7, 2 * (uint64_t)IDS, 2));
        assert_ok(id_set_add(&set, &runs, 2));
        assert_ok(id_set_close(&set, 2));
        assert_true((set.words != NULL) == (stride == 3));
        assert_int_equal(set.count, IDS);
        uint64_t listed[LISTED];
        id_set_list(&set, FIRST_LISTED, FIRST_LISTED + LISTED, listed, 2);
        for (uint64_t i = 0; i < LISTED; i++) {
            assert_int_equal(listed[i], (FIRST_LISTED + i) * stride + 7);
            assert_int_equal(id_set_find(&set, listed[i]), FIRST_LISTED + i);
            assert_int_equal(id_set_find(&set, listed[i] + 1), NO_VERTEX);
            assert_int_equal(id_set_below(&set, listed[i] + 1), FIRST_LISTED + i + 1);
        }
        id_set_number(&set, &runs, 2);
        narrow_blocks(&pairs);
        for (size_t b = 0, i = 0; b < pairs_block_count(&pairs); b++)
            for (size_t place = 0; place < pairs_block(&pairs, b)->count; place++, i++) {
                assert_int_equal(pair_at(pairs_block(&pairs, b), place).first, IDS - 1 - i);
                assert_int_equal(pair_at(pairs_block(&pairs, b), place).second, i / 2);
            }
        bytes_free(&runs);
        id_set_free(&set);
        pairs_free(&pairs);
    }
}

static void check_rows(row_span_t span, uint64_t edges, int threads, uint64_t hubs) {
    enum { VERTICES = 2500 };
    static uint32_t adjacent[VERTICES][VERTICES]; // the sum of the weights
    memset(adjacent, 0, sizeof adjacent);
    pairs_t pairs = {0};
    uint64_t loops = 0, dropped = 0;
    for (uint64_t i = 0; i < edges; i++) {
        const uint64_t a = span.first + mix64(2 * i) % (i % 2 ? hubs : span.count),
                       b = mix64(2 * i + 1) % (i % 4 ? a + 1 : VERTICES);
        adjacent[a][b] = adjacent[b][a] = a == b ? 0 : adjacent[a][b] + 1 + (uint32_t)(i % 7);
        loops += a == b;
        assert_ok(i % 3 ? pairs_add(&pairs, a, b) : pairs_add(&pairs, b, a));
        assert_ok(span.is_weighted ? pairs_weigh(&pairs, 1 + i % 7) : OK);
    }
    csr_t csr = {0};
    assert_ok(pairs_seal(&pairs));
    assert_ok(sort_into_rows(&csr, &pairs, span, threads, &dropped));
    assert_int_equal(dropped, loops);
    for (size_t v = 0; v < span.count; v++) {
        const vertex_t *next = row_begin(&csr, v);
        for (size_t u = 0; u < VERTICES; u++)
            if (adjacent[span.first + v][u]) {
                assert_true(!span.is_weighted ||
                            csr.weights[next - csr.targets] == adjacent[span.first + v][u]);
                assert_int_equal(*next++, u);
            }
        assert_ptr_equal(next, row_end(&csr, v));
    }
    csr_free(&csr);
}

TEST(rows_match_an_adjacency_matrix) {
    for (int weighs = 0; weighs < 2; weighs++) {
        const row_span_t all = {0, 2500, 2500, ROWS_SIMPLE, weighs},
                         middle = {400, 701, 2500, ROWS_SIMPLE, weighs},
                         most = {9, 2400, 2500, ROWS_SIMPLE, weighs};
        for (uint64_t edges = 3; edges <= 300000; edges *= 10) {
            check_rows(all, edges, 3, 2500);
            check_rows(middle, edges, 3, 701); // with ghosts on both sides
            check_rows(most, edges, 3, 20);    // a heavy cell is cut
            check_rows(most, edges, 3, 1);     // a hub is a bucket by itself
        }
        check_rows(most, 100000, 320, 20); // buckets share lines
    }
    threads_stop();
}

// No test can build a graph of 2^32 vertices, but its edges can be routed.
TEST(routing_keeps_ids_past_32_bits) {
    enum { EDGES = 5000, STRIDE = 1 << 21 };
    comm_t comm;
    pairs_t pairs = {0};
    assert_ok(comm_open(&comm, MPI_COMM_NULL));
    for (uint64_t i = 0; i < EDGES; i++)
        assert_ok(pairs_add(&pairs, i, i * STRIDE));
    global_t starts[2];
    assert_ok(route_to_ranges(&comm, &pairs, false, (global_t)EDGES * STRIDE, starts));
    assert_int_equal(pairs_count(&pairs), EDGES);
    for (size_t b = 0, i = 0; b < pairs_block_count(&pairs); b++)
        for (size_t place = 0; place < pairs_block(&pairs, b)->count; place++, i++)
            assert_int_equal(pair_at(pairs_block(&pairs, b), place).second, i * STRIDE);
    pairs_free(&pairs);
    comm_close(&comm);
}

TEST(too_many_local_vertices_are_refused) {
    assert_ok(check_local_count(INT32_MAX));
    assert_int_equal(check_local_count(1ULL << 31), SYSTEM_FAULT);
    assert_non_null(strstr(failure_message(), "more ranks"));
}

RUN_TESTS(cmocka_unit_test(strings_sort_as_with_qsort), cmocka_unit_test(radix_sort_agrees_with_qsort),
          cmocka_unit_test(id_sets_number_ids_in_order), cmocka_unit_test(rows_match_an_adjacency_matrix),
          cmocka_unit_test(routing_keeps_ids_past_32_bits),
          cmocka_unit_test(too_many_local_vertices_are_refused))
