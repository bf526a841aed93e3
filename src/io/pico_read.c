#include "base/files.h"
#include "graph/id_table.h"
#include "io/pico_file.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>

enum { ARCS_A_READ = 1 << 20 };

typedef struct {
    comm_t *comm;
    const char *name;
    int descriptor;
    pico_header_t header;
    pico_sections_t sections;
} pico_t;

static void pico_close(pico_t *file) {
    file_close(&file->descriptor);
}

bool looks_like_pico(const input_t *input) {
    return input->start.size >= 5 && memcmp(input->start.data, PICO_MAGIC, 5) == 0;
}

static status_t damaged(const pico_t *file, const char *cause) {
    return FAIL(BAD_INPUT, "%s: the .pico file is truncated or altered: %s; convert the graph again",
                file->name, cause);
}

static status_t read_header(const input_t *input, pico_t *file) {
    pico_header_t *header = &file->header;
    if (!looks_like_pico(input))
        return FAIL(BAD_INPUT, "%s: this is not a .pico file; choose another --format", file->name);
    if (!source_is_plain(input->source))
        return FAIL(BAD_INPUT, "%s: ranks read a .pico file by offset; unpack it first", file->name);
    if (input->start.size < sizeof *header)
        return damaged(file, "it ends inside its header");
    memcpy(header, input->start.data, sizeof *header);
    if (header->version > PICO_FORMAT_VERSION)
        return FAIL(BAD_INPUT,
                    "%s: the file has format version %" PRIu64
                    ", and this release reads up to %d; use a newer pico-dist",
                    file->name, header->version, PICO_FORMAT_VERSION);
    const uint64_t size = input->source->size;
    if (header->checksum != pico_header_checksum(header) || header->name_kind > NAMES_TEXT ||
        header->parts > UINT32_MAX)
        return damaged(file, "its header fails its checksum");
    file->sections = pico_sections(header);
    const uint64_t expected = sizeof *header + file->sections.end +
                              divide_up(file->sections.end, PICO_BLOCK_BYTES) * sizeof(uint64_t);
    if (header->vertices > size || header->arcs > size || header->label_bytes > size || size != expected)
        return damaged(file, "its size is not what its header declares");
    return OK;
}

// Reads the part of one block that lies in [begin, end) to its place in `data`, and checks the whole block.
static status_t read_block(const pico_t *file, uint64_t block, uint64_t begin, uint64_t end, char *data) {
    const uint64_t start = block * PICO_BLOCK_BYTES,
                   stop = LESSER(start + PICO_BLOCK_BYTES, file->sections.end);
    const bool whole = start >= begin && stop <= end;
    SCRATCH(char, spare, whole ? 0 : PICO_BLOCK_BYTES);
    char *place = whole ? data + (start - begin) : spare;
    uint64_t checksum = 0;
    size_t got = 0;
    TRY(file_read_at(file->descriptor, file->name, &checksum, sizeof checksum,
                     sizeof file->header + file->sections.end + block * sizeof checksum, &got));
    TRY(file_read_at(file->descriptor, file->name, place, stop - start, sizeof file->header + start, &got));
    if (got != stop - start || pico_block_checksum(place, got, block) != checksum)
        return damaged(file, "a block fails its checksum");
    const uint64_t from = GREATER(start, begin);
    if (!whole)
        memcpy(data + (from - begin), spare + (from - start), LESSER(stop, end) - from);
    return OK;
}

static status_t read_checked(const pico_t *file, uint64_t begin, uint64_t size, void *data) {
    failure_t failure = {0};
    const uint64_t first = begin / PICO_BLOCK_BYTES,
                   end = size ? divide_up(begin + size, PICO_BLOCK_BYTES) : first;
#pragma omp parallel for num_threads(file->comm->threads) if (end - first > 2)
    for (uint64_t block = first; block < end; block++)
        failure_keep(&failure, read_block(file, block, begin, begin + size, data));
    return failure_raise(&failure);
}

// Ranges of equal vertices + arcs: each rank searches the offsets for its own start.
static status_t find_ranges(const pico_t *file, global_t *starts) {
    comm_t *comm = file->comm;
    const uint64_t weight =
        share_start(file->header.vertices + file->header.arcs, (uint64_t)comm->size, (uint64_t)comm->rank);
    global_t low = 0, high = weight ? file->header.vertices : 0;
    while (low < high) {
        const global_t middle = low + (high - low) / 2;
        arc_t offset = 0;
        TRY(read_checked(file, middle * sizeof offset, sizeof offset, &offset));
        if (offset + middle < weight)
            low = middle + 1;
        else
            high = middle;
    }
    starts[comm->rank] = low;
    starts[comm->size] = file->header.vertices;
    TRY(comm_reduce(comm, REDUCE_MAX, starts, (size_t)comm->size));
    return check_local_count(starts[comm->rank + 1] - low);
}

static status_t read_offsets(const pico_t *file, global_t first, size_t count, arc_t *offsets) {
    TRY(read_checked(file, first * sizeof *offsets, (count + 1) * sizeof *offsets, offsets));
    bool valid = (first > 0 || offsets[0] == 0) && offsets[count] <= file->header.arcs;
    for (size_t v = 0; v < count; v++)
        valid &= offsets[v] <= offsets[v + 1];
    return valid ? OK : damaged(file, "its offsets are out of order");
}

