// Reads a .pico file. Each rank reads and checks only its share.
#include "base/files.h"
#include "graph/dictionary.h"
#include "io/formats/pico_check.h"
#include "io/formats/pico_file.h"
#include "io/weights.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

typedef struct {
    comm_t *comm;
    const char *name;
    int descriptor;
    pico_header_t header;
    pico_sections_t sections;
    pico_traits_t traits;
    pico_scale_t scale;
} pico_t;

static void pico_close(pico_t *file) {
    file_close(&file->descriptor);
}

static bool looks_like_pico(const input_t *input) {
    return input->start.size >= 5 && memcmp(input->start.data, PICO_MAGIC, 5) == 0;
}

static status_t damaged(const pico_t *file, const char *cause) {
    return FAIL(BAD_INPUT, "%s: the .pico file is truncated or altered: %s; convert the graph again",
                file->name, cause);
}

bool pico_file_counts(const char *path, global_t *vertices, arc_t *edges) {
    SCOPED(file_close) int file = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    pico_header_t header;
    if (file < 0 || pread(file, &header, sizeof header, 0) != sizeof header || header.version != 1 ||
        header.checksum != pico_header_checksum(&header))
        return false;
    *vertices = header.vertices;
    *edges = header.arcs / 2;
    return true;
}

// The checksums hold, so the fault is the writer's.
static status_t malformed(const pico_t *file, const char *cause) {
    return FAIL(
        BAD_INPUT,
        "%s: the .pico file does not hold the simple graph that it declares: %s; correct the program that "
        "wrote it, or convert the graph again",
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

typedef struct {
    const pico_t *file;
    uint64_t begin, end;
    char *data;
} byte_range_t;

// Reads the part of one block that lies in the range to its place, and checks the whole block.
static status_t read_block(void *context, size_t index, int thread) {
    (void)thread;
    const byte_range_t *range = context;
    const pico_t *file = range->file;
    const uint64_t begin = range->begin, end = range->end, block = begin / PICO_BLOCK_BYTES + index;
    char *data = range->data;
    const uint64_t start = block * PICO_BLOCK_BYTES,
                   stop = LESSER(start + PICO_BLOCK_BYTES, file->sections.end);
    const bool whole = start >= begin && stop <= end;
    SCRATCH_UNSET(char, spare, whole ? 0 : PICO_BLOCK_BYTES);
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
    const uint64_t blocks = size ? divide_up(begin + size, PICO_BLOCK_BYTES) - begin / PICO_BLOCK_BYTES : 0;
    return run_tasks(file->comm->threads, blocks, read_block,
                     &(byte_range_t){file, begin, begin + size, data});
}

static status_t read_traits(const input_t *input, pico_t *file) {
    pico_traits_t *traits = &file->traits;
    TRY(read_checked(file, file->sections.traits, file->sections.scale - file->sections.traits, traits));
    TRY(read_checked(file, file->sections.scale, file->sections.weights - file->sections.scale,
                     &file->scale));
    if (traits->flags & ~(uint64_t)PICO_KNOWN_FLAGS || file->scale.flags & ~(uint64_t)PICO_KNOWN_WEIGHT_FLAGS)
        return FAIL(BAD_INPUT,
                    "%s: the file has flags that this release does not know; use a newer pico-dist",
                    file->name);
    if (traits->first_side > (traits->flags & PICO_TWO_SIDED ? file->header.vertices : 0))
        return malformed(file, "its first side is larger than the graph");
    if (input->options->degree != DEGREE_UNDIRECTED && !(traits->flags & PICO_DIRECTED))
        return FAIL(BAD_USAGE, "%s was stored without directions; convert its source again with --degree %s",
                    file->name, degree_names[input->options->degree]);
    if (input->options->bipartite && !(traits->flags & PICO_TWO_SIDED))
        return FAIL(BAD_USAGE, "%s was stored without sides; convert its source again with --bipartite",
                    file->name);
    return OK;
}

// Repeats were merged as the file was made, so only the weights that it has can be had.
static status_t check_weights_stored(const read_options_t *options, const pico_t *file) {
    if (file->scale.places > MOST_PLACES)
        return malformed(file, "its weights have too many decimal places");
    if (options->weight && file->header.version < 3)
        return FAIL(BAD_USAGE, "%s was stored without weights; convert its source again with --weight",
                    file->name);
    if (options->weight && !reads_values(options) && !(file->scale.flags & PICO_COUNTED))
        return FAIL(BAD_USAGE, "%s was stored with values, and not with counts of rows; say --weight value",
                    file->name);
    return OK;
}

// Rows ascend, so their two ends tell.
static bool joins_one_side(const pico_t *file, const stored_rows_t *stored) {
    const global_t border = file->traits.first_side;
    const arc_t *offsets = stored->rows->offsets;
    for (size_t v = 0; v < stored->count; v++) {
        const bool is_first = stored->first + v < border;
        const arc_t arc = is_first ? offsets[v] : offsets[v + 1] - 1;
        if (offsets[v] < offsets[v + 1] &&
            is_first ==
                ((stored->wide_targets ? stored->wide_targets[arc] : stored->rows->targets[arc]) < border))
            return true;
    }
    return false;
}

// Ranges of equal work: each rank searches the offsets for its own start.
static status_t find_ranges(const pico_t *file, global_t *starts) {
    comm_t *comm = file->comm;
    const uint64_t weight = share_start(ARCS_A_VERTEX * file->header.vertices + file->header.arcs,
                                        (uint64_t)comm->size, (uint64_t)comm->rank);
    global_t low = 0, high = weight ? file->header.vertices : 0;
    while (low < high) {
        const global_t middle = low + (high - low) / 2;
        arc_t offset = 0;
        TRY(read_checked(file, middle * sizeof offset, sizeof offset, &offset));
        if (offset + ARCS_A_VERTEX * middle < weight)
            low = middle + 1;
        else
            high = middle;
    }
    starts[comm->rank] = low;
    starts[comm->size] = file->header.vertices;
    TRY(comm_reduce(comm, REDUCE_MAX, starts, (size_t)comm->size));
    for (int rank = 0; rank < comm->size; rank++)
        if (starts[rank] > starts[rank + 1])
            return malformed(file, "its offsets are out of order");
    return check_local_count(starts[comm->rank + 1] - low);
}

HOT_LOOP static status_t read_offsets(const pico_t *file, global_t first, size_t count, arc_t *offsets) {
    TRY(read_checked(file, first * sizeof *offsets, (count + 1) * sizeof *offsets, offsets));
    uint64_t falls = 0;
    for (size_t v = 0; v < count; v++)
        falls += offsets[v] > offsets[v + 1];
    const bool valid = falls == 0 && (first > 0 || offsets[0] == 0) && offsets[count] <= file->header.arcs &&
                       (first + count < file->header.vertices || offsets[count] == file->header.arcs);
    return valid ? OK : malformed(file, "its offsets are out of order");
}

static status_t read_rows(const pico_t *file, const global_t *starts, graph_t *graph) {
    comm_t *comm = file->comm;
    const size_t owned = starts[comm->rank + 1] - starts[comm->rank], width = file->sections.target_bytes;
    SCOPED(csr_free) csr_t rows = {0};
    SCOPED(memory_release) global_t *wide = NULL;
    TRY(ALLOCATE_UNSET(rows.offsets, owned + 1));
    TRY(read_offsets(file, starts[comm->rank], owned, rows.offsets));
    const arc_t first = rows.offsets[0], arcs = rows.offsets[owned] - first;
    if (first)
        for (size_t v = 0; v <= owned; v++)
            rows.offsets[v] -= first;
    TRY(ALLOCATE_UNSET(rows.targets, arcs + ROW_PADDING));
    if (width > sizeof(vertex_t))
        TRY(ALLOCATE_UNSET(wide, arcs));
    TRY(read_checked(file, file->sections.targets + first * width, arcs * width,
                     wide ? (void *)wide : rows.targets));
    if (graph->is_weighted) {
        TRY(ALLOCATE_UNSET(rows.weights, arcs));
        TRY(read_checked(file, file->sections.weights + first * sizeof(weight_t), arcs * sizeof(weight_t),
                         rows.weights));
    }
    const char *flaw = NULL;
    const stored_rows_t stored = {
        &rows, wide, starts[comm->rank], file->header.vertices, owned, file->traits.flags & PICO_DIRECTED};
    graph->kind = stored.is_directed ? ROWS_ONE_WAY : ROWS_SIMPLE;
    TRY(find_flaw_in_rows(comm, &stored, &flaw));
    if (!flaw && file->traits.flags & PICO_TWO_SIDED && joins_one_side(file, &stored))
        flaw = "an edge lies within one side";
    if (flaw)
        return malformed(file, flaw);
    return graph_from_rows(comm, graph, starts, &rows, wide);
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
            return malformed(file, "the ends of its labels are out of order");
    TRY(bytes_resize(&names->labels.text, size));
    return read_checked(file, file->sections.labels + start, size, names->labels.text.data);
}

HOT_LOOP static bool names_ascend(const names_t *names, size_t begin, size_t end) {
    uint64_t falls = 0;
    if (names->kind == NAMES_TEXT)
        for (size_t i = begin + 1; i < end; i++)
            falls += text_compare(strings_at(&names->labels, i - 1), strings_at(&names->labels, i)) >= 0;
    else
        for (size_t i = begin + 1; i < end; i++)
            falls += names->numbers[i - 1] >= names->numbers[i];
    return falls == 0;
}

// Fills the numbers, or the labels, of `names->count` vertices from `first` on.
static status_t read_name_range(const pico_t *file, global_t first, names_t *names) {
    names->kind = (name_kind_t)file->header.name_kind;
    TRY(read_checked(file, file->sections.names + first * sizeof(uint64_t), names->count * sizeof(uint64_t),
                     names->numbers));
    if (names->kind == NAMES_TEXT)
        TRY(read_labels(file, first, names));
    const size_t border =
        LESSER(file->traits.first_side - LESSER(file->traits.first_side, first), names->count);
    const bool ascending = names_ascend(names, 0, border) && names_ascend(names, border, names->count);
    return ascending ? OK : malformed(file, "its ids repeat or are out of order");
}

static status_t read_names(const pico_t *file, names_t *names) {
    TRY(names_from_range(file->comm, names, 0, file->header.vertices));
    const global_t first = names->starts[file->comm->rank];
    names->two_sided = file->traits.flags & PICO_TWO_SIDED;
    names->first_side = file->traits.first_side;
    TRY(read_name_range(file, first, names));
    if (first == 0 || names->count == 0)
        return OK;
    SCOPED(names_free) names_t seam = {.count = 2}; // the order must also hold from one rank to the next
    TRY(ALLOCATE(seam.numbers, seam.count));
    return read_name_range(file, first - 1, &seam);
}

static status_t read_parts(const pico_t *file, dataset_t *dataset) {
    const graph_t *graph = &dataset->graph;
    dataset->stored_part_count = (uint32_t)file->header.parts;
    TRY(ALLOCATE(dataset->stored_parts, graph->owned));
    TRY(read_checked(file, file->sections.parts + graph->first * sizeof(uint32_t),
                     graph->owned * sizeof(uint32_t), dataset->stored_parts));
    for (vertex_t v = 0; v < graph->owned; v++)
        if (dataset->stored_parts[v] >= dataset->stored_part_count)
            return malformed(file, "its partition is out of range");
    return OK;
}

static status_t read_pico(const input_t *input, dataset_t *dataset) {
    comm_t *comm = input->comm;
    SCOPED(pico_close)
    pico_t file = {.comm = comm,
                   .name = input->source->name,
                   .descriptor = open(input->source->path, O_RDONLY | O_CLOEXEC)};
    TRY(read_header(input, &file));
    TRY(read_traits(input, &file));
    TRY(check_weights_stored(input->options, &file));
    dataset->graph.is_weighted = input->options->weight;
    dataset->places = dataset->graph.is_weighted ? (unsigned)file.scale.places : 0;
    dataset->weights_are_rounded = file.scale.flags & PICO_ROUNDED;
    dataset->weights_are_counts = file.scale.flags & PICO_COUNTED;
    SCRATCH(global_t, starts, (size_t)comm->size + 1);
    TRY(find_ranges(&file, starts));
    TRY(read_rows(&file, starts, &dataset->graph));
    TRY(read_names(&file, &dataset->names));
    if (file.header.parts)
        TRY(read_parts(&file, dataset));
    dataset->dropped = (dropped_t){file.header.self_loops, file.header.duplicates};
    snprintf(dataset->description, sizeof dataset->description, ".pico version %" PRIu64 "%s%s, %s%s",
             file.header.version, dataset->names.two_sided ? ", two sides" : "",
             file.traits.flags & PICO_DIRECTED ? ", directed" : "",
             dataset->names.kind == NAMES_TEXT ? "text labels" : "integer ids",
             file.header.version < 3      ? ""
             : dataset->graph.is_weighted ? ", weighted"
                                          : ", its weights left out (--weight value takes them)");
    return OK;
}

const format_info_t format_pico = {.recognises = looks_like_pico,
                                   .read_whole = read_pico,
                                   .traits = IS_BINARY | MAY_HAVE_SIDES | NAMES_VALUES};
