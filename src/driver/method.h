// Which algorithm `auto` takes, and how each is set up.
#pragma once
#include "driver/prices.h"
#include "driver/survey.h"

// They are the same on every rank.
typedef struct {
    int ranks;
    uint64_t arcs;
    double ghost_share; // of the ranks' rows
    double cut_share;   // of the arcs
    core_t bound;       // on the core numbers
    survey_t survey;
    bool is_one_way;
    bool has_watchdog; // some rank's GPU drives a display, which limits how long a kernel may run
} facts_t;

typedef struct {
    method_t method;
    char reason[320]; // empty where the user chose
} choice_t;

method_t method_for(algorithm_t algorithm, const facts_t *facts);

uint32_t likely_peel_steps(const facts_t *facts);

// The algorithm that should end soonest at these prices, among those whose bits are set in `allowed`.
choice_t choose_method(const facts_t *facts, const prices_t *prices, unsigned allowed);
