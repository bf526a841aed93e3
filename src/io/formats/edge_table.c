// Edge lists, CSV and TSV, and Graphalytics' .e with its .v.
#include "base/events.h"
#include "io/tables/rows.h"

#include <inttypes.h>

// A first line of counts would pass for an edge. It gives itself away by agreeing with the rest.
static status_t check_for_counts(const input_t *input, const dialect_t *dialect, const parsed_t *parsed,
                                 uint64_t records) {
    text_t rest = {dialect->body, (size_t)(input->head.data + input->head.size - dialect->body)}, line, next;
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
    pair_t least, greatest;
    pairs_bounds(&parsed->edges, input->comm->threads, &least, &greatest);
    uint64_t limits[] = {greatest.first, greatest.second, least.first == 0 || least.second == 0};
    TRY(comm_reduce(input->comm, REDUCE_MAX, limits, COUNT_OF(limits)));
    if (limits[0] > counts[0] || limits[1] > GREATER(counts[like_matrix], counts[1]))
        return OK;
    if ((like_matrix || like_metis) && !limits[2])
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

// Some collections put the counts of vertices and of edges on a line each, above the pairs.
static bool take_two_counts(text_t *rest, uint64_t counts[2]) {
    text_t line, after = *rest;
    for (size_t i = 0; i < 2; i++)
        if (!take_line(&after, &line) || parse_counts(line, &counts[i], 1) != 1)
            return false;
    *rest = after;
    return true;
}

static status_t declare_counted_range(const input_t *input, const uint64_t counts[2], uint64_t records,
                                      parsed_t *parsed) {
    pair_t least, greatest;
    pairs_bounds(&parsed->edges, input->comm->threads, &least, &greatest);
    uint64_t limits[] = {GREATER(greatest.first, greatest.second), least.first == 0 || least.second == 0};
    TRY(comm_reduce(input->comm, REDUCE_MAX, limits, COUNT_OF(limits)));
    const uint64_t first = !limits[1];
    if (parsed->id_space != IDS_ARE_NUMBERS || records != counts[1] || limits[0] - first >= counts[0])
        return FAIL_IN_HEAD(input, input->head.data,
                            "the first two lines have one field each, and do not count the vertices and "
                            "edges below; complete them, or say --skip-lines 2");
    TRY(check_declared(input, input->head.data, counts[0], 0, 1));
    describe(parsed, "counts on the first two lines");
    parsed->id_space = IDS_ARE_POSITIONS;
    parsed->declared = counts[0];
    parsed->first_name = first;
    return pairs_shift(&parsed->edges, input->comm->threads, (pair_t){0 - first, 0 - first});
}

status_t read_edge_table(const input_t *input, parsed_t *parsed) {
    input_t table = *input;
    uint64_t counts[2];
    const bool is_counted = !input->sources.is_folder && take_two_counts(&table.head, counts);
    row_format_t format = {.lists_vertices = true};
    uint64_t records = 0;
    TRY(find_dialect(&table, &format.dialect));
    describe(parsed, input->sources.vertex_list.path[0] ? "Graphalytics edge and vertex lists" : "edge list");
    describe_dialect(&format.dialect, parsed);
    TRY(parse_rows(input, &format, parsed, &records));
    if (records == 0 && !is_counted && input->start.size)
        event_warning("%s has no rows%s, so the graph has no edges; check that the export is complete",
                      input->source->name, format.dialect.header.data ? " below its header" : "");
    if (is_counted)
        return declare_counted_range(input, counts, records, parsed);
    check_snap_count(input, &format.dialect, records);
    return check_for_counts(input, &format.dialect, parsed, records);
}
