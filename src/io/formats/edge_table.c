// Edge lists, CSV and TSV, also with a list or a count of the vertices in another file.
#include "base/events.h"
#include "graph/overlap.h"
#include "io/tables/records.h"
#include "io/tables/weight_column.h"

#include <inttypes.h>

// A first line of counts would pass for an edge. It gives itself away by agreeing with the rest.
static status_t check_for_counts(const input_t *input, const dialect_t *dialect, const parsed_t *parsed,
                                 uint64_t records) {
    text_t rest = text_from(input->head, dialect->body), line, next;
    uint64_t counts[3] = {0}, below[3];
    if (input->options->format != FORMAT_AUTO || parsed->id_space != IDS_ARE_NUMBERS ||
        dialect->header.data || !take_line(&rest, &line) || !take_line(&rest, &next))
        return OK;
    const size_t width = parse_counts(line, counts, 3);
    const uint64_t others = records - 1;
    const bool like_matrix = width == 3 && counts[2] == others;
    const bool like_metis = width >= 2 && counts[0] == others && parse_counts(next, below, 3) != width;
    const bool like_edge_count = width == 2 && counts[1] == others;
    if (others < 3 || !(like_matrix || like_metis || like_edge_count))
        return OK;
    bounds_t all;
    TRY(unite_bounds(input->comm, pairs_bounds(&parsed->edges, input->comm->threads), &all));
    if (all.greatest[0] > counts[0] || all.greatest[1] > GREATER(counts[like_matrix], counts[1]))
        return OK;
    if ((like_matrix || like_metis) && all.least[0] && all.least[1])
        return FAIL_IN_HEAD(
            input, line.data,
            "'%s' may be an edge, or a header of counts; say which with --format edgelist or --format %s",
            excerpt(line).text, like_matrix ? "mtx" : "metis");
    event_warning("%s: the first row, '%s', was read as an edge; if it counts the vertices and edges, say "
                  "--skip-lines %" PRIu64,
                  input->source->name, excerpt(line).text,
                  line_at(input->source, head_offset(input, line.data)));
    return OK;
}

// SNAP's files say "# Nodes: 7115 Edges: 103689", which is the only sign that a plain one was cut short.
static void check_snap_count(const input_t *input, const dialect_t *dialect, uint64_t records) {
    static const char sign[] = "Edges: ";
    const char *found =
        memmem(input->head.data, (size_t)(dialect->body - input->head.data), sign, strlen(sign));
    if (!found)
        return;
    text_t rest = {found + strlen(sign), (size_t)(dialect->body - found) - strlen(sign)}, word;
    uint64_t declared = 0;
    if (take_word(&rest, &word) && parse_count(word, &declared) && records < declared &&
        2 * records != declared)
        event_warning("%s: its comments speak of %" PRIu64 " edges, but it has %" PRIu64
                      "; it may be truncated",
                      input->source->name, declared, records);
}

// Some collections put a count above the pairs, or those of the vertices and of the edges on a line each.
typedef struct {
    uint64_t values[2];
    size_t lines;
    const char *place;
} counts_t;

static counts_t take_counts(text_t *rest) {
    counts_t counts = {.place = rest->data};
    text_t line, after = *rest;
    while (counts.lines < 2 && take_line(&after, &line) &&
           parse_counts(line, &counts.values[counts.lines], 1) == 1 && (counts.lines || trim(after).size)) {
        counts.lines++;
        *rest = after;
    }
    return counts;
}

// The ids begin at `*first`, 0 or 1, and span `*used` numbers from there.
static status_t find_id_range(const input_t *input, const parsed_t *parsed, uint64_t *first, uint64_t *used) {
    bounds_t all = pairs_bounds(&parsed->edges, input->comm->threads);
    for (size_t side = 0; side < 2; side++) {
        const bounds_t lone = pairs_bounds(&parsed->lone[side], input->comm->threads);
        widen_bounds(&all, &lone);
    }
    TRY(unite_bounds(input->comm, all, &all));
    *first = all.least[0] && all.least[1];
    *used = LESSER(GREATER(all.greatest[0], all.greatest[1]), UINT64_MAX - 1) + 1 - *first;
    return OK;
}

static status_t declare_vertices(const input_t *input, uint64_t first, uint64_t count, parsed_t *parsed) {
    pairs_free(&parsed->lone[0]);
    pairs_free(&parsed->lone[1]);
    parsed->id_space = IDS_ARE_POSITIONS;
    parsed->declared = count;
    parsed->first_name = first;
    return pairs_shift(&parsed->edges, input->comm->threads, (pair_t){0 - first, 0 - first});
}

// OGB numbers the vertices from 0, and counts them in another file, on a line for each graph.
static status_t apply_count_file(const input_t *input, const source_t *file, parsed_t *parsed) {
    SCOPED(bytes_free) bytes_t text = {0};
    TRY(read_front(file, KIB, &text, &(bool){false}));
    uint64_t vertices = 0, first = 0, used = 0;
    if (parse_counts((text_t){text.data, text.size}, &vertices, 1) != 1)
        return FAIL(
            BAD_INPUT,
            "%s:1: this is not one count, so the data set holds several graphs, each numbered from 0; "
            "export one of them as an edge list",
            file->name);
    TRY(find_id_range(input, parsed, &first, &used));
    if (parsed->id_space != IDS_ARE_NUMBERS || parsed->two_sided || (used && first + used > vertices))
        return FAIL(BAD_INPUT,
                    "%s:1: the edges are not between %" PRIu64 " vertices numbered from 0; pass %s alone",
                    file->name, vertices, input->source->name);
    TRY(check_declared(input, input->head.data, vertices, 0, 1));
    describe(parsed, "the vertices counted in %s", base_name(file->name));
    return declare_vertices(input, 0, vertices, parsed);
}

