#include "driver/band_plan.h"
#include "driver/packed_census.h"
#include "kernels/cpu/guide.h"
#include "kernels/cpu/scan.h"
#include "unit.h"

enum { VERTICES = 1000, SPARE = 16 };

static core_t degrees[VERTICES];

static void check_scan(scan_function_t *function, scan_t scan) {
    vertex_t frontier[VERTICES + SPARE];
    core_t least = 0, expected_least = INT32_MAX;
    scan.frontier = frontier;
    const size_t taken = function(&scan, &least);
    size_t next = 0;
    for (size_t i = 0; i < scan.count; i++) {
        const vertex_t v = scan.list ? scan.list[i] : scan.first + (vertex_t)i;
        if (degrees[v] > scan.level)
            expected_least = LESSER(expected_least, degrees[v]);
        else if (degrees[v] >= scan.low)
            assert_int_equal(frontier[next++], v);
    }
    assert_int_equal(taken, next);
    assert_int_equal(LESSER(least, INT32_MAX), expected_least);
}

TEST(every_scan_variant_follows_the_definition) {
    uint16_t narrow_degrees[VERTICES + 1] = {0};
    vertex_t list[VERTICES / 3];
    for (vertex_t v = 0; v < VERTICES; v++)
        degrees[v] = narrow_degrees[v] = (uint16_t)(mix64(v) % 20 * 3);
    for (vertex_t i = 0; i < COUNT_OF(list); i++)
        list[i] = 3 * i + 1;
    scan_variant_t variants[MOST_SCAN_VARIANTS];
    for (size_t i = scan_variants(variants); i-- > 0;)
        for (core_t low = 0; low < 62; low++)
            for (size_t count = 0; count < COUNT_OF(list); count += 37) {
                const bool narrow = count % 2;
                const void *values = narrow ? (void *)narrow_degrees : (void *)degrees;
                check_scan(variants[i].scan,
                           (scan_t){values, narrow, NULL, low, count, low, low + low % 5, NULL});
                check_scan(variants[i].scan,
                           (scan_t){values, narrow, list, 0, count, low, low + low % 5, NULL});
            }
}

TEST(scans_hold_at_the_end_of_a_narrow_degree) {
    const core_t edges[] = {0, 1, UINT16_MAX - 2, UINT16_MAX - 1, UINT16_MAX, UINT16_MAX + 1, INT32_MAX - 1};
    uint16_t narrow_degrees[VERTICES + 1] = {0};
    scan_variant_t variants[MOST_SCAN_VARIANTS];
    for (size_t kinds = 1; kinds <= 5; kinds++) {
        for (vertex_t v = 0; v < VERTICES; v++)
            degrees[v] = narrow_degrees[v] = (uint16_t)edges[mix64(v) % kinds];
        for (size_t i = scan_variants(variants); i-- > 0;)
            for (size_t low = 0; low < COUNT_OF(edges); low++)
                for (size_t level = low; level < COUNT_OF(edges); level++)
                    check_scan(variants[i].scan,
                               (scan_t){narrow_degrees, true, NULL, 3, 512, edges[low], edges[level], NULL});
    }
}

TEST(folding_gives_the_h_index) {
    // Neighbours at 1, 1, 2, 3, 5 and 5 or more: three are at 3 or above, and only two at 4 or above.
    uint32_t bins[] = {2, 1, 1, 0, 2};
    assert_int_equal(fold_histogram(bins, 1, 5), 3);
    assert_int_equal(bins[2], 3);
}

TEST(a_guide_finds_the_last_start_that_is_not_above_a_key) {
    const uint32_t starts[] = {3, 3, 4, 255, 256, 1000, 1000, 70000, 1U << 31};
    const uint32_t usual[] = {0, 255, 1001, 70000, UINT32_MAX};
    for (size_t i = 0; i < COUNT_OF(usual); i++) {
        const guide_t guide = guide_to(starts, COUNT_OF(starts), usual[i]);
        for (uint64_t key = 0, place = 0; key <= UINT32_MAX; key += key < 80000 ? 1 : key / 16) {
            while (place + 1 < COUNT_OF(starts) && starts[place + 1] <= key)
                place++;
            assert_int_equal(guided_start(&guide, (uint32_t)key), place);
        }
    }
}

