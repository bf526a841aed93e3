#include "driver/compare.h"

#include "base/events.h"
#include "comm/sample_sort.h"
#include "driver/verify.h"
#include "graph/route.h"
#include "io/read_values.h"

#include <inttypes.h>

static status_t solve_alone(const comm_t *job, platform_t *platform, const solve_request_t *request,
                            pairs_t *edges, const shard_t *shard, solution_t *solution) {
    SCOPED(comm_close) comm_t alone;
    TRY(comm_open(&alone, MPI_COMM_NULL));
    alone.threads = job->threads;
    SCOPED(problem_free)
    problem_t whole = {.dataset.graph = {.kind = shard->kind, .is_weighted = shard->strengths}};
    TRY(graph_from_edges(&alone, &whole.dataset.graph, edges, shard->vertices, &whole.dataset.dropped));
    TRY(problem_open(&alone, NULL, &whole));
    return solve(&alone, platform, &whole.shard, request, solution);
}

// Leaves the result on rank 0.
static status_t solve_on_first_rank(comm_t *comm, platform_t *platform, const settings_t *settings,
                                    const shard_t *shard, solution_t *solution) {
    const solve_request_t request = {.algorithm = settings->platform.algorithm, .repeat = settings->repeat};
    if (comm->size == 1)
        return solve(comm, platform, shard, &request, solution);
    SCOPED(pairs_free) pairs_t edges = {0};
    TRY(shard_list_edges(comm, shard, NULL, &edges));
    TRY(route_to_first_rank(comm, &edges, shard->strengths, shard->vertices));
    return comm->rank == 0 ? solve_alone(comm, platform, &request, &edges, shard, solution) : OK;
}

status_t compare_with_one_device(comm_t *comm, platform_t *platform, const settings_t *settings,
                                 const problem_t *problem, cores_t cores, single_run_t *single) {
    const names_t *names = &problem->dataset.names;
    SCOPED(solution_free) solution_t solution = {0};
    TRY(solve_on_first_rank(comm, platform, settings, &problem->shard, &solution));
    *single = (single_run_t){solution.choice.method.algorithm, solution.solving.wall};

    SCRATCH(global_t, starts, (size_t)comm->size + 1);
    for (int rank = 1; rank <= comm->size; rank++)
        starts[rank] = problem->shard.vertices;
    SCOPED(cores_free) cores_t expected = {NULL, cores.item_bytes};
    TRY(cores_allocate(&expected, names->count));
    TRY(spread_copy(comm, (spread_t){starts, solution.cores.items, cores.item_bytes},
                    cores_spread(expected, names->starts)));
    size_t first = 0;
    while (first < names->count && core_at(expected, first) == core_at(cores, first))
        first++;
    culprit_t culprit;
    TRY(name_first_culprit(comm, names, first < names->count ? names->starts[comm->rank] + first : NO_CULPRIT,
                           &culprit));
    if (culprit.is_here)
        return FAIL(RESULTS_DIFFER,
                    "vertex %s has core number %s across the ranks, but %s on one device; please report this",
                    culprit.name.text, decimal_text(core_at(cores, first), problem->dataset.places).text,
                    decimal_text(core_at(expected, first), problem->dataset.places).text);
    return comm_meet(comm);
}

// Two sets of rows, brought together by id. Each rank gets a run of the distinct ids.
typedef struct {
    uint32_t rows[2]; // how many each side has for the id
    decimal_t cores[2];
} match_t;

typedef struct {
    strings_t ids;
    uint64_t *starts;
    uint64_t *places; // of this rank's rows among the ids: the first side's, then the second's
    match_t *matches;
} join_t;

static void join_free(join_t *join) {
    strings_free(&join->ids);
    RELEASE(join->starts);
    RELEASE(join->places);
    RELEASE(join->matches);
}

typedef struct {
    uint64_t place;
    uint32_t side;
    decimal_t core;
} posted_record_t;

// Moves the second side's rows behind the first's.
static status_t line_up(result_records_t *first, result_records_t *second) {
    for (size_t i = 0; i < strings_count(&second->ids); i++)
        TRY(strings_add(&first->ids, strings_at(&second->ids, i)));
    TRY(bytes_append(&first->cores, second->cores.data, second->cores.size));
    result_records_free(second);
    return OK;
}

static status_t join_rows(comm_t *comm, const strings_t *ids, const decimal_t *cores, size_t first_count,
                          join_t *join) {
    TRY(ALLOCATE(join->starts, (size_t)comm->size + 1));
    TRY(ALLOCATE(join->places, strings_count(ids)));
    TRY(sort_strings_across(comm, ids, &join->ids, join->starts, join->places));

    SCOPED_MAIL(mail, comm);
    for (size_t i = 0; i < strings_count(ids); i++) {
        const posted_record_t row = {join->places[i], i >= first_count, cores[i]};
        TRY(mail_post(&mail, owner_of(join->starts, comm->size, row.place), &row, sizeof row));
    }
    TRY(mail_deliver(&mail, false));
    TRY(ALLOCATE(join->matches, strings_count(&join->ids)));
    for (size_t i = 0; i < ITEM_COUNT(mail.inbox, posted_record_t); i++) {
        const posted_record_t row = ITEMS(mail.inbox, posted_record_t)[i];
        match_t *match = &join->matches[row.place - join->starts[comm->rank]];
        match->rows[row.side]++;
        match->cores[row.side] = row.core;
    }
    return OK;
}

static bool agrees(const match_t *match, bool by_value) {
    return match->rows[0] == 1 && match->rows[1] == 1 &&
           (!by_value || (match->cores[0].digits == match->cores[1].digits &&
                          match->cores[0].places == match->cores[1].places));
}

typedef struct {
    uint64_t unmatched, repeated;
} flaws_t;

