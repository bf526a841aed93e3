// Files that give each vertex a number: partitions, and the results of any k-core tool. Both are collective.
#pragma once
#include "comm/mail.h"

// One number a line, for the vertices in canonical order. Fills `values`, an array of uint32_t.
// `what` names such a number in messages; each must be below `limit`.
status_t read_value_column(comm_t *comm, const char *path, const char *what, uint64_t limit, spread_t values);

// One rank's rows of a result file.
typedef struct {
    strings_t ids;   // as pico-dist would write them
    bytes_t cores;   // core_t
    bool has_no_ids; // the file is one column, and nothing was read
} result_rows_t;

// With `as_typed`, ids that look like numbers are left as they are written.
status_t read_result_rows(comm_t *comm, const char *path, bool as_typed, result_rows_t *rows);
void result_rows_free(result_rows_t *rows);