TEST(the_shares_of_a_probe_stay_within_the_vertices_and_add_up) {
    for (vertex_t vertices = 0; vertices < 100; vertices++)
        for (int is_run = 0; is_run < 2; is_run++) {
            vertex_t sum = 0;
            for (uint32_t share = 0; share < 16; share++) {
                const sample_t sample =
                    sample_of(&(order_t){.share = share, .shares = 16, .is_run = is_run}, vertices);
                assert_true(sample.count == 0 ||
                            sample.first + (sample.count - 1) * sample.stride < vertices);
                sum += sample.count;
            }
            assert_int_equal(sum, vertices);
        }
}

static uint64_t heaviest_band(int ranks, uint64_t edges) {
    static band_plan_t plan;
    band_plan_open(&plan, &(shard_t){.edges = edges, .ranks = ranks}, 1000, UINT64_MAX);
    return plan.heaviest;
}

TEST(only_a_large_graph_gets_thinner_bands_on_many_ranks) {
    assert_int_equal(heaviest_band(256, 1 << 23), 1 << 20);    // a sixteenth, as on 32 ranks
    assert_int_equal(heaviest_band(256, 1ULL << 33), 1 << 27); // twice a rank's arcs
}

// A thousand vertices of degree 10 on 16 ranks, where a band may hold 1,250 of the 10,000 arcs.
static band_plan_t *plan_regular_graph(row_kind_t kind) {
    static band_plan_t plan;
    band_plan_open(&plan, &(shard_t){.edges = 10000 / arcs_an_edge(kind), .kind = kind, .ranks = 16}, 1000,
                   UINT64_MAX);
    band_plan_next(&plan, &(order_t){.starts = true}, &(census_t){.live = {[10] = 10000}}, 10);
    return &plan;
}

TEST(a_band_runs_away_once_its_share_of_the_vertices_shows_it_heavy) {
    const order_t wide = {.bottom = 10, .top = 20}, single = {.bottom = 10, .top = 10};
    const band_plan_t *plan = plan_regular_graph(ROWS_SIMPLE);
    assert_false(band_plan_runs_away(plan, &wide, 650)); // 0.35 squared
    assert_true(band_plan_runs_away(plan, &wide, 640));
    assert_false(band_plan_runs_away(plan, &single, 1));
    plan = plan_regular_graph(ROWS_ONE_WAY);
    assert_false(band_plan_runs_away(plan, &wide, 875));
    assert_true(band_plan_runs_away(plan, &wide, 874));
}

TEST(a_packed_census_is_small_and_loses_nothing) {
    packed_census_t packed;
    census_t sparse = {.live = {[0] = 127, [200] = 128}}, full = {.removed = UINT64_MAX}, sum = {0};
    assert_int_equal(census_pack(&sparse, 1, &packed).size, 1 + 2);
    assert_int_equal(census_pack(&sparse, CENSUS_BINS, &packed).size, 1 + 2 + 4);
    for (size_t bin = 0; bin < CENSUS_BINS; bin++)
        full.live[bin] = UINT64_MAX >> (bin + 1) % 64;
    census_add_packed(&sum, census_pack(&full, CENSUS_BINS, &packed));
    census_add_packed(&sum, census_pack(&sparse, CENSUS_BINS, &packed));
    full.live[0] += 127;
    full.live[200] += 128;
    assert_memory_equal(&sum, &full, sizeof full);
}

// A ring, whose vertices also have ghosts for neighbours. Each ghost has one of them.
enum { RING = 2000, GHOSTS = 6000, TOP = 3 };

static vertex_t neighbour_of(vertex_t ghost) {
    return (vertex_t)(mix64(ghost) % RING);
}

