// KONECT's out.* files: "% sym|asym|bip weights", perhaps "% edges vertices vertices", then pairs from 1.
#include "base/events.h"
#include "graph/overlap.h"
#include "io/tables/records.h"

#include <inttypes.h>

// Takes a line that begins with %, and gives what follows that.
static bool take_remark(text_t *rest, text_t *remark) {
    if (!take_content_line(rest, "", remark) || !is_comment(*remark, "%"))
        return false;
    *remark = (text_t){trim(*remark).data + 1, trim(*remark).size - 1};
    return true;
}

static text_t kind_of(const input_t *input, text_t *rest) {
    text_t remark, kind = {"", 0};
    *rest = input->head;
    if (take_remark(rest, &remark))
        take_word(&remark, &kind);
    return kind;
}

static bool looks_like_konect(const input_t *input) {
    text_t rest;
    const text_t kind = kind_of(input, &rest);
    return text_is(kind, "sym") || text_is(kind, "asym") || text_is(kind, "bip");
}

// With no size line, each side ends at its greatest id, and only the vertices that are named exist.
static status_t separate_undeclared_sides(const input_t *input, parsed_t *parsed) {
    parsed->id_space = IDS_ARE_NUMBERS;
    if (parsed->two_sided)
        return pairs_shift(&parsed->edges, input->comm->threads, (pair_t){1, 1});
    bounds_t all;
    TRY(unite_bounds(input->comm, pairs_bounds(&parsed->edges, input->comm->threads), &all));
    TRY(separate_sides(input, parsed, all.greatest[0] + 1, 0));
    return pairs_shift(&parsed->edges, input->comm->threads, (pair_t){1, 1});
}

static status_t read_konect(const input_t *input, parsed_t *parsed) {
    text_t rest, remark;
    const bool bipartite = text_is(kind_of(input, &rest), "bip");
    if (parsed->two_sided && !bipartite)
        return FAIL(
            BAD_USAGE,
            "%s: its KONECT header does not say 'bip'; leave --bipartite out, or add --format edgelist",
            input->source->name);
    uint64_t size[3] = {0}, records = 0;
    const size_t width = take_remark(&rest, &remark) ? parse_counts(remark, size, 3) : 0;
    const bool declared = width == 3 || (width == 2 && !bipartite);
    if (!bipartite)
        size[1] = size[2] = GREATER(size[1], size[2]);
    if (declared) {
        TRY(check_declared(input, remark.data, GREATER(size[1], size[2]), 0, 1));
        TRY(check_declared(input, remark.data, bipartite ? size[1] + size[2] : 0, 0, 1));
    }
    record_format_t format = bounded_records(input->head.data, "%#", declared ? size[1] : INT64_MAX,
                                             declared ? size[2] : INT64_MAX);
    format.bounded = declared || bipartite;
    describe(parsed, "KONECT");
    parsed->is_symmetric = text_is(kind_of(input, &rest), "sym");
    TRY(parse_records(input, &format, parsed, &records));
    // KONECT counts the edges of some multigraphs by their weights, so a shortfall proves nothing there.
    if (declared && records < size[0]) {
        if (memmem(input->head.data, (size_t)(remark.data - input->head.data), "unweighted",
                   strlen("unweighted")))
            return check_entry_count(input, size[0], records);
        event_warning("%s: its header speaks of %" PRIu64 " edges, but it has %" PRIu64
                      " lines; it may be truncated",
                      input->source->name, size[0], records);
    }
    if (!bipartite)
        return OK;
    return declared ? separate_sides(input, parsed, size[1], size[2])
                    : separate_undeclared_sides(input, parsed);
}

const format_info_t format_konect = {.recognises = looks_like_konect,
                                     .read = read_konect,
                                     .traits = MAY_HAVE_SIDES | MAY_HAVE_ZEROS | MAY_HAVE_VALUES};
