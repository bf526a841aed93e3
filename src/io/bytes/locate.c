#include "io/bytes/locate.h"

#include "base/events.h"
#include "base/files.h"
#include "base/memory.h"
#include "base/sort.h"
#include "base/threads.h"
#include "io/bytes/shares.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

static const struct {
    const char *ending, *other;
    side_file_t kind;
    bool in_data_set; // only if the whole download was named, since the file is a graph by itself
} side_files[] = {
    {"edge.csv", "num-node-list.csv", SIDE_VERTEX_COUNT, true},
    {"edges.csv", "nodes.csv", SIDE_VERTICES, true},
    {".e", ".v", SIDE_VERTICES, false},
    {".graph", ".properties", SIDE_PROPERTIES, false},
    {".graph", ".offsets", SIDE_OFFSETS, false},
    {"indptr.npy", "indices.npy", SIDE_INDICES, false},
    {"indptr.npy", "shape.npy", SIDE_SHAPE, false},
    {"indptr.npy", "data.npy", SIDE_DATA, false},
    {"indptr.npy", "format.npy", SIDE_FORMAT, false},
    {"row.npy", "col.npy", SIDE_INDICES, false},
    {"row.npy", "shape.npy", SIDE_SHAPE, false},
    {"row.npy", "data.npy", SIDE_DATA, false},
};

static bool has_magic(const bytes_t *start, size_t offset, const char *magic, size_t size) {
    return start->size >= offset + size && memcmp(start->data + offset, magic, size) == 0;
}

static status_t read_start(const source_t *source, bytes_t *start) {
    SCOPED(stream_close) stream_t stream = {0};
    bool ended = false;
    start->size = 0;
    TRY(stream_open(&stream, source));
    return stream_read(&stream, start, 512, &ended);
}

static status_t collect_member(void *members, const char *member) {
    if (strcmp(member, "[Content_Types].xml") == 0 || strcmp(member, "content.xml") == 0)
        return FAIL(BAD_INPUT,
                    "this is a spreadsheet (xlsx or ods), which is not supported; export the sheet as CSV");
    return add_member(members, member);
}

static status_t enter_member(source_t *source, const strings_t *members, const char *wanted) {
    const char *member = NULL;
    TRY(pick_member(members, wanted, &member));
    snprintf(source->member, sizeof source->member, "%s", member);
    const size_t used = strlen(source->name);
    snprintf(source->name + used, sizeof source->name - used, "(%.200s)", member);
    return OK;
}

// UTF-16 and UTF-32 show by their byte-order mark, or by the NULs in their ASCII characters.
static const char *wide_encoding(const bytes_t *start) {
    // A binary array of small numbers has the same pattern.
    if (start->size < 2 || has_magic(start, 1, "NUMPY", 5) || has_magic(start, 1, "PICO", 4))
        return "";
    if (has_magic(start, 0, "\xff\xfe\0\0", 4))
        return "UTF-32LE";
    if (has_magic(start, 0, "\0\0\xfe\xff", 4))
        return "UTF-32BE";
    size_t little = 0, big = 0;
    for (size_t i = 0; i + 1 < start->size; i += 2) {
        little += start->data[i] >= '\t' && start->data[i + 1] == 0;
        big += start->data[i] == 0 && start->data[i + 1] >= '\t';
    }
    if (has_magic(start, 0, "\xff\xfe", 2) || 3 * little > start->size)
        return "UTF-16LE";
    return has_magic(start, 0, "\xfe\xff", 2) || 3 * big > start->size ? "UTF-16BE" : "";
}

static status_t examine_bare(source_t *source, const char *member, const char *encoding, strings_t *members) {
    SCOPED(bytes_free) bytes_t start = {0};
    TRY(read_start(source, &start));
    source->gzip = has_magic(&start, 0, "\x1f\x8b", 2);
    source->packed = source->gzip ||
                     has_magic(&start, 0,
                               "\xfd"
                               "7zXZ",
                               5) ||
                     has_magic(&start, 0, "\x28\xb5\x2f\xfd", 4) || has_magic(&start, 1, "\x2a\x4d\x18", 3) ||
                     has_magic(&start, 0, "PK\3\4", 4) || has_magic(&start, 257, "ustar\0", 6) ||
                     has_magic(&start, 257, "ustar  \0", 8) ||
                     (has_magic(&start, 0, "BZh", 3) &&
                      (has_magic(&start, 4, "1AY&", 4) || has_magic(&start, 4, "\x17rE8", 4)));
    if (source->packed)
        TRY(list_members(source, collect_member, members));
    if (strings_count(members))
        TRY(enter_member(source, members, member));
    if (source->packed)
        TRY(read_start(source, &start));
    snprintf(source->encoding, sizeof source->encoding, "%s", encoding ? encoding : wide_encoding(&start));
    return OK;
}