// Peels the ring up to TOP, with the ghosts before `gone` removed.
static census_t census_of_ring(const core_t *whole_degrees, vertex_t gone, core_t *least) {
    core_t left[RING];
    bool is_removed[RING] = {false};
    census_t census = {0};
    memcpy(left, whole_degrees, sizeof left);
    for (vertex_t ghost = RING; ghost < gone; ghost++)
        left[neighbour_of(ghost)]--;
    for (uint64_t before = 1; before != census.removed;) {
        before = census.removed;
        for (vertex_t v = 0; v < RING; v++)
            if (!is_removed[v] && left[v] <= TOP) {
                is_removed[v] = true;
                census.removed += whole_degrees[v];
                left[(v + 1) % RING]--;
                left[(v + RING - 1) % RING]--;
            }
    }
    *least = NO_LEVEL;
    for (vertex_t v = 0; v < RING; v++)
        if (!is_removed[v]) {
            census.live[left[v] - TOP - 1] += left[v];
            *least = LESSER(*least, left[v]);
        }
    return census;
}

TEST(the_census_is_right_after_each_small_step) {
    static arc_t offsets[RING + GHOSTS + 1];
    static vertex_t targets[2 * RING + GHOSTS + ROW_PADDING];
    static core_t whole_degrees[RING];
    arc_t arcs = 0;
    for (vertex_t v = 0; v < RING + GHOSTS; offsets[++v] = arcs) {
        targets[arcs++] = v < RING ? LESSER((v + 1) % RING, (v + RING - 1) % RING) : neighbour_of(v);
        if (v < RING)
            targets[arcs++] = GREATER((v + 1) % RING, (v + RING - 1) % RING);
    }
    for (arc_t arc = 0; arc < arcs; arc++)
        whole_degrees[targets[arc]]++;
    const shard_t shard = {.ranks = 1,
                           .owned = RING,
                           .ghosts = GHOSTS,
                           .rows = {.offsets = offsets, .targets = targets},
                           .degrees = whole_degrees,
                           .outbox_starts = (uint64_t[2]){0}};
    device_t device = {&cpu_device, &shard, {.algorithm = ALGORITHM_BANDS, .pauses = true}, .threads = 1};
    outcome_t outcome;
    assert_int_equal(cpu_device.load(&device), OK);
    assert_int_equal(cpu_device.begin(&device), OK);
    assert_int_equal(cpu_device.step(&device, &(order_t){STAGE_COARSE, .starts = true}, &outcome), OK);
    order_t order = {STAGE_COARSE, .opens = true, .level = TOP, .top = TOP};
    for (vertex_t gone = RING; gone < RING + GHOSTS / 4; gone++) {
        core_t least = 0;
        const census_t expected = census_of_ring(whole_degrees, gone, &least);
        assert_int_equal(cpu_device.step(&device, &order, &outcome), OK);
        assert_memory_equal(device.census, &expected, sizeof expected);
        assert_int_equal(outcome.next_level, least);
        device.inbox[0].vertex = gone;
        order.opens = false;
        order.received = 1;
    }
    cpu_device.unload(&device);
}

RUN_TESTS(cmocka_unit_test(the_census_is_right_after_each_small_step),
          cmocka_unit_test(every_scan_variant_follows_the_definition),
          cmocka_unit_test(only_a_large_graph_gets_thinner_bands_on_many_ranks),
          cmocka_unit_test(a_packed_census_is_small_and_loses_nothing),
          cmocka_unit_test(a_band_runs_away_once_its_share_of_the_vertices_shows_it_heavy),
          cmocka_unit_test(scans_hold_at_the_end_of_a_narrow_degree),
          cmocka_unit_test(folding_gives_the_h_index),
          cmocka_unit_test(a_guide_finds_the_last_start_that_is_not_above_a_key),
          cmocka_unit_test(the_shares_of_a_probe_stay_within_the_vertices_and_add_up))
