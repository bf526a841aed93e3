#include "io/reader.h"

#include "base/events.h"
#include "graph/weights.h"
#include "io/formats/typed_table.h"
#include "io/given.h"
#include "io/guess/table.h"
#include "io/naming.h"
#include "io/tables/kept_table.h"
#include "io/tables/node_table.h"
#include "io/weights.h"

#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

#define FORMAT_NAME(constant, info, name) name,
#define FORMAT_INFO(constant, info, name) [constant] = &(info),
#define DECLARE_FORMAT(constant, info, name) extern const format_info_t info;

FOR_EACH_FORMAT(DECLARE_FORMAT) // NOLINT(readability-redundant-declaration)
static const format_info_t *const formats[] = {FOR_EACH_FORMAT(FORMAT_INFO)};
const char *const format_names[] = {"auto", FOR_EACH_FORMAT(FORMAT_NAME) NULL};
const char *const degree_names[] = {"undirected", "in", "out", "total", NULL};
const char *const header_mode_names[] = {"auto", "yes", "no", NULL};
const char *const id_mode_names[] = {"auto", "integer", "text", NULL};

static format_t choose_format(const input_t *input) {
    const read_options_t *options = input->options;
    if (options->format == FORMAT_EDGELIST && format_npy.recognises(input)) // an array's rows are edges too
        return FORMAT_NPY;
    if (options->format != FORMAT_AUTO)
        return options->format;
    const bool table_options = options->separator || options->columns || options->header != HEADER_AUTO;
    for (format_t format = FORMAT_AUTO + 1; format < FORMAT_COUNT; format++)
        if (formats[format]->recognises && (!table_options || formats[format]->traits & IS_BINARY) &&
            formats[format]->recognises(input))
            return format;
    return FORMAT_EDGELIST;
}

static status_t check_format_fits(const input_t *input, format_t format) {
    const read_options_t *options = input->options;
    const unsigned traits = formats[format]->traits;
    if (!(traits & IS_BINARY))
        TRY(refuse_foreign_format(input));
    if (ITEM_COUNT(input->sources.files, source_t) > 1 && !(traits & MAY_BE_FOLDER))
        return FAIL(BAD_INPUT,
                    "%s looks like %s, but a folder's files must be edge lists; pass that one file, or say "
                    "--format edgelist",
                    input->source->name, format_names[format]);
    if (reads_values(options) && !(traits & NAMES_VALUES) &&
        !(traits & MAY_HAVE_VALUES && wants_usual_value(options)))
        return FAIL(BAD_USAGE, "%s is read as %s, %s", input->source->name, format_names[format],
                    traits & MAY_HAVE_VALUES
                        ? "whose edges have one value and no columns; say --weight value, or --weight count"
                        : "from which no values are read; say --weight count, or export a table of edges");
    const char *unfit = options->bipartite && !(traits & MAY_HAVE_SIDES)    ? "--bipartite"
                        : options->drop_zeros && !(traits & MAY_HAVE_ZEROS) ? "--drop-zeros"
                        : options->missing && !(traits & MAY_HAVE_GAPS)     ? "--missing"
                                                                            : NULL;
    return unfit ? FAIL(BAD_USAGE, "%s is read as %s, to which %s does not apply; leave the option out",
                        input->source->name, format_names[format], unfit)
                 : OK;
}

static status_t parse_input(const input_t *input, const format_info_t *format, parsed_t *parsed) {
    const size_t file_count = ITEM_COUNT(input->sources.files, source_t);
    if (input->sources.is_folder)
        describe(parsed, "%zu part files", file_count);
    if (input->source->member[0])
        describe(parsed, "'%s' in the archive", excerpt(text_of(input->source->member)).text);
    if (input->source->encoding[0])
        describe(parsed, "%s", input->source->encoding);
    if (input->head_is_all && file_count == 1 && input->start.size == 0)
        event_warning("%s is empty", input->source->name);
    parsed->may_list_both_ends = format->traits & MAY_LIST_BOTH_ENDS;
    parsed->has_values = reads_values(input->options);
    return format->read(input, parsed);
}

