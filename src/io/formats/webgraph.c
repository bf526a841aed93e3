// WebGraph's BV format: NAME.graph with NAME.properties. With NAME.offsets, which says where each list
// begins, threads and ranks decode their own ranges. Without it, each rank decodes from the front up to
// its share.
#include "base/events.h"
#include "base/threads.h"
#include "io/formats/webgraph_decoder.h"
#include "io/input.h"

#include <inttypes.h>

enum { RANGES_A_THREAD = 4, LONGEST_LEAD = 1 << 12, WIDEST_WINDOW = 1 << 16, LONGEST_PROPERTIES = 1 << 20 };

// Lists refer to earlier ones, so decoding begins at `lead`, before the nodes [first, end) whose arcs count.
typedef struct {
    uint64_t lead, first, end;
    uint64_t *offsets;    // of the nodes from `lead` to `first`; NULL if decoding begins at the front
    uint64_t offset_hash; // of where its lists end, by the offsets file
} node_range_t;

typedef struct {
    const input_t *input;
    bv_settings_t settings;
    node_range_t *ranges;
    size_t range_count;
    yields_t yields;
} webgraph_t;

static void webgraph_free(webgraph_t *graph) {
    if (graph->ranges)
        for (size_t i = 0; i < graph->range_count; i++)
            RELEASE(graph->ranges[i].offsets);
    RELEASE(graph->ranges);
    yields_free(&graph->yields);
}

static text_t property(const bytes_t *properties, const char *key) {
    text_t rest = {properties->data, properties->size}, line;
    for (field_t name; take_content_line(&rest, "#!", &line);)
        if (take_field(&line, '=', &name) && line.data && text_is(name.text, key))
            return trim(line);
    return text_of("");
}

static status_t read_properties(const input_t *input, bytes_t *properties) {
    const source_t *source = side_file(&input->sources, SIDE_PROPERTIES);
    bool ended = false;
    return source ? read_front(source, LONGEST_PROPERTIES, properties, &ended)
                  : FAIL(BAD_INPUT, "%s: a WebGraph file needs its .properties beside it; download that too",
                         input->source->name);
}

// A METIS file may have the same ending, and even the same neighbour.
static bool looks_like_webgraph(const input_t *input) {
    SCOPED(bytes_free) bytes_t properties = {0};
    return read_properties(input, &properties) == OK && property(&properties, "graphclass").size;
}

static status_t refuse_setting(const source_t *source, const char *key, text_t value) {
    return FAIL(BAD_INPUT, "%s: %s '%s' is not supported; compress the graph again with BVGraph's defaults",
                source->name, key, excerpt(value).text);
}

static status_t check_codes(const source_t *source, const bytes_t *properties) {
    static const char *const usual[] = {"",
                                        "OUTDEGREES_GAMMA",
                                        "BLOCKS_GAMMA",
                                        "BLOCK_COUNT_GAMMA",
                                        "REFERENCES_UNARY",
                                        "RESIDUALS_ZETA",
                                        "OFFSETS_GAMMA",
                                        "INTERVALS_GAMMA",
                                        NULL};
    text_t flags = property(properties, "compressionflags");
    for (field_t flag; take_field(&flags, '|', &flag);)
        if (word_index(usual, excerpt(flag.text).text) < 0)
            return refuse_setting(source, "the compression flag", flag.text);
    const text_t class = property(properties, "graphclass"), order = property(properties, "endianness"),
                 version = property(properties, "version");
    if (!text_ends(class, "BVGraph"))
        return refuse_setting(source, "the graph class", class);
    if (order.size && !text_is(order, "big"))
        return refuse_setting(source, "the endianness", order);
    return !version.size || text_is(version, "0") ? OK : refuse_setting(source, "version", version);
}

