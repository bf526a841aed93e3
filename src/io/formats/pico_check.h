// A checksum does not stop a faulty writer, so a .pico file's rows are checked for what they mean.
#pragma once
#include "comm/comm.h"
#include "graph/csr.h"

// A rank's rows, from the vertex `first` on, in global ids. If those need 64 bits they are in `wide_targets`.
typedef struct {
    const csr_t *rows;
    const global_t *wide_targets;
    global_t first, vertices;
    size_t count;
    bool is_directed;
} stored_rows_t;

// Collective. Sets `*flaw` to what is wrong with the rows of any rank, or to NULL.
status_t find_flaw_in_rows(comm_t *comm, const stored_rows_t *stored, const char **flaw);
