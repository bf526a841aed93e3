#include "driver/method.h"
#include "unit.h"

static const facts_t skewed = {
    .ranks = 16, .arcs = 100000000, .cut_share = 0.8, .bound = 3000, .survey = {500, 0.5}};

static algorithm_t choice(const facts_t *facts, const prices_t *prices) {
    return choose_method(facts, prices, ~0U).method.algorithm;
}

static algorithm_t choice_at(double superstep, unsigned allowed) {
    return choose_method(&skewed, &(prices_t){superstep, .peel = 0.03, .sweep = 0.0125, .arc = 2e-9}, allowed)
        .method.algorithm;
}

TEST(auto_takes_bands_where_lone_ghosts_are_dear) {
    facts_t facts = skewed;
    const prices_t prices = {1e-6, .peel = 0.1, .sweep = 0.0125, .arc = 2e-9};
    assert_int_equal(choice(&facts, &prices), ALGORITHM_PEELONE);
    facts.ghost_share = 0.9;
    assert_int_equal(choice(&facts, &prices), ALGORITHM_BANDS);
}

TEST(auto_shuns_bands_that_would_be_dear_to_finish) {
    facts_t facts = skewed;
    facts.ghost_share = 0.9;
    facts.survey.alike_share = 0.1;
    const prices_t prices = {1e-6, .peel = 0.05, .sweep = 0.0125, .arc = 2e-9};
    assert_int_equal(choice(&facts, &prices), ALGORITHM_BANDS);
    facts.is_one_way = true;
    assert_int_equal(choice(&facts, &prices), ALGORITHM_PEELONE);
    facts.is_one_way = false;
    facts.survey.alike_share = 1;
    assert_int_equal(choice(&facts, &prices), ALGORITHM_PEELONE);
}

TEST(auto_keeps_the_peel_on_slow_links_where_cascades_stay_within_ranks) {
    facts_t facts = skewed;
    facts.bound = 60;
    facts.survey.levels = 30;
    const prices_t prices = {1e-3, .peel = 0.03, .sweep = 0.0125, .arc = 2e-9};
    assert_int_equal(choice(&facts, &prices), ALGORITHM_BANDS);
    facts.cut_share = 0.05;
    assert_int_equal(choice(&facts, &prices), ALGORITHM_PEELONE);
}

TEST(auto_trades_work_for_supersteps_as_those_get_dearer) {
    assert_int_equal(choice_at(1e-6, ~0U), ALGORITHM_PEELONE);
    assert_int_equal(choice_at(5e-5, ~0U), ALGORITHM_BANDS);
    assert_int_equal(choice_at(5e-5, ~(1U << ALGORITHM_BANDS)), ALGORITHM_PEELONE);
    assert_int_equal(choice_at(1e-1, ~0U), ALGORITHM_HISTOCORE);
    assert_int_equal(choice_at(1e-1, 1U << ALGORITHM_PEELONE), ALGORITHM_PEELONE);
}

TEST(auto_takes_histocore_where_levels_crowd_on_few_ranks) {
    facts_t facts = skewed;
    facts.cut_share = 0.2;
    const prices_t prices = {1e-6, .peel = 0.1, .sweep = 0.0125, .arc = 2e-9};
    assert_int_equal(choice(&facts, &prices), ALGORITHM_PEELONE);
    facts.survey.crowding = 8;
    assert_int_equal(choice(&facts, &prices), ALGORITHM_HISTOCORE);
    facts.cut_share = 1;
    assert_int_equal(choice(&facts, &prices), ALGORITHM_PEELONE);
}

// Half of the arcs are a star's, which join unlike degrees. The others pair vertices off.
TEST(a_survey_finds_the_arcs_between_like_degrees) {
    enum { LEAVES = 100, VERTICES = 1 + 3 * LEAVES };
    static arc_t offsets[VERTICES + 1], watch_starts[VERTICES + 1];
    static vertex_t targets[4 * LEAVES];
    static core_t degrees[VERTICES] = {LEAVES};
    offsets[1] = LEAVES;
    for (vertex_t v = 1; v < VERTICES; v++) {
        if (v <= LEAVES)
            targets[v - 1] = v;
        else
            targets[offsets[v]] = v % 2 ? v + 1 : v - 1;
        degrees[v] = 1;
        offsets[v + 1] = offsets[v] + 1;
    }
    const shard_t shard = {.edges = 2 * (arc_t)LEAVES,
                           .ranks = 1,
                           .owned = VERTICES,
                           .rows = {.offsets = offsets, .targets = targets},
                           .degrees = degrees,
                           .watch_starts = watch_starts};
    SCOPED(comm_close) comm_t comm = {0};
    core_t bound = 0;
    survey_t survey;
    assert_ok(comm_open(&comm, MPI_COMM_NULL));
    assert_ok(survey_degrees(&comm, &shard, &bound, &survey));
    assert_int_equal(bound, 1);
    assert_int_equal(survey.levels, 1);
    assert_float_equal(survey.alike_share, 0.5, 0.01);
    assert_float_equal(survey.crowding, 0, 0.01);
}

RUN_TESTS(cmocka_unit_test(auto_takes_bands_where_lone_ghosts_are_dear),
          cmocka_unit_test(auto_shuns_bands_that_would_be_dear_to_finish),
          cmocka_unit_test(auto_keeps_the_peel_on_slow_links_where_cascades_stay_within_ranks),
          cmocka_unit_test(auto_trades_work_for_supersteps_as_those_get_dearer),
          cmocka_unit_test(auto_takes_histocore_where_levels_crowd_on_few_ranks),
          cmocka_unit_test(a_survey_finds_the_arcs_between_like_degrees))