static status_t read_settings(const input_t *input, bv_settings_t *settings) {
    SCOPED(bytes_free) bytes_t properties = {0};
    TRY(read_properties(input, &properties));
    const source_t *source = side_file(&input->sources, SIDE_PROPERTIES);
    TRY(check_codes(source, &properties));
    const struct {
        const char *key;
        uint64_t *value, least, most;
    } wanted[] = {{"nodes", &settings->nodes, 0, 1ULL << 52},
                  {"arcs", &settings->arcs, 0, 1ULL << 52},
                  {"windowsize", &settings->window, 0, WIDEST_WINDOW},
                  {"maxrefcount", &settings->longest_chain, 0, UINT64_MAX},
                  {"minintervallength", &settings->least_interval, 0, INT32_MAX},
                  {"zetak", &settings->zeta, 1, 16}};
    for (size_t i = 0; i < COUNT_OF(wanted); i++) {
        const text_t text = property(&properties, wanted[i].key);
        if (wanted[i].value == &settings->longest_chain && text_is(text, "-1"))
            settings->longest_chain = UINT64_MAX;
        else if (wanted[i].value == &settings->zeta && !text.size)
            settings->zeta = 3; // BVGraph's default
        else if (!parse_count(text, wanted[i].value) || *wanted[i].value < wanted[i].least ||
                 *wanted[i].value > wanted[i].most)
            return FAIL(BAD_INPUT, "%s: '%s' is missing or out of range; download the file again",
                        source->name, wanted[i].key);
    }
    if (settings->arcs / (uint64_t)input->comm->size > input->comm->memory_bytes / LEAST_EDGE_BYTES)
        return FAIL(BAD_INPUT,
                    "%s declares %" PRIu64 " arcs, more than the memory of this job can hold; use more nodes",
                    source->name, settings->arcs);
    return check_declared(input, input->start.data, settings->nodes, 0, 1);
}

// The offsets file holds each list's length in bits. A range begins with the first list at or past its
// share of the graph's bits; `recent` remembers the offsets of the lists that lead up to it.
static status_t cut_by_offsets(webgraph_t *graph, bits_t *lengths) {
    const comm_t *comm = graph->input->comm;
    const uint64_t lead = graph->settings.window * graph->settings.longest_chain,
                   nodes = graph->settings.nodes;
    const uint64_t count = graph->range_count, all = count * (uint64_t)comm->size,
                   size = 8 * graph->input->source->size;
    SCRATCH(uint64_t, recent, 2UL * LONGEST_LEAD);
    uint64_t node = 0, offset = read_gamma(lengths), hash = 0;
    for (uint64_t i = 0, index = count * (uint64_t)comm->rank; i <= count; i++, index++) {
        const uint64_t goal = index == all ? UINT64_MAX : share_start(size, all, index);
        for (hash = 0; node < nodes && offset < goal && lengths->status == OK; hash += mix64(offset)) {
            recent[node++ % (2UL * LONGEST_LEAD)] = offset;
            offset += read_gamma(lengths);
        }
        TRY(bits_check(lengths));
        if (i > 0) {
            graph->ranges[i - 1].end = node;
            graph->ranges[i - 1].offset_hash = hash;
        }
        if (i == count)
            break;
        node_range_t *range = &graph->ranges[i];
        *range = (node_range_t){.lead = node - LESSER(node, lead), .first = node};
        TRY(ALLOCATE(range->offsets, node - range->lead + 1));
        for (uint64_t before = range->lead; before <= node; before++)
            range->offsets[before - range->lead] =
                before == node ? offset : recent[before % (2UL * LONGEST_LEAD)];
    }
    return OK;
}

static status_t cut_into_ranges(webgraph_t *graph) {
    const input_t *input = graph->input;
    const comm_t *comm = input->comm;
    const bv_settings_t *settings = &graph->settings;
    const source_t *offsets = side_file(&input->sources, SIDE_OFFSETS);
    const bool shares = offsets && source_is_plain(input->source) && comm->size * comm->threads > 1 &&
                        settings->longest_chain <= LONGEST_LEAD / GREATER(settings->window, 1);
    graph->range_count = shares ? (size_t)comm->threads * RANGES_A_THREAD : 1;
    TRY(ALLOCATE(graph->ranges, graph->range_count));
    if (!shares) {
        graph->ranges->first = share_start(settings->nodes, (uint64_t)comm->size, (uint64_t)comm->rank);
        graph->ranges->end = share_start(settings->nodes, (uint64_t)comm->size, (uint64_t)comm->rank + 1);
        return OK;
    }
    SCOPED(bits_close) bits_t lengths = {0};
    status_t status = bits_open(&lengths, offsets, 0);
    if (status == OK)
        status = cut_by_offsets(graph, &lengths);
    return status == BAD_INPUT
               ? FAIL(status, "%s: %s; download it again, or delete it", offsets->name, failure_message())
               : status;
}

