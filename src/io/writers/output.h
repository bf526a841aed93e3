// A file that all ranks write, in rank order, and that takes its name only once it is complete.
//
// Where every rank can reach the temporary file, each writes its own byte range. Otherwise, and for NFS,
// pipes, devices, standard output and compressed files, the bytes pass through rank 0 in bounded pieces. All
// of these are collective, apart from the last three.
#pragma once
#include "comm/comm.h"
#include "io/writers/packer.h"

#include <limits.h>

// A zeroed value may be discarded.
typedef struct {
    comm_t *comm;
    const char *path;
    char target[PATH_MAX], temporary[PATH_MAX]; // `temporary` is empty for a stream
    int descriptor;
    bool shared; // every rank has the file open
    packer_t packer;
    uint64_t size; // so far, if the file is shared or the job has one rank
} output_t;

status_t output_open(output_t *output, comm_t *comm, const char *path);

// Appends items [0, count) of each rank. `format` may be called twice for an item, and on several threads at
// once.
typedef status_t formatter_t(const void *context, size_t index, bytes_t *text);
status_t output_items(output_t *output, size_t count, formatter_t *format, const void *context);

// Appends each rank's bytes.
status_t output_bytes(output_t *output, const void *data, size_t size);

// Appends rank 0's text.
status_t output_text(output_t *output, const char *text);

// Not collective: for a file that rank 0 writes by itself, which no other call may follow but the commit.
status_t output_own_text(output_t *output, text_t text);

status_t output_commit(output_t *output);

// All of the above, for rank 0's header and each rank's items.
status_t write_file(comm_t *comm, const char *path, text_t header, size_t count, formatter_t *format,
                    const void *context);

// Finds out whether `path` can be written.
status_t output_try(comm_t *comm, const char *path);

// Removes what has not been committed.
void output_discard(output_t *output);

// For a thread that is about to end the process: removes the temporary file, if there is one.
void output_abandon(void);

// How many threads may work while they call output_own_text. Compressing takes them all.
static inline int threads_beside(const output_t *output, int threads) {
    return output->packer.ending ? 1 : threads;
}
