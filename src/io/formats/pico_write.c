// Writes a .pico file, in the oldest version that can hold the graph.
#include "base/files.h"
#include "io/formats/pico_file.h"
#include "io/writers/output.h"

#include <fcntl.h>
#include <stddef.h>
#include <unistd.h>
#include <xxhash.h>

pico_sections_t pico_sections(const pico_header_t *header) {
    pico_sections_t sections = {.target_bytes = header->vertices >> 32 ? 8 : 4};
    sections.targets = (header->vertices + 1) * sizeof(arc_t);
    sections.names = sections.targets + header->arcs * sections.target_bytes;
    sections.parts = sections.names + header->vertices * sizeof(uint64_t);
    sections.labels = sections.parts + (header->parts ? header->vertices * sizeof(uint32_t) : 0);
    sections.traits = sections.labels + header->label_bytes;
    sections.scale = sections.traits + (header->version > 1 ? sizeof(pico_traits_t) : 0);
    sections.weights = sections.scale + (header->version > 2 ? sizeof(pico_scale_t) : 0);
    sections.end = sections.weights + (header->version > 2 ? header->arcs * sizeof(weight_t) : 0);
    return sections;
}

uint64_t pico_header_checksum(const pico_header_t *header) {
    return XXH3_64bits(header, offsetof(pico_header_t, checksum));
}

uint64_t pico_block_checksum(const void *data, size_t size, uint64_t block) {
    return XXH3_64bits_withSeed(data, size, block);
}

typedef struct {
    const uint64_t *values;
    uint64_t shift;
} shifted_t;

static status_t format_shifted(const void *context, size_t index, bytes_t *text) {
    const shifted_t *shifted = context;
    return bytes_append(text, &(uint64_t){shifted->values[index] + shifted->shift}, sizeof(uint64_t));
}

typedef struct {
    const graph_t *graph;
    size_t target_bytes;
} rows_t;

static status_t format_row(const void *context, size_t index, bytes_t *text) {
    const rows_t *rows = context;
    const graph_t *graph = rows->graph;
    for (const vertex_t *u = row_begin(&graph->rows, index); u < row_end(&graph->rows, index); u++)
        TRY(bytes_append(text, &(global_t){global_id(graph, *u)}, rows->target_bytes));
    return OK;
}

// Blocks straddle the ranks' ranges, so the checksums come from reading the file back.
static status_t append_checksums(output_t *output, uint64_t payload_bytes) {
    comm_t *comm = output->comm;
    const uint64_t blocks = divide_up(payload_bytes, PICO_BLOCK_BYTES),
                   shares = output->shared ? (uint64_t)comm->size : 1;
    const uint64_t share = LESSER((uint64_t)comm->rank, shares), first = share_start(blocks, shares, share);
    const uint64_t count = share_start(blocks, shares, LESSER(share + 1, shares)) - first;
    SCOPED(file_close) int flushed = output->shared ? dup(output->descriptor) : -1;
    file_close(&flushed); // on NFS, closing is what shows a write to other hosts
    TRY(comm_meet(comm));
    SCOPED(file_close) int file = count ? open(output->temporary, O_RDONLY | O_CLOEXEC) : -1;
    SCRATCH(char, block, PICO_BLOCK_BYTES);
    SCRATCH(uint64_t, checksums, count);
    for (uint64_t i = 0; i < count; i++) {
        size_t size = 0;
        TRY(file_read_at(file, output->path, block, PICO_BLOCK_BYTES,
                         sizeof(pico_header_t) + (first + i) * PICO_BLOCK_BYTES, &size));
        checksums[i] = pico_block_checksum(block, size, first + i);
    }
    return output_bytes(output, checksums, count * sizeof *checksums);
}

status_t write_pico(comm_t *comm, const char *path, const dataset_t *dataset, const uint32_t *parts,
                    uint32_t part_count) {
    const graph_t *graph = &dataset->graph;
    const names_t *names = &dataset->names;
    const pico_traits_t traits = {(names->two_sided ? PICO_TWO_SIDED : 0U) |
                                      (graph->kind == ROWS_ONE_WAY ? PICO_DIRECTED : 0U),
                                  names->first_side};
    pico_header_t header = {.version = graph->is_weighted ? 3
                                       : traits.flags     ? 2
                                                          : 1,
                            .vertices = graph->vertices,
                            .name_kind = names->kind,
                            .parts = parts ? part_count : 0,
                            .self_loops = dataset->dropped.self_loops,
                            .duplicates = dataset->dropped.duplicates};
    uint64_t arcs_before = 0, label_bytes_before = 0;
    TRY(comm_scan(comm, local_arcs(graph), &arcs_before, &header.arcs));
    TRY(comm_scan(comm, names->labels.text.size, &label_bytes_before, &header.label_bytes));
    memcpy(header.magic, PICO_MAGIC, sizeof header.magic);
    header.checksum = pico_header_checksum(&header);
    const pico_sections_t sections = pico_sections(&header);

    SCOPED(output_discard) output_t output = {0};
    TRY(output_open(&output, comm, path));
    if (!output.temporary[0] || without_compression(path).size < strlen(path))
        return FAIL(
            BAD_USAGE,
            "%s: a .pico file must be a plain file, since ranks read it by offset; choose another name",
            path);
    TRY(output_bytes(&output, &header, comm->rank == 0 ? sizeof header : 0));
    TRY(output_items(&output, graph->owned + (size_t)(comm->rank == comm->size - 1), format_shifted,
                     &(shifted_t){graph->rows.offsets, arcs_before}));
    TRY(output_items(&output, graph->owned, format_row, &(rows_t){graph, sections.target_bytes}));
    const shifted_t name_entries = {
        names->kind == NAMES_TEXT ? ITEMS(names->labels.ends, uint64_t) : names->numbers, label_bytes_before};
    TRY(output_items(&output, names->count, format_shifted, &name_entries));
    TRY(output_bytes(&output, parts, parts ? graph->owned * sizeof *parts : 0));
    TRY(output_bytes(&output, names->labels.text.data, names->labels.text.size));
    TRY(output_bytes(&output, &traits, comm->rank == 0 ? sections.scale - sections.traits : 0));
    if (graph->is_weighted) {
        const pico_scale_t scale = {(dataset->weights_are_rounded ? PICO_ROUNDED : 0U) |
                                        (dataset->weights_are_counts ? PICO_COUNTED : 0U),
                                    dataset->places};
        TRY(output_bytes(&output, &scale, comm->rank == 0 ? sizeof scale : 0));
        TRY(output_bytes(&output, graph->rows.weights, local_arcs(graph) * sizeof(weight_t)));
    }
    TRY(append_checksums(&output, sections.end));
    return output_commit(&output);
}
