// Files that give each vertex a number: partitions, and the results of any k-core tool. Both are collective.
#pragma once
#include "comm/mail.h"

// One number per line, for the vertices in canonical order. Fills `values`, an array of uint32_t.
// `what` names such a number in messages; each must be below `limit`.
status_t read_value_column(comm_t *comm, const char *path, const char *what, uint64_t limit, spread_t values);

// One rank's rows of a result file.
typedef struct {
    strings_t ids;        // as they are typed
    bytes_t cores;        // decimal_t
    bool has_one_side;    // set by a caller that knows
    bool may_be_weighted; // likewise
    unsigned places;      // likewise: the graph's, to which a column is brought
    bool has_no_ids;      // the file is one column
} result_records_t;

// A file of one column goes to `column`, an array of core numbers, unless that is NULL.
status_t read_result_records(comm_t *comm, const char *path, const spread_t *column, result_records_t *rows);
void result_records_free(result_records_t *rows);

// Not collective. Ends the id that has been appended, so that it differs from its namesake on the other side.
status_t finish_id(strings_t *ids, unsigned side);

// Not collective. Adds the ids to `plain`, with 007 and 7.0 as 7.
status_t spell_numbers_plainly(const strings_t *ids, strings_t *plain);