static status_t generate(comm_t *comm, const char *recipe, const generator_t *generator, parsed_t *parsed) {
    const uint64_t count = generator_edge_count(generator), ranks = (uint64_t)comm->size,
                   rank = (uint64_t)comm->rank;
    if (count / ranks > comm->memory_bytes / LEAST_EDGE_BYTES)
        return FAIL(SYSTEM_FAULT,
                    "%s has %" PRIu64 " edges, more than the memory of this job can hold; use more nodes",
                    recipe, count);
    describe(parsed, "generated");
    parsed->id_space = IDS_ARE_NUMBERS;
    parsed->is_symmetric = generator->kind != GENERATE_RMAT && !parsed->two_sided;
    return generator_run(generator, share_start(count, ranks, rank), share_start(count, ranks, rank + 1),
                         comm->threads, &parsed->edges);
}

static status_t read_input(input_t *input, comm_t *comm, const char *path, const read_options_t *options,
                           parsed_t *parsed, dataset_t *dataset) {
    input->options = options;
    TRY(input->source ? read_head(input) : input_open(input, comm, path, options));
    const format_t format = choose_format(input);
    TRY(check_format_fits(input, format));
    return formats[format]->read_whole ? formats[format]->read_whole(input, dataset)
                                       : parse_input(input, formats[format], parsed);
}

// An `input` that is open already is read once more.
static status_t parse(comm_t *comm, const char *path, const read_options_t *options, input_t *input,
                      parsed_t *parsed, dataset_t *dataset) {
    uint64_t is_recipe = options->generator || (generator_named(path) && access(path, F_OK) != 0);
    TRY(comm_reduce(comm, REDUCE_MIN, &is_recipe, 1));
    event_phase(is_recipe ? "generate" : "read");
    if (options->given)
        describe(parsed, "arrays in memory");
    if (options->given_sample)
        TRY(judge_sample(options->given_sample, path, options, &(verdict_t){0}, parsed));
    if (options->given)
        return options->given_offsets ? read_given_csr(options->given, options->given_offsets, parsed)
                                      : read_given_edges(comm, options, parsed);
    if (!is_recipe)
        return input_finish(input, read_input(input, comm, path, options, parsed, dataset));
    if (reads_values(options))
        return FAIL(BAD_USAGE, "%s is generated, and has no values; say --weight count", path);
    generator_t named;
    if (!options->generator)
        TRY(generator_parse(&named, path));
    return generate(comm, path, options->generator ? options->generator : &named, parsed);
}

static status_t add_reverse_arcs(pairs_t *edges) {
    TRY(pairs_seal(edges));
    for (size_t b = 0, blocks = pairs_block_count(edges); b < blocks; b++) {
        const pair_block_t block = *pairs_block(edges, b);
        for (size_t i = 0; i < block.count; i++) {
            const pair_t edge = pair_at(&block, i);
            if (edge.first == edge.second)
                continue;
            TRY(pairs_add(edges, edge.second, edge.first));
            TRY(block.weights ? pairs_weigh(edges, block.weights[i]) : OK);
        }
    }
    return OK;
}

// A second reading finds the line of the greatest weight.
static status_t blame_overflow(comm_t *comm, const char *path, read_options_t options, input_t *input,
                               uint64_t greatest) {
    SCOPED(parsed_free) parsed_t parsed = {.two_sided = options.bipartite};
    options.fatal_weight = greatest;
    options.keeps_rows = false;
    TRY(parse(comm, path, &options, input, &parsed, NULL));
    TRY(comm_meet(comm));
    return FAIL(BAD_INPUT, "%s: a vertex's weights add up to more than 9e18; divide them by a power of ten",
                path);
}

static status_t settle_weights(comm_t *comm, const char *path, const read_options_t *options, input_t *input,
                               parsed_t *parsed, dataset_t *dataset) {
    scaling_t scaling;
    TRY(scale_weights(comm, &parsed->edges, &scaling));
    if (scaling.too_much)
        return blame_overflow(comm, path, *options, input, scaling.too_much);
    dataset->graph.is_weighted = true;
    dataset->places = scaling.places;
    dataset->weights_are_rounded = scaling.is_rounded;
    dataset->weights_are_counts = !parsed->has_values;
    describe(parsed, parsed->has_values ? "weighted" : "each row weighs 1");
    if (scaling.is_rounded)
        event_warning("%s: the weights were rounded to %u decimal places, so that their sums are exact in 64 "
                      "bits; round them yourself to choose otherwise",
                      path, scaling.places);
    if (!scaling.is_mirrored || options->degree != DEGREE_UNDIRECTED || parsed->is_symmetric)
        return OK;
    if (parsed->may_list_both_ends) {
        describe(parsed, "symmetric, so each edge counts once");
        silence_reverse_edges(&parsed->edges, comm->threads);
    } else {
        event_warning("%s: every edge is listed from both ends with the same weight, and the two add up; say "
                      "--degree out to count each once",
                      path);
    }
    return OK;
}