static status_t count_flaws(comm_t *comm, const join_t *join, flaws_t *flaws) {
    uint64_t counts[2] = {0, 0};
    for (const match_t *match = join->matches; match < join->matches + strings_count(&join->ids); match++) {
        counts[0] += !agrees(match, false);
        counts[1] += match->rows[0] > 1 || match->rows[1] > 1;
    }
    TRY(comm_reduce(comm, REDUCE_SUM, counts, COUNT_OF(counts)));
    *flaws = (flaws_t){counts[0], counts[1]};
    return OK;
}

// Ids are matched as they are typed. If that leaves some over, numbers are matched by their values, unless a
// side has both 7 and 007, which shows that its ids are text.
static status_t join_sides(comm_t *comm, result_records_t *first, result_records_t *second,
                           bool may_be_numbers, join_t *join) {
    const size_t first_count = strings_count(&first->ids);
    flaws_t typed, plain;
    TRY(line_up(first, second));
    TRY(join_rows(comm, &first->ids, ITEMS(first->cores, decimal_t), first_count, join));
    TRY(count_flaws(comm, join, &typed));
    if (typed.unmatched == 0 || !may_be_numbers)
        return OK;
    SCOPED(strings_free) strings_t ids = {0};
    SCOPED(join_free) join_t other = {0};
    TRY(spell_numbers_plainly(&first->ids, &ids));
    TRY(join_rows(comm, &ids, ITEMS(first->cores, decimal_t), first_count, &other));
    TRY(count_flaws(comm, &other, &plain));
    if (plain.repeated <= typed.repeated) {
        const join_t as_typed = *join;
        *join = other;
        other = as_typed;
    }
    return OK;
}

static status_t check_matches(comm_t *comm, const join_t *join, const char *const sides[2], bool by_value) {
    const size_t count = strings_count(&join->ids);
    size_t first = count;
    uint64_t differing = 0;
    for (size_t i = count; i-- > 0;)
        if (!agrees(&join->matches[i], by_value)) {
            first = i;
            differing++;
        }
    TRY(comm_reduce(comm, REDUCE_SUM, &differing, 1));
    if (first == count)
        return comm_meet(comm);
    const match_t *match = &join->matches[first];
    const excerpt_t name = excerpt(strings_at(&join->ids, first));
    const int side = match->rows[0] == 1;
    if (match->rows[side] > 1)
        return FAIL(BAD_INPUT, "%s: vertex %s has %u rows; a result has one row per vertex", sides[side],
                    name.text, match->rows[side]);
    if (match->rows[side] == 0)
        set_failure_message("vertex %s is in %s, but not in %s", name.text, sides[!side], sides[side]);
    else
        set_failure_message("vertex %s has core number %s in %s, but %s in %s", name.text,
                            decimal_text(match->cores[0].digits, match->cores[0].places).text, sides[0],
                            decimal_text(match->cores[1].digits, match->cores[1].places).text, sides[1]);
    return FAIL(RESULTS_DIFFER, "%s (%" PRIu64 " of %" PRIu64 " vertices differ)", failure_message(),
                differing, join->starts[comm->size]);
}

status_t diff_results(comm_t *comm, const char *first_path, const char *second_path, uint64_t *vertices) {
    SCOPED(result_records_free) result_records_t first = {.may_be_weighted = true};
    SCOPED(result_records_free) result_records_t second = {.may_be_weighted = true};
    SCOPED(join_free) join_t join = {0};
    event_phase("read");
    TRY(read_result_records(comm, first_path, NULL, &first));
    TRY(read_result_records(comm, second_path, NULL, &second));
    if (first.has_no_ids || second.has_no_ids)
        return FAIL(BAD_INPUT,
                    "%s:1: the rows have one field, and diff needs a vertex and its core number; 'pico-dist "
                    "verify' takes a bare column",
                    first.has_no_ids ? first_path : second_path);
    TRY(join_sides(comm, &first, &second, true, &join));
    *vertices = join.starts[comm->size];
    return check_matches(comm, &join, (const char *[]){first_path, second_path}, true);
}

status_t read_claims(comm_t *comm, const char *path, const dataset_t *dataset, cores_t *cores) {
    const names_t *names = &dataset->names;
    SCOPED(result_records_free) result_records_t vertices = {0};
    SCOPED(result_records_free)
    result_records_t claims = {.has_one_side = !names->two_sided,
                               .may_be_weighted = dataset->graph.is_weighted,
                               .places = dataset->places};
    *cores = no_cores(dataset->graph.is_weighted);
    TRY(cores_allocate(cores, names->count));
    TRY(read_result_records(comm, path, &(spread_t){names->starts, cores->items, cores->item_bytes},
                            &claims));
    if (claims.has_no_ids)
        return OK;
    for (size_t i = 0; i < names->count; i++) {
        TRY(names_append(names, i, &vertices.ids.text));
        TRY(finish_id(&vertices.ids, side_of(names, names->starts[comm->rank] + i)));
        TRY(bytes_append(&vertices.cores, &(decimal_t){0}, sizeof(decimal_t)));
    }
    SCOPED(join_free) join_t join = {0};
    TRY(join_sides(comm, &vertices, &claims, names->kind != NAMES_TEXT, &join));
    TRY(check_matches(comm, &join, (const char *[]){"the graph", path}, false));
    SCRATCH(match_t, own, names->count);
    TRY(spread_fetch(comm, (spread_t){join.starts, join.matches, sizeof *own}, join.places, names->count,
                     own));
    for (size_t i = 0; i < names->count; i++)
        copy_item(cores->items, i,
                  &(uint64_t){decimal_units(own[i].cores[1], (int)dataset->places, ROUND_NEAREST)}, 0,
                  cores->item_bytes);
    return OK;
}
