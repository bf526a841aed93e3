// Which files of an archive or a folder are the graph, by their names. Those are relative paths, and each
// ends with its NUL.
#pragma once
#include "base/string_list.h"

#include <limits.h>

// The last component of a path.
const char *base_name(const char *path);

// A name without the ending of its compression, if it has one.
text_t without_compression(const char *name);

// Puts `other` in the place of a name's ending, before that of any compression. False if it has no such
// ending.
bool sibling_name(const char *name, const char *ending, const char *other, char sibling[PATH_MAX]);

status_t add_member(strings_t *members, const char *name);
bool has_member(const strings_t *members, const char *name);

// The graph's file, if the members are laid out as some collection's downloads are; or NULL.
const char *find_data_set(const strings_t *members);

// An archive's one graph. `wanted` may be NULL.
status_t pick_member(const strings_t *members, const char *wanted, const char **member);

// Lists a folder's files, and those of the folders in it.
status_t list_folder(const char *folder, strings_t *members);

// Lists those that together are the graph. `skipped` gets the others that the user may miss.
typedef struct {
    char text[MESSAGE_BYTES / 2];
} name_list_t;
status_t pick_files(const char *folder, const strings_t *members, strings_t *files, name_list_t *skipped);
