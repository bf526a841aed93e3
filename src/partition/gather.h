// The keys of the targets of a few rows. Fetching them in one flat loop lets their cache misses overlap.
#pragma once
#include "partition/multilevel.h"

enum { GATHERED_ROWS = 32, GATHERED_ARCS = (GATHERED_ROWS + 1) * LONGEST_ROW };

typedef struct {
    uint32_t starts[GATHERED_ROWS + 1];
    uint32_t keys[GATHERED_ARCS];
} gathered_t;

// Copies whole vectors, so it reads and writes up to ROW_PADDING items too many.
ALWAYS_INLINE void copy_padded_row(uint32_t *to, const uint32_t *row, core_t length) {
    memcpy(to, row, ROW_PADDING * sizeof *row);
    if (length > ROW_PADDING)
        memcpy(to + ROW_PADDING, row + ROW_PADDING, (LONGEST_ROW - ROW_PADDING) * sizeof *row);
}

// Takes the first `count` of `vertices`, of which `known` may be looked at.
ALWAYS_INLINE void gather_keys(gathered_t *gathered, const weighted_t *level, const vertex_t *vertices,
                               size_t count, size_t known, const uint32_t *keys) {
    enum { ROWS_AHEAD = 12, OFFSETS_AHEAD = 24 };
    const csr_t rows = level->graph->rows;
    uint32_t size = 0;
    for (size_t i = 0; i < count; i++) {
        if (i + OFFSETS_AHEAD < known) {
            const arc_t *soon = &rows.offsets[vertices[i + ROWS_AHEAD]];
            __builtin_prefetch(&rows.offsets[vertices[i + OFFSETS_AHEAD]]);
            __builtin_prefetch(rows.targets + soon[0]);
            __builtin_prefetch(rows.targets + (soon[0] + soon[1]) / 2 + ROW_PADDING / 2);
            __builtin_prefetch(rows.targets + soon[1]);
        }
        const vertex_t *row = row_begin(&rows, vertices[i]);
        const core_t length = row_length(&rows, vertices[i]);
        if (level->arc_weights)
            __builtin_prefetch(level->arc_weights + rows.offsets[vertices[i]]);
        copy_padded_row(gathered->keys + size, row, length);
        gathered->starts[i] = size;
        size += length;
    }
    gathered->starts[count] = size;
    for (uint32_t i = 0; i < size; i++)
        gathered->keys[i] = keys[gathered->keys[i]];
}
