// METIS graph files: "vertices edges [fmt [ncon]]", then one line per vertex with its neighbours from 1.
// The digits of fmt say whether lines have a size, ncon weights, and a weight after each neighbour.
#include "io/input.h"
#include "io/weights.h"

#include <inttypes.h>

enum { ARCS, LOOPS, ASYMMETRY };

typedef struct {
    const input_t *input;
    bool loose, weighs;
    uint64_t vertices, edges, leading; // `leading` numbers come before a line's neighbours
    bool has_arc_weights;
    text_t header, body;
} metis_t;

static bool read_header(const input_t *input, metis_t *metis) {
    *metis = (metis_t){.input = input,
                       .loose = input->options->format == FORMAT_METIS_LOOSE,
                       .weighs = reads_values(input->options),
                       .header = input->head,
                       .body = input->head};
    uint64_t counts[4] = {0};
    if (!take_content_line(&metis->body, "%", &metis->header) || parse_counts(metis->header, counts, 4) < 2)
        return false;
    const uint64_t sizes = counts[2] / 100, weights = counts[2] / 10 % 10, arc_weights = counts[2] % 10;
    metis->vertices = counts[0];
    metis->edges = counts[1];
    // DIMACS 10 and the GAP suite use fmt 100 for multigraphs, which have no sizes.
    metis->leading = (metis->loose ? 0 : sizes) + (weights ? GREATER(counts[3], 1) : 0);
    metis->has_arc_weights = arc_weights;
    return sizes <= 1 && weights <= 1 && arc_weights <= 1 && counts[3] <= 1024 && (weights || counts[3] <= 1);
}

static bool take_row(text_t *rest, text_t *line) {
    while (take_line(rest, line))
        if (!is_comment(*line, "%"))
            return true;
    return false;
}

static void skip_words(text_t *line, uint64_t count) {
    for (text_t word; count && take_word(line, &word);)
        count--;
}

typedef struct {
    uint64_t rows, arcs, arcs_within, asymmetry;
    uint64_t widths; // a bit for each number of words that a line has
    bool in_range;
} metis_survey_t;

// Reads the head as if it were METIS, to see how well that goes. Unless the name hints at METIS, one line
// too many or one id out of range settles it.
static metis_survey_t survey_head(const metis_t *metis, bool hinted) {
    metis_survey_t survey = {.in_range = true};
    text_t rest = metis->body, line, word;
    uint64_t filled_rows = 0;
    while ((hinted || filled_rows <= metis->vertices) && take_row(&rest, &line)) {
        survey.rows++;
        filled_rows = trim(line).size ? survey.rows : filled_rows;
    }
    survey.rows = GREATER(filled_rows, LESSER(survey.rows, metis->vertices));
    rest = metis->body;
    for (uint64_t row = 1; row <= survey.rows && (hinted || survey.in_range) && take_row(&rest, &line);
         row++) {
        uint64_t width = 0, neighbour = 0;
        for (skip_words(&line, metis->leading); take_word(&line, &word);
             skip_words(&line, metis->has_arc_weights), width++) {
            survey.in_range &=
                parse_count(word, &neighbour) && neighbour >= 1 && neighbour <= metis->vertices;
            survey.arcs_within += neighbour <= survey.rows && neighbour != row;
            survey.asymmetry += neighbour <= survey.rows ? asymmetry(row, neighbour) : 0;
        }
        survey.arcs += width;
        survey.widths |= 1ULL << LESSER(width, 63);
    }
    return survey;
}

// The header is only numbers, so this takes evidence: an edge list may begin with any two.
static bool looks_like_metis(const input_t *input) {
    metis_t metis;
    if (!read_header(input, &metis))
        return false;
    if (name_ends(input, ".metis"))
        return true;
    const bool hinted = name_ends(input, ".graph") || name_ends(input, ".mgraph");
    const metis_survey_t survey = survey_head(&metis, hinted);
    const int widths = __builtin_popcountll(survey.widths >> 1);
    const bool symmetric = survey.in_range && survey.asymmetry == 0;
    if (survey.rows > metis.vertices)
        return hinted && widths > 2;
    if (!input->head_is_all)
        return (symmetric && survey.arcs_within) || (survey.in_range && widths > 2) || (hinted && widths > 1);
    const bool complete = survey.rows + 1 >= metis.vertices && (survey.rows || hinted);
    if (complete && symmetric && survey.arcs == 2 * metis.edges)
        return true;
    const bool ragged = widths > 2 || (widths > 1 && survey.widths & 2);
    return (hinted && (widths > 1 || complete)) ||
           (survey.in_range && ragged && (complete || (symmetric && survey.arcs_within)));
}

static uint64_t count_rows(text_t text) {
    uint64_t count = 0;
    for (text_t line; take_row(&text, &line);)
        count++;
    return count;
}

