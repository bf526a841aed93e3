#include "io/reader.h"

#include "base/events.h"
#include "io/formats/pico_file.h"
#include "io/input.h"

#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

const char *const format_names[] = {"auto",  "edgelist",       "csv",    "tsv",    "mtx",
                                    "metis", "metis-loose",    "konect", "dimacs", "ligra",
                                    "npy",   "npy-transposed", "pico",   NULL};
const char *const header_mode_names[] = {"auto", "yes", "no", NULL};
const char *const id_mode_names[] = {"auto", "integer", "text", NULL};

enum { LEAST_EDGE_BYTES = 12 };

typedef struct {
    format_t first, last;
    bool (*recognises)(const input_t *input);
    status_t (*read)(const input_t *input, parsed_t *parsed);
} reader_t;

// In order of how sure their signs are. Whatever has none of them is a table.
static const reader_t readers[] = {
    {FORMAT_NPY, FORMAT_NPY_TRANSPOSED, looks_like_npy, read_npy},
    {FORMAT_KONECT, FORMAT_KONECT, looks_like_konect, read_konect},
    {FORMAT_LIGRA, FORMAT_LIGRA, looks_like_ligra, read_ligra},
    {FORMAT_DIMACS, FORMAT_DIMACS, looks_like_dimacs, read_dimacs},
    {FORMAT_MTX, FORMAT_MTX, looks_like_matrix_market, read_matrix_market},
    {FORMAT_METIS, FORMAT_METIS_LOOSE, looks_like_metis, read_metis},
    {FORMAT_EDGELIST, FORMAT_TSV, NULL, read_edge_table},
};

static const reader_t *choose_reader(const input_t *input) {
    const read_options_t *options = input->options;
    const bool table_options = options->separator || options->columns || options->header != HEADER_AUTO;
    const reader_t *reader = readers;
    for (; reader->recognises; reader++)
        if (options->format == FORMAT_AUTO
                ? !table_options && reader->recognises(input)
                : options->format >= reader->first && options->format <= reader->last)
            break;
    return reader;
}

static status_t parse_input(const input_t *input, parsed_t *parsed) {
    const reader_t *reader = choose_reader(input);
    const size_t part_count = ITEM_COUNT(input->sources.parts, source_t);
    if (reader->read != read_npy)
        TRY(refuse_foreign_format(input));
    if (part_count > 1 && reader->read != read_edge_table)
        return FAIL(BAD_INPUT,
                    "%s looks like %s, but a folder's parts must be edge lists; pass that one file, or say "
                    "--format edgelist",
                    input->source->name, format_names[reader->first]);
    if (input->sources.is_folder)
        describe(parsed, "%zu part files", part_count);
    if (input->source->member[0])
        describe(parsed, "'%s' in the archive", excerpt(text_of(input->source->member)).text);
    if (input->source->encoding[0])
        describe(parsed, "%s", input->source->encoding);
    if (input->head_is_all && part_count == 1 && input->start.size == 0)
        event_warning("%s is empty", input->source->name);
    return reader->read(input, parsed);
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
    return generator_run(generator, share_start(count, ranks, rank), share_start(count, ranks, rank + 1),
                         comm->threads, &parsed->edges);
}

static status_t name_vertices(comm_t *comm, parsed_t *parsed, names_t *names) {
    if (parsed->id_space == IDS_ARE_POSITIONS) {
        describe(parsed, "ids from %" PRIu64, parsed->first_name);
        return names_from_range(comm, names, parsed->first_name, parsed->declared);
    }
    describe(parsed, parsed->id_space == IDS_ARE_LABELS ? "text labels" : "integer ids");
    if (parsed->id_space == IDS_ARE_NUMBERS)
        return names_from_numbers(comm, names, parsed->number_kind, &parsed->edges);
    TRY(names_from_labels(comm, names, &parsed->labels, &parsed->edges));
    strings_free(&parsed->labels);
    return OK;
}

static status_t read_input(input_t *input, comm_t *comm, const char *path, const read_options_t *options,
                           parsed_t *parsed, dataset_t *dataset) {
    TRY(input_open(input, comm, path, options));
    if (options->format == FORMAT_PICO || (options->format == FORMAT_AUTO && looks_like_pico(input)))
        return read_pico(input, dataset);
    return parse_input(input, parsed);
}

status_t read_dataset(comm_t *comm, const char *path, const read_options_t *options, dataset_t *dataset) {
    SCOPED(parsed_free) parsed_t parsed = {0};
    uint64_t is_recipe = options->generator || (generator_named(path) && access(path, F_OK) != 0);
    TRY(comm_reduce(comm, REDUCE_MIN, &is_recipe, 1));
    event_phase(is_recipe ? "generate" : "read");
    if (is_recipe) {
        generator_t named;
        if (!options->generator)
            TRY(generator_parse(&named, path));
        TRY(generate(comm, path, options->generator ? options->generator : &named, &parsed));
    } else {
        SCOPED(input_close) input_t input = {0};
        TRY(input_finish(&input, read_input(&input, comm, path, options, &parsed, dataset)));
    }
    if (dataset->graph.starts) // a .pico file is built already
        return OK;
    event_phase("build");
    TRY(name_vertices(comm, &parsed, &dataset->names));
    TRY(graph_from_edges(comm, &dataset->graph, &parsed.edges, dataset->names.starts[comm->size],
                         &dataset->dropped));
    dataset->dropped.self_loops -= parsed.listed_vertices;
    dataset->stored_zeros = parsed.stored_zeros;
    memcpy(dataset->description, parsed.description, sizeof dataset->description);
    return OK;
}

void dataset_free(dataset_t *dataset) {
    graph_free(&dataset->graph);
    names_free(&dataset->names);
    RELEASE(dataset->stored_parts);
}