static status_t apply_counts(const input_t *input, const counts_t *counts, uint64_t records,
                             parsed_t *parsed) {
    const bool counts_edges = records == counts->values[counts->lines - 1];
    if (counts_edges && (counts->lines == 1 || parsed->two_sided)) {
        describe(parsed, "the edges counted at the top");
        return OK;
    }
    const uint64_t vertices = counts->values[0];
    uint64_t first = 0, used = 0;
    TRY(find_id_range(input, parsed, &first, &used));
    if (parsed->id_space != IDS_ARE_NUMBERS || parsed->two_sided || (counts->lines == 2 && !counts_edges) ||
        used > vertices || used == 0)
        return FAIL_IN_HEAD(
            input, counts->place, "%s; complete %s, or say --skip-lines %zu",
            counts->lines == 2
                ? "the first two lines have one field each, and do not count the vertices and edges below"
                : "the first line has one field, which counts neither the vertices nor the edges below",
            counts->lines == 2 ? "them" : "it", counts->lines);
    if (counts->lines == 1 && used < vertices - vertices / 10)
        event_warning("%s: the first line was read as a count of %" PRIu64
                      " vertices, but the ids reach only %" PRIu64
                      "; if it counts edges the file is truncated, and --skip-lines 1 ignores it",
                      input->source->name, vertices, used + first - 1);
    TRY(check_declared(input, counts->place, vertices, 0, 1));
    describe(parsed,
             counts->lines == 2 ? "counts on the first two lines" : "the vertices counted at the top");
    return declare_vertices(input, first, vertices, parsed);
}

static void describe_table(const table_t *table, parsed_t *parsed) {
    const dialect_t *dialect = &table->dialect;
    const size_t titles = table->first - (dialect->header.data != NULL), *ends = dialect->columns;
    if (table->input->long_separator)
        describe(parsed, "separated by '%s'", excerpt(text_of(table->input->long_separator)).text);
    else if (dialect->separator == BLANKS || dialect->separator == '\t')
        describe(parsed, "separated by %s", dialect->separator == BLANKS ? "spaces" : "tabs");
    else
        describe(parsed, "separated by '%c'", dialect->separator);
    if (titles)
        describe(parsed, "%zu title line%s", titles, titles > 1 ? "s" : "");
    describe(parsed, dialect->header.data ? "header '%s'" : "no header", excerpt(dialect->header).text);
    if (ends[0] != 0 || ends[1] != 1 || table->is_by_content)
        describe(parsed, "columns %zu and %zu%s", ends[0] + 1, ends[1] + 1,
                 table->is_by_content ? " by what they hold" : "");
}

static status_t read_edge_table(const input_t *whole, parsed_t *parsed) {
    input_t below_counts = *whole;
    const input_t *input = &below_counts;
    const counts_t counts = input->sources.is_folder ? (counts_t){0} : take_counts(&below_counts.head);
    SCOPED(table_close) table_t table = {0};
    TRY(examine_table(input, &table));
    char separator[8] = "";
    if (!input->options->separator)
        find_long_separator(&table, separator);
    if (separator[0]) {
        use_long_separator(&below_counts, separator);
        table_close(&table);
        table = (table_t){0};
        TRY(examine_table(input, &table));
    }
    TRY(settle_table(&table));
    const dialect_t *dialect = &table.dialect;
    parsed->two_sided |= dialect->two_sided;
    describe(parsed, side_file(&input->sources, SIDE_VERTICES) ? "edge and vertex lists" : "edge list");
    describe_table(&table, parsed);
    describe_weight_column(&table, parsed);
    doubt_table(&table, &parsed->guess);
    TRY(compare_files(&table));
    uint64_t records = 0;
    TRY(parse_records(input,
                      &(record_format_t){.dialect = *dialect,
                                         .is_table = true,
                                         .has_counts_on_top = counts.lines > 0,
                                         .lists_vertices = true},
                      parsed, &records));
    if (side_file(&input->sources, SIDE_VERTEX_COUNT))
        return apply_count_file(input, side_file(&input->sources, SIDE_VERTEX_COUNT), parsed);
    if (counts.lines)
        return apply_counts(input, &counts, records, parsed);
    if (records == 0 && input->start.size)
        event_warning("%s has no rows%s, so the graph has no edges; check that the export is complete",
                      input->source->name, dialect->header.data ? " below its header" : "");
    check_snap_count(input, dialect, records);
    return check_for_counts(input, dialect, parsed, records);
}

const format_info_t format_edge_table = {.read = read_edge_table,
                                         .traits = MAY_BE_FOLDER | MAY_HAVE_SIDES | MAY_HAVE_ZEROS |
                                                   MAY_HAVE_GAPS | NAMES_VALUES};
