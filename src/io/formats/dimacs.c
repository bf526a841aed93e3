// DIMACS and PACE: "c" comments, "p problem vertices edges", then "e u v", "a u v w" or bare pairs from 1.
#include "io/tables/records.h"

typedef struct {
    text_t line, problem;
    uint64_t vertices, edges;
    const char *body;
} problem_line_t;

static bool parse_problem(problem_line_t *problem) {
    text_t word;
    text_t words = problem->line;
    uint64_t counts[4] = {0};
    if (!take_word(&words, &word) || !text_is(word, "p") || !take_word(&words, &problem->problem) ||
        is_digit(problem->problem.data[0]))
        return false;
    const size_t width = parse_counts(words, counts, 4);
    const bool two_sides = width >= 3 && text_is(problem->problem, "ocr");
    problem->vertices = two_sides ? GREATER(counts[0] + counts[1], counts[1]) : counts[0];
    problem->edges = counts[1 + two_sides];
    return width >= 2;
}

// A few stray lines may come first: read as a table, the edges' tags would pass for labels.
static bool find_problem(const input_t *input, problem_line_t *problem) {
    enum { MOST_STRAY_LINES = 3 };
    text_t rest = input->head;
    problem->line = rest;
    for (int i = 0; i <= MOST_STRAY_LINES && take_content_line(&rest, "c%#", &problem->line) &&
                    !is_comment(problem->line, "0123456789");
         i++) {
        problem->body = rest.data;
        if (parse_problem(problem))
            return true;
    }
    return false;
}

static bool looks_like_dimacs(const input_t *input) {
    problem_line_t problem;
    return find_problem(input, &problem);
}

static status_t read_dimacs(const input_t *input, parsed_t *parsed) {
    problem_line_t problem;
    if (!find_problem(input, &problem))
        return FAIL_IN_HEAD(
            input, problem.line.data,
            "expected the DIMACS line 'p problem vertices edges'; add it, or use --format edgelist");
    if (text_ends(problem.problem, "cnf") || text_is(problem.problem, "hs"))
        return FAIL_IN_HEAD(input, problem.line.data,
                            "this is a DIMACS '%s' instance, which holds no graph; pass a graph",
                            excerpt(problem.problem).text);
    TRY(check_declared(input, problem.line.data, problem.vertices, problem.edges, 2));
    record_format_t format = bounded_records(problem.body, "c%#", problem.vertices, problem.vertices);
    format.edge_tags = "ae";
    describe(parsed, "DIMACS or PACE ('p %s')", excerpt(problem.problem).text);
    text_t rest = text_from(input->head, problem.body), line = {"", 0};
    take_content_line(&rest, "c%#nd", &line);
    parsed->is_symmetric = !is_comment(line, "a"); // only the tag "a" means an arc
    uint64_t records = 0;
    TRY(parse_records(input, &format, parsed, &records));
    // Colouring instances disagree on whether an edge counts once or twice.
    const bool is_colouring = text_starts(problem.problem, "edge") || text_is(problem.problem, "col");
    if (is_colouring &&
        (records == 2 * problem.edges || (2 * records == problem.edges && name_ends(input, ".col"))))
        return OK;
    return check_entry_count(input, problem.edges, records);
}

const format_info_t format_dimacs = {
    .recognises = looks_like_dimacs, .read = read_dimacs, .traits = MAY_HAVE_ZEROS | MAY_HAVE_VALUES};
