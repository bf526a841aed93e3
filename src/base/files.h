// Whole reads and writes, however large.
#pragma once
#include "base/status.h"

// The most bytes in one system call or MPI message: 1 GiB, or less if PICO_CHUNK_BYTES says so.
size_t chunk_limit(void);

// Reads until `size` bytes or the end of the file, and stores how many in `*got`.
status_t file_read_at(int descriptor, const char *path, void *data, size_t size, uint64_t offset,
                      size_t *got);

// As an offset: write where the descriptor stands, as a pipe needs.
#define AT_CURSOR UINT64_MAX
status_t file_write_at(int descriptor, const char *path, const void *data, size_t size, uint64_t offset);

// Closes the descriptor, unless it is -1, and sets it to -1.
void file_close(int *descriptor);

// The failure for an errno from writing.
status_t cannot_write(const char *path, int error);

// What tells one state of a file from another. All zeros for a file that is not there.
typedef struct {
    uint64_t device, inode, size, modified, changed;
} file_stamp_t;

// It opens the file, which makes NFS ask its server.
file_stamp_t file_stamp(const char *path);
