#include "io/writers/output_paths.h"

#include "base/files.h"
#include "io/bytes/locate.h"
#include "io/writers/output.h"

#include <errno.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

bool is_standard_output(const char *path) {
    return strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0;
}

bool is_stream(const char *path) {
    struct stat facts;
    const text_t text = text_of(path);
    return is_standard_output(path) || text_starts(text, "/dev/std") || text_starts(text, "/dev/fd/") ||
           text_starts(text, "/proc/self/fd/") ||
           (stat(path, &facts) == 0 && !S_ISREG(facts.st_mode) && !S_ISDIR(facts.st_mode));
}

status_t follow_links(const char *path, char target[PATH_MAX]) {
    enum { MOST_LINKS = 40 };
    snprintf(target, PATH_MAX, "%s", path);
    for (int i = 0; i < MOST_LINKS; i++) {
        char link[PATH_MAX];
        const ssize_t size = readlink(target, link, sizeof link - 1);
        if (size < 0)
            return OK;
        link[size] = '\0';
        const size_t kept = link[0] == '/' ? 0 : (size_t)(base_name(target) - target);
        if (kept + (size_t)size >= PATH_MAX)
            return cannot_write(path, ENAMETOOLONG);
        memcpy(target + kept, link, (size_t)size + 1);
    }
    return cannot_write(path, ELOOP);
}

// A file that exists goes by its inode, and one that does not by its folder's and its name.
typedef struct {
    const char *path;
    bool exists, is_stream;
    struct stat file, folder;
    char name[NAME_MAX + 1];
} place_t;

static status_t find_place(const char *path, place_t *place) {
    *place = (place_t){.path = path, .is_stream = is_stream(path)};
    place->exists =
        (is_standard_output(path) ? fstat(STDOUT_FILENO, &place->file) : stat(path, &place->file)) == 0;
    if (place->is_stream)
        return OK;
    char target[PATH_MAX + 1];
    TRY(follow_links(path, target));
    char *name = target + (base_name(target) - target);
    snprintf(place->name, sizeof place->name, "%s", name);
    memcpy(name, ".", 2);
    return stat(target, &place->folder) == 0 ? OK : cannot_write(path, errno);
}

// Streams are written one after another, so they may meet further on, as under 2>&1.
static bool collide(const place_t *a, const place_t *b) {
    if (a->is_stream && b->is_stream)
        return (is_standard_output(a->path) && is_standard_output(b->path)) ||
               (strcmp(a->path, b->path) == 0 && strcmp(a->path, "/dev/null") != 0);
    if (a->exists || b->exists)
        return a->exists && b->exists && same_inode(&a->file, &b->file);
    return same_inode(&a->folder, &b->folder) && strcmp(a->name, b->name) == 0;
}

static status_t check_against_inputs(const place_t *place, const char *const *inputs, size_t input_count) {
    const char *name = is_standard_output(place->path) ? "standard output" : place->path;
    for (size_t i = 0; i < input_count; i++) {
        if (!inputs[i])
            continue;
        if (place->exists && S_ISREG(place->file.st_mode) && input_holds(inputs[i], &place->file))
            return FAIL(
                BAD_USAGE,
                "the output %s is the same file as the input %s, or a part of it; choose another name", name,
                inputs[i]);
        if (!place->is_stream && input_holds(inputs[i], &place->folder))
            return FAIL(BAD_USAGE, "the output %s is inside the input %s; choose another name", name,
                        inputs[i]);
    }
    return OK;
}

static status_t check_here(comm_t *comm, const char *const *outputs, size_t output_count,
                           const char *const *inputs, size_t input_count) {
    place_t place, other;
    TRY(find_place("-", &place)); // the summary goes there
    TRY(check_against_inputs(&place, inputs, input_count));
    for (size_t i = 0; i < output_count; i++) {
        if (!outputs[i])
            continue;
        TRY(find_place(outputs[i], &place));
        for (size_t earlier = 0; earlier < i; earlier++)
            if (outputs[earlier] && find_place(outputs[earlier], &other) == OK && collide(&place, &other))
                return FAIL(BAD_USAGE, "two outputs, %s and %s, are one file; give each its own",
                            outputs[earlier], outputs[i]);
        TRY(check_against_inputs(&place, inputs, input_count));
        TRY(output_try(comm, outputs[i]));
    }
    return OK;
}

status_t check_output_paths(comm_t *comm, const char *const *outputs, size_t output_count,
                            const char *const *inputs, size_t input_count) {
    if (comm->rank == 0)
        TRY(check_here(comm, outputs, output_count, inputs, input_count));
    return comm_meet(comm);
}