// Most lists fit the open block as they are, and so need no check for each arc.
static status_t add_arcs(pairs_t *edges, uint64_t node, const uint64_t *list, size_t length, uint64_t nodes) {
    pair_block_t *open = &edges->open;
    if (length == 0 || open->wide || nodes > UINT32_MAX || length > open->capacity - open->count) {
        for (size_t i = 0; i < length; i++)
            TRY(pairs_add(edges, node, list[i]));
        return OK;
    }
    narrow_pair_t *arcs = (narrow_pair_t *)open->data + open->count;
    for (size_t i = 0; i < length; i++)
        arcs[i] = (narrow_pair_t){(uint32_t)node, (uint32_t)list[i]};
    open->count += length;
    return OK;
}

static status_t decode_lists(const webgraph_t *graph, const node_range_t *range, yield_t *yield,
                             uint64_t *node) {
    SCOPED(bv_close) bv_decoder_t decoder = {0};
    const bv_list_t *list = NULL;
    TRY(bv_open(&decoder, &graph->settings, graph->input->source, range->offsets ? range->offsets[0] : 0));
    for (; *node < range->first; ++*node) {
        TRY(bv_decode(&decoder, *node, &list));
        if (range->offsets)
            bits_seek(&decoder.bits, range->offsets[*node + 1 - range->lead]);
    }
    uint64_t hash = 0;
    for (; *node < range->end; ++*node, hash += mix64(bits_position(&decoder.bits))) {
        TRY(bv_decode(&decoder, *node, &list));
        const size_t length = ITEM_COUNT(list->nodes, uint64_t);
        yield->counts[0] += length;
        if (!list->is_known || yield->counts[0] > graph->settings.arcs)
            return FAIL(BAD_INPUT, "the lists do not keep to the arcs and maxrefcount of the .properties");
        TRY(add_arcs(&yield->edges, *node, ITEMS(list->nodes, uint64_t), length, graph->settings.nodes));
    }
    if (range->offsets && hash != range->offset_hash)
        return FAIL(BAD_INPUT, "the offsets do not fit the graph");
    return range->end == graph->settings.nodes ? stream_finish(&decoder.bits.stream) : OK;
}

static status_t decode_range(void *context, size_t index, int thread) {
    const webgraph_t *graph = context;
    const node_range_t *range = &graph->ranges[index];
    uint64_t node = range->lead;
    event_progress(index, graph->range_count);
    TRY(event_poll());
    const status_t status = decode_lists(graph, range, &graph->yields.threads[thread], &node);
    if (status != BAD_INPUT)
        return status;
    return FAIL(status,
                "%s: at node %" PRIu64
                ", %s; the WebGraph files are damaged or do not belong together, so download them again",
                graph->input->source->name, node, failure_message());
}

static status_t read_webgraph(const input_t *input, parsed_t *parsed) {
    SCOPED(webgraph_free) webgraph_t graph = {.input = input};
    uint64_t totals[YIELD_COUNTS];
    TRY(read_settings(input, &graph.settings));
    TRY(cut_into_ranges(&graph));
    TRY(yields_open(&graph.yields, input->comm->threads));
    TRY(run_tasks(input->comm->threads, graph.range_count, decode_range, &graph));
    TRY(yields_merge(input->comm, &graph.yields, parsed, totals));
    if (totals[0] != graph.settings.arcs)
        return FAIL(BAD_INPUT,
                    "%s holds %" PRIu64 " arcs, but its .properties declares %" PRIu64
                    "; download both again",
                    input->source->name, totals[0], graph.settings.arcs);
    describe(parsed, "WebGraph BV");
    parsed->id_space = IDS_ARE_POSITIONS;
    parsed->declared = graph.settings.nodes;
    return OK;
}

const format_info_t format_webgraph = {
    .recognises = looks_like_webgraph, .read = read_webgraph, .traits = IS_BINARY | MAY_LIST_BOTH_ENDS};