static status_t read_graph(comm_t *comm, const char *path, const read_options_t *options,
                           dataset_t *dataset) {
    SCOPED(parsed_free) parsed_t parsed = {.two_sided = options->bipartite};
    SCOPED(input_close) input_t input = {0};
    const bool is_directed = options->degree != DEGREE_UNDIRECTED;
    dataset->degree = options->degree;
    const status_t status = parse(comm, path, options, &input, &parsed, dataset);
    dataset->table = parsed.table;
    TRY(status);
    if (!options->weight) // a pipe's contents take room
        input_close(&input);
    if (dataset->graph.starts) // a .pico file is built already
        return !is_directed && dataset->graph.kind == ROWS_ONE_WAY
                   ? rebuild_dataset(comm, dataset, ROWS_SIMPLE, false, NULL)
                   : OK;
    event_phase("build");
    TRY(dataset->nodes ? add_listed_nodes(comm, dataset->nodes, &parsed) : OK);
    TRY(name_vertices(comm, &parsed, &dataset->names));
    TRY(options->weight ? settle_weights(comm, path, options, &input, &parsed, dataset) : OK);
    if (is_directed) {
        describe(&parsed, parsed.is_symmetric ? "each edge in both directions" : "directed");
        dataset->graph.kind = ROWS_ONE_WAY;
        TRY(parsed.is_symmetric ? add_reverse_arcs(&parsed.edges) : OK);
    }
    TRY(graph_from_edges(comm, &dataset->graph, &parsed.edges, dataset->names.starts[comm->size],
                         &dataset->dropped));
    dataset->dropped.self_loops -= parsed.listed_vertices;
    recheck_edges(&parsed.guess, dataset);
    if (options->drop_zeros)
        describe(&parsed, "%" PRIu64 " stored zeros dropped", parsed.stored_zeros);
    else
        dataset->stored_zeros = parsed.stored_zeros;
    memcpy(dataset->description, parsed.description, sizeof dataset->description);
    return OK;
}

status_t read_dataset(comm_t *comm, const char *path, const read_options_t *options, dataset_t *dataset) {
    if (!options->nodes)
        return read_graph(comm, path, options, dataset);
    TRY(open_node_table(comm, options, &dataset->nodes));
    TRY(read_graph(comm, path, options, dataset));
    return match_nodes(comm, dataset->nodes, dataset);
}

status_t rebuild_dataset(comm_t *comm, dataset_t *dataset, row_kind_t kind, bool reverses, graph_t *old) {
    graph_t *graph = &dataset->graph;
    SCOPED(pairs_free) pairs_t arcs = {0};
    SCRATCH(global_t, old_starts, (size_t)comm->size + 1);
    memcpy(old_starts, graph->starts, ((size_t)comm->size + 1) * sizeof *old_starts);
    TRY(graph_list_arcs(comm, graph, NULL, &arcs));
    TRY(reverses ? pairs_reverse(&arcs, comm->threads) : OK);
    if (old)
        *old = *graph;
    else
        graph_free(graph);
    *graph = (graph_t){.kind = kind, .is_weighted = graph->is_weighted};
    dropped_t merged;
    TRY(graph_from_edges(comm, graph, &arcs, old_starts[comm->size], &merged));
    dataset->dropped.duplicates += merged.duplicates;
    if (!dataset->stored_part_count)
        return OK;
    SCOPED(memory_release) uint32_t *parts = dataset->stored_parts;
    dataset->stored_parts = NULL;
    TRY(ALLOCATE(dataset->stored_parts, graph->owned));
    return spread_copy(comm, (spread_t){old_starts, parts, sizeof *parts},
                       (spread_t){graph->starts, dataset->stored_parts, sizeof *parts});
}

void dataset_free(dataset_t *dataset) {
    graph_free(&dataset->graph);
    names_free(&dataset->names);
    RELEASE(dataset->stored_parts);
    kept_table_free(&dataset->table);
    node_table_free(&dataset->nodes);
}