static status_t check_row_count(void *context, uint64_t rows) {
    const metis_t *metis = context;
    if (rows + 1 >= metis->vertices) // the last vertex may be isolated, on a line with no line end
        return OK;
    return FAIL_AT(metis->input->source, UINT64_MAX,
                   "the file ends after %" PRIu64 " vertex lines, but its METIS header declares %" PRIu64
                   "; it is truncated, so fetch it again",
                   rows, metis->vertices);
}

static status_t parse_row(const metis_t *metis, chunk_t *chunk, uint64_t row, text_t line) {
    text_t word;
    if (row >= metis->vertices && trim(line).size)
        return FAIL_IN(chunk, line.data,
                       "more vertex lines than the %" PRIu64
                       " that the METIS header declares; correct it, or use --format edgelist",
                       metis->vertices);
    for (skip_words(&line, metis->leading); take_word(&line, &word);) {
        uint64_t neighbour = 0;
        if (!parse_count(word, &neighbour) || --neighbour >= metis->vertices)
            return FAIL_IN(chunk, word.data,
                           "'%s' is not a vertex from 1 to %" PRIu64
                           "; correct the line, or the METIS header's fmt",
                           excerpt(word).text, metis->vertices);
        if (metis->has_arc_weights && !take_word(&line, &word))
            return FAIL_IN(chunk, word.data,
                           "the last neighbour has no weight; correct the line, or the METIS header's fmt");
        chunk->yield->counts[neighbour == row ? LOOPS : ARCS]++;
        decimal_t weight = {0};
        chunk->fault = word.data;
        TRY(metis->weighs ? read_weight(metis->input->options, word, BLANKS, &weight) : OK);
        chunk->yield->counts[ASYMMETRY] +=
            asymmetry(row, neighbour) * (2 * (weight.digits << 7 | weight.places) + 1);
        if (neighbour < row && !metis->loose) // the other direction is no repeat
            continue;
        TRY(pairs_add(&chunk->yield->edges, row, neighbour));
        TRY(metis->weighs ? pairs_weigh_as_typed(&chunk->yield->edges, weight) : OK);
    }
    return OK;
}

static status_t parse_chunk(void *context, chunk_t *chunk) {
    uint64_t row = chunk->first;
    for (text_t rest = chunk->text, line; take_row(&rest, &line); row++)
        TRY(parse_row(context, chunk, row, line));
    return OK;
}

static status_t check_arcs(const metis_t *metis, const uint64_t *totals) {
    const uint64_t arcs = totals[ARCS], loops = totals[LOOPS], declared = 2 * metis->edges;
    static const char remedy[] =
        "the file is truncated or not strict METIS; --format metis-loose takes its lines as they are";
    if (declared != arcs && declared != arcs + loops && declared != arcs + 2 * loops)
        return FAIL_IN_HEAD(metis->input, metis->header.data,
                            "the METIS header declares %" PRIu64 " edges, but the lines hold %" PRIu64
                            " neighbours, not twice that: %s",
                            metis->edges, arcs + loops, remedy);
    if (totals[ASYMMETRY])
        return FAIL_IN_HEAD(metis->input, metis->header.data,
                            "some edge is listed by only one of its ends%s: %s",
                            metis->weighs ? ", or with two weights" : "", remedy);
    return OK;
}

static status_t read_metis(const input_t *input, parsed_t *parsed) {
    metis_t metis;
    if (!read_header(input, &metis))
        return FAIL_IN_HEAD(input, metis.header.data,
                            "expected the METIS header 'vertices edges [fmt [ncon]]'; correct it, or choose "
                            "another --format");
    if (metis.weighs && !metis.has_arc_weights)
        return FAIL_IN_HEAD(input, metis.header.data,
                            "the METIS header's fmt declares no edge weights; say --weight count");
    TRY(check_declared(input, metis.header.data, metis.vertices,
                       GREATER(metis.vertices, metis.loose ? 0 : metis.edges), 1));
    scan_plan_t plan =
        plan_scan(input->comm, input->source, head_offset(input, metis.body.data), parse_chunk, &metis);
    plan.longest_line = LONGEST_ADJACENCY_LINE;
    uint64_t totals[YIELD_COUNTS];
    TRY(parse_counted(input, plan, (counter_t){count_rows, check_row_count}, parsed, totals));
    describe(parsed, "METIS, header '%s'", excerpt(trim(metis.header)).text);
    parsed->declared = metis.vertices;
    parsed->first_name = 1;
    parsed->is_symmetric = !metis.loose;
    return metis.loose ? OK : check_arcs(&metis, totals);
}

const format_info_t format_metis = {
    .recognises = looks_like_metis, .read = read_metis, .traits = MAY_HAVE_VALUES};
const format_info_t format_metis_loose = {.read = read_metis, .traits = MAY_HAVE_VALUES | MAY_LIST_BOTH_ENDS};