// Fills in a source whose path and name are set.
static status_t examine(source_t *source, const char *member, const char *encoding, strings_t *members) {
    source->stamp = file_stamp(source->path);
    source->size = source->stamp.size;
    const status_t status = examine_bare(source, member, encoding, members);
    if (status != BAD_INPUT)
        return status;
    return strstr(failure_message(), "damaged") ? blame_offset(source, UINT64_MAX)
                                                : FAIL(status, "%s: %s", source->name, failure_message());
}

static source_t source_at(const char *path, const char *name) {
    source_t source = {0};
    snprintf(source.path, sizeof source.path, "%s", path);
    snprintf(source.name, sizeof source.name, "%.500s", name);
    return source;
}

static bool is_beside(const source_t *first, const strings_t *members, const char *sibling) {
    return first->member[0] ? has_member(members, sibling) : access(sibling, F_OK) == 0;
}

static status_t find_side_files(source_t *first, const char *path, const strings_t *members, bool is_data_set,
                                const char *encoding, sources_t *sources) {
    for (size_t i = 0; i < COUNT_OF(side_files); i++) {
        char sibling[PATH_MAX];
        if ((side_files[i].in_data_set && !is_data_set) ||
            !sibling_name(first->member[0] ? first->member : path, side_files[i].ending, side_files[i].other,
                          sibling))
            continue;
        if (!is_beside(first, members, sibling) && side_files[i].kind != SIDE_VERTICES)
            sibling[without_compression(sibling).size] = '\0';
        if (!is_beside(first, members, sibling))
            continue;
        source_t *side = &sources->beside[side_files[i].kind];
        *side = first->member[0] ? source_at(first->path, path) : source_at(sibling, sibling);
        SCOPED(strings_free) strings_t unused = {0};
        TRY(examine(side, sibling, encoding, &unused));
    }
    if (side_file(sources, SIDE_PROPERTIES) && !encoding) // a stream of bits may pass for UTF-16
        first->encoding[0] = sources->beside[SIDE_OFFSETS].encoding[0] = '\0';
    return OK;
}

static status_t spool_pipe(const char *path, sources_t *sources, source_t *source) {
    SCOPED(file_close) int pipe_end = open(source->path, O_RDONLY | O_CLOEXEC);
    struct stat facts;
    if (pipe_end >= 0 && fstat(pipe_end, &facts) == 0 &&
        S_ISREG(facts.st_mode)) // a redirected file needs no copy
        return OK;
    sources->spool = pipe_end < 0 ? -1 : memfd_create("pico-input", MFD_CLOEXEC);
    char block[1 << 16];
    for (ssize_t count = 1; count;) {
        count = sources->spool < 0 ? -1 : read(pipe_end, block, sizeof block);
        if (count < 0 && errno != EINTR)
            return FAIL(BAD_INPUT, "%s: cannot read: %s; pass a file instead", path, strerror(errno));
        TRY(file_write_at(sources->spool, path, block, (size_t)GREATER(count, 0), AT_CURSOR));
    }
    snprintf(source->path, sizeof source->path, "/proc/self/fd/%d", sources->spool);
    return OK;
}

static status_t add_folder_file(const char *folder, const char *name, sources_t *sources) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    struct stat facts;
    if (stat(path, &facts) != 0)
        return FAIL(BAD_INPUT, "%s: cannot open: %s; check the path and its permissions", path,
                    strerror(errno));
    if (!S_ISREG(facts.st_mode))
        return FAIL(BAD_INPUT, "%s is not a file; pass a folder that holds only the graph's part files",
                    path);
    source_t file = source_at(path, path);
    file.size = (uint64_t)facts.st_size;
    file.packed = without_compression(name).size < strlen(name); // until a reader has looked
    if (file.size == 0 && file.packed)
        event_warning("%s has no bytes, not even those of its compression; check that the export is complete",
                      path);
    return bytes_append(&sources->files, &file, sizeof file);
}