// On one rank the file's rows are the graph's.
static status_t adopt_rows(const pico_t *file, csr_t *rows, graph_t *graph) {
    const vertex_t vertices = (vertex_t)file->header.vertices;
    TRY(ALLOCATE(rows->targets, file->header.arcs + ROW_PADDING));
    TRY(read_checked(file, file->sections.targets, file->header.arcs * sizeof(vertex_t), rows->targets));
    // A checksum does not stop a faulty writer, and the kernels index by these.
    unsigned invalid = 0;
#pragma omp parallel for num_threads(file->comm->threads) schedule(static, 1024) reduction(| : invalid)
    for (vertex_t v = 0; v < vertices; v++) {
        const vertex_t *row = row_begin(rows, v);
        const size_t length = rows->offsets[v + 1] - rows->offsets[v];
        for (size_t i = 1; i < length; i++)
            invalid |= row[i - 1] >= row[i];
        invalid |= length && row[length - 1] >= vertices;
    }
    return invalid ? damaged(file, "a row is out of order or out of range")
                   : graph_from_rows(file->comm, graph, rows, vertices);
}

static status_t build_from_rows(const pico_t *file, const arc_t *offsets, const global_t *starts,
                                graph_t *graph) {
    const size_t width = file->sections.target_bytes;
    const global_t first = starts[file->comm->rank];
    const arc_t end = offsets[starts[file->comm->rank + 1] - first];
    SCOPED(pairs_free) pairs_t arcs = {0};
    SCRATCH(char, targets, LESSER(end - offsets[0], ARCS_A_READ) * width);
    size_t v = 0;
    for (arc_t arc = offsets[0]; arc < end;) {
        const size_t count = LESSER(end - arc, ARCS_A_READ);
        TRY(read_checked(file, file->sections.targets + arc * width, count * width, targets));
        for (size_t i = 0; i < count; i++, arc++) {
            const global_t target =
                width == 4 ? ((uint32_t *)(void *)targets)[i] : ((uint64_t *)(void *)targets)[i];
            while (offsets[v + 1] <= arc)
                v++;
            TRY(target < file->header.vertices ? pairs_add(&arcs, first + v, target)
                                               : damaged(file, "a row is out of range"));
        }
    }
    return graph_from_arcs(file->comm, graph, &arcs, starts);
}

static status_t read_labels(const pico_t *file, global_t first, names_t *names) {
    uint64_t start = 0, *ends = names->numbers;
    if (first)
        TRY(read_checked(file, file->sections.names + (first - 1) * sizeof start, sizeof start, &start));
    names->labels.ends = (bytes_t){(char *)ends, names->count * sizeof *ends, names->count * sizeof *ends};
    names->numbers = NULL;
    uint64_t size = 0;
    for (size_t i = 0; i < names->count; size = ends[i++] -= start)
        if (ends[i] < start + size || ends[i] > file->header.label_bytes)
            return damaged(file, "its labels are out of order");
    TRY(bytes_reserve(&names->labels.text, size));
    names->labels.text.size = size;
    return read_checked(file, file->sections.labels + start, size, names->labels.text.data);
}

static status_t read_names(const pico_t *file, names_t *names) {
    TRY(names_from_range(file->comm, names, 0, file->header.vertices));
    const global_t first = names->starts[file->comm->rank];
    names->kind = (name_kind_t)file->header.name_kind;
    TRY(read_checked(file, file->sections.names + first * sizeof(uint64_t), names->count * sizeof(uint64_t),
                     names->numbers));
    return names->kind == NAMES_TEXT ? read_labels(file, first, names) : OK;
}

static status_t read_parts(const pico_t *file, dataset_t *dataset) {
    const graph_t *graph = &dataset->graph;
    dataset->stored_part_count = (uint32_t)file->header.parts;
    TRY(ALLOCATE(dataset->stored_parts, graph->owned));
    TRY(read_checked(file, file->sections.parts + graph->first * sizeof(uint32_t),
                     graph->owned * sizeof(uint32_t), dataset->stored_parts));
    for (vertex_t v = 0; v < graph->owned; v++)
        if (dataset->stored_parts[v] >= dataset->stored_part_count)
            return damaged(file, "its partition is out of range");
    return OK;
}

status_t read_pico(const input_t *input, dataset_t *dataset) {
    comm_t *comm = input->comm;
    SCOPED(pico_close)
    pico_t file = {.comm = comm,
                   .name = input->source->name,
                   .descriptor = open(input->source->path, O_RDONLY | O_CLOEXEC)};
    TRY(read_header(input, &file));
    SCRATCH(global_t, starts, (size_t)comm->size + 1);
    TRY(find_ranges(&file, starts));
    const size_t owned = starts[comm->rank + 1] - starts[comm->rank];
    SCOPED(csr_free) csr_t rows = {0};
    TRY(ALLOCATE(rows.offsets, owned + 1));
    TRY(read_offsets(&file, starts[comm->rank], owned, rows.offsets));
    TRY(comm->size == 1 ? adopt_rows(&file, &rows, &dataset->graph)
                        : build_from_rows(&file, rows.offsets, starts, &dataset->graph));
    TRY(read_names(&file, &dataset->names));
    if (file.header.parts)
        TRY(read_parts(&file, dataset));
    dataset->dropped = (dropped_t){file.header.self_loops, file.header.duplicates};
    snprintf(dataset->description, sizeof dataset->description, ".pico version %" PRIu64 ", %s",
             file.header.version, dataset->names.kind == NAMES_TEXT ? "text labels" : "integer ids");
    return OK;
}
