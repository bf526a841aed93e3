#include "io/bytes/locate.h"

#include "base/events.h"
#include "base/files.h"
#include "base/string_list.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

static const struct {
    const char *ending, *other;
    side_file_t kind;
} side_files[] = {
    {".e", ".v", SIDE_VERTICES},
    {".graph", ".properties", SIDE_PROPERTIES},
    {".graph", ".offsets", SIDE_OFFSETS},
    {"indptr.npy", "indices.npy", SIDE_INDICES},
    {"indptr.npy", "shape.npy", SIDE_SHAPE},
    {"indptr.npy", "data.npy", SIDE_DATA},
    {"indptr.npy", "format.npy", SIDE_FORMAT},
    {"row.npy", "col.npy", SIDE_INDICES},
    {"row.npy", "shape.npy", SIDE_SHAPE},
    {"row.npy", "data.npy", SIDE_DATA},
};

const char *base_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

text_t without_compression(const char *name) {
    static const char *const endings[] = {".gz", ".xz", ".zst", ".bz2"};
    text_t text = text_of(name);
    for (size_t i = 0; i < COUNT_OF(endings); i++)
        if (text_ends(text, endings[i]))
            return (text_t){name, text.size - strlen(endings[i])};
    return text;
}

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

// How likely an archive's member is to be the graph; 0 for what never is.
static int graph_score(const char *member) {
    static const char *const never_starts[] = {".",     "readme", "license", "licence",
                                               "meta.", "ent.",   "rel.",    "citing"};
    static const char *const never_ends[] = {".md", ".html",       ".pdf", ".png",     ".jpg", ".json",
                                             ".v",  ".properties", ".bib", ".offsets", ".obl"};
    static const char *const likely_ends[] = {".mtx", ".e",   ".el",      ".wel", ".graph", ".gr",
                                              ".col", ".npy", ".adjlist", ".sif", ".nt"};
    const text_t name = text_of(base_name(member));
    for (size_t i = 0; i < COUNT_OF(never_starts); i++)
        if (text_starts(name, never_starts[i]))
            return 0;
    for (size_t i = 0; i < COUNT_OF(never_ends); i++)
        if (text_ends(name, never_ends[i]))
            return 0;
    // A sparse matrix is named by its first array. Data sets keep an "adj" matrix beside one of attributes.
    if (text_ends(name, "indptr.npy") || text_is(name, "row.npy") || text_ends(name, "_row.npy") ||
        text_ends(name, ".row.npy"))
        return strcasestr(name.data, "adj") ? 5 : 4;
    // SuiteSparse has NAME/NAME.mtx beside NAME/NAME_coord.mtx and the like.
    const size_t folder_size = (size_t)(name.data - member), stem_size = name.size - strlen(".mtx");
    if (text_ends(name, ".mtx") && folder_size > stem_size &&
        memcmp(name.data - 1 - stem_size, name.data, stem_size) == 0)
        return 3;
    bool likely = text_starts(name, "out.") || strcasestr(name.data, "edge");
    for (size_t i = 0; i < COUNT_OF(likely_ends); i++)
        likely |= text_ends(name, likely_ends[i]);
    return likely ? 2 : 1;
}

static status_t collect_member(void *members, const char *member) {
    if (strcmp(member, "[Content_Types].xml") == 0 || strcmp(member, "content.xml") == 0)
        return FAIL(BAD_INPUT,
                    "this is a spreadsheet (xlsx or ods), which is not supported; export the sheet as CSV");
    return strings_add(members, (text_t){member, strlen(member) + 1});
}

static void add_to_listing(char listing[MESSAGE_BYTES / 2], const char *name) {
    const size_t used = strlen(listing);
    snprintf(listing + used, MESSAGE_BYTES / 2 - used, "%s%s", used ? ", " : "", name);
}