static status_t add_file(source_t source, const char *path, const char *member, bool is_data_set,
                         const char *encoding, sources_t *sources) {
    SCOPED(strings_free) strings_t members = {0};
    TRY(examine(&source, member, encoding, &members));
    is_data_set |= !member && find_data_set(&members);
    TRY(find_side_files(&source, path, &members, is_data_set, encoding, sources));
    return bytes_append(&sources->files, &source, sizeof source);
}

static status_t add_folder(const char *folder, const char *encoding, sources_t *sources) {
    SCOPED(strings_free) strings_t members = {0};
    SCOPED(strings_free) strings_t files = {0};
    TRY(list_folder(folder, &members));
    const char *graph = find_data_set(&members);
    if (graph) {
        char path[PATH_MAX];
        snprintf(path, sizeof path, "%s/%s", folder, graph);
        return add_file(source_at(path, path), path, NULL, true, encoding, sources);
    }
    name_list_t skipped = {""};
    TRY(pick_files(folder, &members, &files, &skipped));
    sources->is_folder = true;
    for (size_t i = 0; i < strings_count(&files); i++)
        TRY(add_folder_file(folder, strings_at(&files, i).data, sources));
    if (skipped.text[0])
        event_warning("%s: by their names these are no part of the graph, and were not read: %s; rename any "
                      "that is%s%s",
                      folder, skipped.text, strings_count(&files) == 1 ? ", or say --member " : "",
                      strings_count(&files) == 1 ? strings_at(&files, 0).data : "");
    return OK;
}

static bool is_at(const char *path, const struct stat *file) {
    struct stat facts;
    return stat(path, &facts) == 0 && same_inode(&facts, file);
}

static bool is_at_or_beside(const char *path, const struct stat *file) {
    bool found = is_at(path, file);
    char other[PATH_MAX];
    for (size_t i = 0; i < COUNT_OF(side_files); i++)
        if (sibling_name(path, side_files[i].ending, side_files[i].other, other)) {
            found |= is_at(other, file);
            other[without_compression(other).size] = '\0';
            found |= is_at(other, file);
        }
    return found;
}

bool input_holds(const char *path, const struct stat *file) {
    struct stat facts;
    if (strcmp(path, "-") == 0)
        return fstat(STDIN_FILENO, &facts) == 0 && same_inode(&facts, file);
    bool holds = is_at_or_beside(path, file);
    SCOPED(strings_free) strings_t members = {0};
    if (stat(path, &facts) != 0 || !S_ISDIR(facts.st_mode) || list_folder(path, &members) != OK)
        return holds;
    for (size_t i = 0; i < strings_count(&members); i++) {
        const char *member = strings_at(&members, i).data;
        char inside[PATH_MAX];
        snprintf(inside, sizeof inside, "%s/%s", path, member);
        holds |= is_at(inside, file);
        inside[base_name(inside) - inside] = '\0';
        holds |= is_at(inside, file);
    }
    return holds;
}

bool member_of_folder(const char *path, const char *member, char inside[PATH_MAX]) {
    struct stat facts;
    if (!member || stat(path, &facts) != 0 || !S_ISDIR(facts.st_mode))
        return false;
    snprintf(inside, PATH_MAX, "%s/%s", path, member);
    return true;
}

static status_t locate_here(int ranks, const char *path, const char *member, const char *encoding,
                            sources_t *sources) {
    const bool is_stdin = strcmp(path, "-") == 0;
    struct stat facts;
    char inside[PATH_MAX];
    if (member_of_folder(path, member, inside)) {
        path = inside;
        member = NULL;
    }
    source_t source = source_at(is_stdin ? "/dev/stdin" : path, is_stdin ? "standard input" : path);
    if (stat(source.path, &facts) != 0)
        return FAIL(BAD_INPUT, "%s: cannot open: %s; check the path", path, strerror(errno));
    if (S_ISDIR(facts.st_mode))
        return add_folder(path, encoding, sources);
    if (is_stdin || !S_ISREG(facts.st_mode)) {
        if (ranks > 1)
            return FAIL(BAD_INPUT, "%s: several ranks cannot share a pipe; save the graph to a file first",
                        source.name);
        TRY(spool_pipe(path, sources, &source));
    }
    return add_file(source, path, member, false, encoding, sources);
}

