// Fetches weighted rows ahead of a walk. A row lies in two arrays, and is too short for the hardware to
// notice.
#pragma once
#include "graph/csr.h"

// `list` has `ahead` vertices, `stride` apart, of which the first is about to be walked.
ALWAYS_INLINE void prefetch_weighted_rows(const csr_t *rows, const vertex_t *list, size_t ahead,
                                          size_t stride) {
    enum { ROWS_AHEAD = 8, LONGEST = 256, TARGETS_A_LINE = 16 };
    if (ahead <= 2 * (size_t)ROWS_AHEAD)
        return;
    __builtin_prefetch(rows->offsets + list[2 * (size_t)ROWS_AHEAD * stride]);
    const arc_t *row = rows->offsets + list[ROWS_AHEAD * stride], end = LESSER(row[1], row[0] + LONGEST);
    for (arc_t arc = row[0]; arc < end; arc += TARGETS_A_LINE) {
        __builtin_prefetch(rows->targets + arc);
        __builtin_prefetch(rows->weights + arc);
        PREFETCH_ITEM(rows->weights, LESSER(arc + TARGETS_A_LINE / 2, end - 1));
    }
    PREFETCH_ITEM(rows->targets, end - 1);
    PREFETCH_ITEM(rows->weights, end - 1);
}