static status_t pick_member(source_t *source, const strings_t *members, const char *wanted) {
    char listing[MESSAGE_BYTES / 2] = "";
    int best = 0, ties = 0;
    for (size_t i = 0; i < strings_count(members); i++) {
        const char *member = strings_at(members, i).data;
        const int score =
            wanted ? (strcmp(member, wanted) == 0) + (strcmp(base_name(member), base_name(wanted)) == 0)
                   : graph_score(member);
        if (score > best) {
            snprintf(source->member, sizeof source->member, "%s", member);
            best = score;
            ties = 0;
        }
        ties += score == best;
        if (graph_score(member))
            add_to_listing(listing, member);
    }
    if (best == 0 || ties > 1)
        return FAIL(
            BAD_INPUT,
            "cannot tell which file in the archive is the graph; name one with --member. Candidates: %s",
            listing[0] ? listing : "none");
    const size_t used = strlen(source->name);
    snprintf(source->name + used, sizeof source->name - used, "(%.200s)", source->member);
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
        TRY(pick_member(source, members, member));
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

// Puts `other` in the place of a name's ending, before that of any compression. False if it has no such
// ending.
static bool sibling_name(const char *name, const char *ending, const char *other, char sibling[PATH_MAX]) {
    const text_t stem = without_compression(name);
    if (!text_ends(stem, ending))
        return false;
    snprintf(sibling, PATH_MAX, "%.*s%s%s", (int)(stem.size - strlen(ending)), name, other, name + stem.size);
    return true;
}

static bool is_beside(const source_t *first, const strings_t *members, const char *sibling) {
    bool found = !first->member[0] && access(sibling, F_OK) == 0;
    for (size_t i = 0; i < strings_count(members); i++)
        found |= strcmp(strings_at(members, i).data, sibling) == 0;
    return found;
}

static status_t find_side_files(source_t *first, const char *path, const strings_t *members,
                                const char *encoding, sources_t *sources) {
    for (size_t i = 0; i < COUNT_OF(side_files); i++) {
        char sibling[PATH_MAX];
        if (!sibling_name(first->member[0] ? first->member : path, side_files[i].ending, side_files[i].other,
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

// Spark and Dask leave markers and checksums under names that begin with _ or a dot.
static int is_visible(const struct dirent *entry) {
    return entry->d_name[0] != '_' && entry->d_name[0] != '.';
}

static status_t add_part(const char *folder, const char *file, const char *encoding, sources_t *sources) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", folder, file);
    struct stat facts;
    if (stat(path, &facts) == 0 && !S_ISREG(facts.st_mode))
        return FAIL(BAD_INPUT, "%s is not a file; pass a folder that holds only the graph's part files",
                    path);
    source_t part = source_at(path, path);
    SCOPED(strings_free) strings_t members = {0};
    TRY(examine(&part, NULL, encoding, &members));
    return bytes_append(&sources->parts, &part, sizeof part);
}

static status_t list_names(const char *folder, strings_t *names) {
    struct dirent **entries = NULL;
    const int count = scandir(folder, &entries, is_visible, alphasort);
    status_t status = count >= 0 ? OK
                                 : FAIL(BAD_INPUT, "%s: %s; pass a graph file, or a folder of part files",
                                        folder, strerror(errno));
    for (int i = 0; i < count; i++) {
        if (status == OK)
            status = strings_add(names, (text_t){entries[i]->d_name, strlen(entries[i]->d_name) + 1});
        free(entries[i]);
    }
    free((void *)entries);
    return status;
}

static status_t list_folder(const char *folder, const char *encoding, sources_t *sources) {
    SCOPED(strings_free) strings_t names = {0};
    TRY(list_names(folder, &names));
    char skipped[MESSAGE_BYTES / 2] = "";
    for (size_t i = 0; i < strings_count(&names); i++) {
        const char *name = strings_at(&names, i).data;
        if (graph_score(name))
            TRY(add_part(folder, name, encoding, sources));
        else
            add_to_listing(skipped, name);
    }
    if (sources->parts.size == 0)
        return FAIL(BAD_INPUT,
                    "%s: the folder has no part files; pass a graph file, or a folder of part files", folder);
    if (skipped[0])
        event_warning(
            "%s: by their names these are no part of the graph, and were not read: %s; rename any that is",
            folder, skipped);
    return OK;
}

bool input_holds(const char *path, const struct stat *file) {
    struct stat facts;
    if ((strcmp(path, "-") == 0 ? fstat(STDIN_FILENO, &facts) : stat(path, &facts)) != 0)
        return false;
    bool holds = same_inode(&facts, file);
    SCOPED(strings_free) strings_t names = {0};
    char other[PATH_MAX];
    if (S_ISDIR(facts.st_mode) && S_ISREG(file->st_mode) && list_names(path, &names) == OK)
        for (size_t i = 0; i < strings_count(&names); i++) {
            snprintf(other, sizeof other, "%s/%s", path, strings_at(&names, i).data);
            holds |= stat(other, &facts) == 0 && same_inode(&facts, file);
        }
    for (size_t i = 0; i < COUNT_OF(side_files); i++)
        if (sibling_name(path, side_files[i].ending, side_files[i].other, other)) {
            holds |= stat(other, &facts) == 0 && same_inode(&facts, file);
            other[without_compression(other).size] = '\0';
            holds |= stat(other, &facts) == 0 && same_inode(&facts, file);
        }
    return holds;
}

static status_t locate_here(int ranks, const char *path, const char *member, const char *encoding,
                            sources_t *sources) {
    const bool is_stdin = strcmp(path, "-") == 0;
    struct stat facts;
    char inside[PATH_MAX];
    if (member && stat(path, &facts) == 0 && S_ISDIR(facts.st_mode)) {
        snprintf(inside, sizeof inside, "%s/%s", path, member);
        path = inside;
        member = NULL;
    }
    source_t source = source_at(is_stdin ? "/dev/stdin" : path, is_stdin ? "standard input" : path);
    if (stat(source.path, &facts) != 0)
        return FAIL(BAD_INPUT, "%s: cannot open: %s; check the path", path, strerror(errno));
    if (S_ISDIR(facts.st_mode)) {
        sources->is_folder = true;
        return list_folder(path, encoding, sources);
    }
    if (is_stdin || !S_ISREG(facts.st_mode)) {
        if (ranks > 1)
            return FAIL(BAD_INPUT, "%s: several ranks cannot share a pipe; save the graph to a file first",
                        source.name);
        TRY(spool_pipe(path, sources, &source));
    }
    SCOPED(strings_free) strings_t members = {0};
    TRY(examine(&source, member, encoding, &members));
    TRY(find_side_files(&source, path, &members, encoding, sources));
    return bytes_append(&sources->parts, &source, sizeof source);
}

// Each host numbers its devices in its own way, so every rank takes its own stamp.
static status_t check_visible(const comm_t *comm, source_t *source) {
    if (!source->path[0] || comm->rank == 0)
        return OK;
    source->stamp = file_stamp(source->path);
    const bool readable = access(source->path, R_OK) == 0;
    if (readable && source->stamp.size == source->size)
        return OK;
    set_failure_message("%s: %s; put the input where every host sees the same file", source->name,
                        readable ? "its size differs from what rank 0 sees" : strerror(errno));
    comm_blame_self(comm);
    return BAD_INPUT;
}

status_t locate_sources(comm_t *comm, const char *path, const char *member, const char *encoding,
                        sources_t *sources) {
    if (comm->rank == 0)
        TRY(locate_here(comm->size, path, member, encoding, sources));
    uint64_t facts[] = {sources->parts.size, sources->is_folder, 0};
    for (side_file_t kind = 0; kind < SIDE_FILE_COUNT; kind++)
        facts[2] |= (uint64_t)(side_file(sources, kind) != NULL) << kind;
    TRY(comm_reduce(comm, REDUCE_MAX, facts, COUNT_OF(facts)));
    TRY(bytes_reserve(&sources->parts, facts[0] - sources->parts.size));
    sources->parts.size = facts[0];
    sources->is_folder = facts[1];
    TRY(comm_broadcast(comm, 0, sources->parts.data, sources->parts.size));
    for (size_t kind = 0; kind < SIDE_FILE_COUNT; kind++)
        if (facts[2] >> kind & 1)
            TRY(comm_broadcast(comm, 0, &sources->beside[kind], sizeof(source_t)));
    for (size_t kind = 0; comm->rank && kind < SIDE_FILE_COUNT; kind++)
        sources->beside[kind].stamp = (file_stamp_t){0};
    for (size_t i = 0; comm->rank && i < ITEM_COUNT(sources->parts, source_t); i++)
        ITEMS(sources->parts, source_t)[i].stamp = (file_stamp_t){0};
    for (size_t i = 0; i < ITEM_COUNT(sources->parts, source_t); i++)
        TRY(check_visible(comm, &ITEMS(sources->parts, source_t)[i]));
    for (size_t kind = 0; kind < SIDE_FILE_COUNT; kind++)
        TRY(check_visible(comm, &sources->beside[kind]));
    return OK;
}

static status_t check_stamp(const source_t *source) {
    const file_stamp_t now = source->stamp.inode ? file_stamp(source->path) : source->stamp;
    if (memcmp(&now, &source->stamp, sizeof now) == 0)
        return OK;
    return FAIL(BAD_INPUT, "%s: the file changed while it was read; run again once nothing writes to it",
                source->name);
}

status_t check_unchanged(const sources_t *sources) {
    for (size_t i = 0; i < ITEM_COUNT(sources->parts, source_t); i++)
        TRY(check_stamp(&ITEMS(sources->parts, source_t)[i]));
    for (size_t kind = 0; kind < SIDE_FILE_COUNT; kind++)
        TRY(check_stamp(&sources->beside[kind]));
    return OK;
}

void sources_free(sources_t *sources) {
    bytes_free(&sources->parts);
    if (sources->spool > 0)
        file_close(&sources->spool);
}