// Each host numbers its devices in its own way, so every rank takes its own stamp.
static status_t check_visible(const comm_t *comm, source_t *source) {
    source->stamp = file_stamp(source->path);
    const bool readable = access(source->path, R_OK) == 0;
    if (readable && source->stamp.size == source->size)
        return OK;
    set_failure_message("%s: %s; put the input where every host sees the same file", source->name,
                        readable ? "its size differs from what rank 0 sees" : strerror(errno));
    comm_blame_self(comm);
    return BAD_INPUT;
}

// The side files and then the main ones. NULL after the last.
static source_t *source_number(const sources_t *sources, size_t index) {
    if (index < SIDE_FILE_COUNT)
        return (source_t *)&sources->beside[index];
    index -= SIDE_FILE_COUNT;
    return index < ITEM_COUNT(sources->files, source_t) ? &ITEMS(sources->files, source_t)[index] : NULL;
}

typedef struct {
    const comm_t *comm;
    const sources_t *sources;
    const char *encoding;
} taking_t;

// Rank 0 has examined every source but a folder's files, which only their readers open.
static status_t take_source(void *context, size_t index, int thread) {
    (void)thread;
    const taking_t *taking = context;
    source_t *source = source_number(taking->sources, index);
    if (!source->path[0] || !is_reader(source, taking->comm->rank))
        return OK;
    if (taking->comm->rank)
        TRY(check_visible(taking->comm, source));
    SCOPED(strings_free) strings_t members = {0};
    return taking->sources->is_folder ? examine(source, NULL, taking->encoding, &members) : OK;
}

status_t locate_sources(comm_t *comm, const char *path, const char *member, const char *encoding,
                        sources_t *sources) {
    if (comm->rank == 0)
        TRY(locate_here(comm->size, path, member, encoding, sources));
    uint64_t facts[] = {sources->files.size, sources->is_folder, 0};
    for (side_file_t kind = 0; kind < SIDE_FILE_COUNT; kind++)
        facts[2] |= (uint64_t)(side_file(sources, kind) != NULL) << kind;
    TRY(comm_reduce(comm, REDUCE_MAX, facts, COUNT_OF(facts)));
    TRY(bytes_reserve(&sources->files, facts[0] - sources->files.size));
    sources->files.size = facts[0];
    sources->is_folder = facts[1];
    TRY(comm_broadcast(comm, 0, sources->files.data, sources->files.size));
    for (size_t kind = 0; kind < SIDE_FILE_COUNT; kind++)
        if (facts[2] >> kind & 1)
            TRY(comm_broadcast(comm, 0, &sources->beside[kind], sizeof(source_t)));
    for (size_t i = 0; source_number(sources, i); i++) {
        source_number(sources, i)->readers = comm->size;
        if (comm->rank)
            source_number(sources, i)->stamp = (file_stamp_t){0};
    }
    const size_t files = ITEM_COUNT(sources->files, source_t);
    TRY(deal_files(ITEMS(sources->files, source_t), files, comm->size));
    return run_tasks(sources->is_folder ? comm->threads : 1, SIDE_FILE_COUNT + files, take_source,
                     &(taking_t){comm, sources, encoding});
}

status_t check_unchanged(const sources_t *sources) {
    for (size_t i = 0; source_number(sources, i); i++) {
        const source_t *source = source_number(sources, i);
        const file_stamp_t now = source->stamp.inode ? file_stamp(source->path) : source->stamp;
        if (memcmp(&now, &source->stamp, sizeof now) != 0)
            return FAIL(BAD_INPUT,
                        "%s: the file changed while it was read; run again once nothing writes to it",
                        source->name);
    }
    return OK;
}

void sources_free(sources_t *sources) {
    bytes_free(&sources->files);
    if (sources->spool > 0)
        file_close(&sources->spool);
}
