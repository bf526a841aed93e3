#include "base/sort.h"
#include "graph/csr.h"
#include "graph/id_set.h"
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

// A small stride takes the bitmap, and a large one the hash table and wide blocks.
TEST(id_sets_number_ids_in_order) {
    enum { IDS = 5000, SKIPPED_FROM = 100, SKIPPED_TO = 200 };
    for (uint64_t stride = 3; stride < 1ULL << 50; stride <<= 17) {
        pairs_t pairs = {0};
        id_set_t set = {0};
        for (uint64_t i = 0; i < IDS; i++)
            assert_ok(pairs_add(&pairs, (IDS - 1 - i) * stride + 7, i / 2 * stride + 7));
        assert_ok(pairs_seal(&pairs));
        assert_ok(id_set_build(&set, &pairs, SKIPPED_FROM * stride, SKIPPED_TO * stride, 2));
        assert_true((set.words != NULL) == (stride == 3));
        uint64_t next = 0;
        for (uint64_t id = 7; id < IDS * stride + 7; id += stride)
            if (id < SKIPPED_FROM * stride || id >= SKIPPED_TO * stride)
                assert_int_equal(id_set_index(&set, id), next++);
        assert_int_equal(id_table_count(&set.table), next);
        id_set_free(&set);
        pairs_free(&pairs);
    }
}

TEST(rows_match_an_adjacency_matrix) {
    enum { VERTICES = 1500, EDGES = 300000 };
    static bool adjacent[VERTICES][VERTICES];
    pairs_t pairs = {0};
    uint64_t loops = 0, dropped = 0;
    for (uint64_t i = 0; i < EDGES; i++) {
        const uint64_t a = mix64(2 * i) % VERTICES, b = mix64(2 * i + 1) % (a + 1);
        adjacent[a][b] = adjacent[b][a] = a != b;
        loops += a == b;
        assert_ok(pairs_add(&pairs, a, b));
    }
    csr_t csr = {0};
    assert_ok(pairs_seal(&pairs));
    assert_ok(csr_build(&csr, &pairs, VERTICES, VERTICES, true, 3, &dropped));
    assert_int_equal(dropped, loops);
    for (size_t v = 0; v < VERTICES; v++) {
        const vertex_t *next = row_begin(&csr, v);
        for (size_t u = 0; u < VERTICES; u++)
            if (adjacent[v][u])
                assert_int_equal(*next++, u);
        assert_ptr_equal(next, row_end(&csr, v));
    }
    csr_free(&csr);
}

TEST(too_many_local_vertices_are_refused) {
    assert_ok(check_local_count(INT32_MAX));
    assert_int_equal(check_local_count(1ULL << 31), SYSTEM_FAULT);
    assert_non_null(strstr(failure_message(), "more ranks"));
}

RUN_TESTS(cmocka_unit_test(radix_sort_agrees_with_qsort), cmocka_unit_test(id_sets_number_ids_in_order),
          cmocka_unit_test(rows_match_an_adjacency_matrix),
          cmocka_unit_test(too_many_local_vertices_are_refused))
