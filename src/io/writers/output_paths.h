// Where outputs lead, through links and redirections, and the checks that keep them off the inputs and off
// each other.
#pragma once
#include "comm/comm.h"

#include <limits.h>

bool is_standard_output(const char *path);

// What cannot be replaced by renaming: a pipe, a device, or a name for an open descriptor.
bool is_stream(const char *path);

// Follows symbolic links to the name that will be written, which need not exist yet.
status_t follow_links(const char *path, char target[PATH_MAX]);

// Collective. Finds out, before any work is done, whether every output can be written, and is neither an
// input nor another output. Both lists may hold NULLs.
status_t check_output_paths(comm_t *comm, const char *const *outputs, size_t output_count,
                            const char *const *inputs, size_t input_count);
