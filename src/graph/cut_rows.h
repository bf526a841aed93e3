// Cuts rows into the pieces that each rank will own, in the form of that rank's shard.
//
// The inward row of v on rank r is the piece of v's row that r will own. Vertices keep their order within a
// rank, so the pieces stay sorted, and the other ranks that get one are v's watchers.
#pragma once
#include "graph/homes.h"

// What is counted for each rank: what belongs to the vertices that it will own, and to its ghosts.
enum { OWN_ARCS, GHOST_ARCS, OWN_ROWS, GHOST_ROWS, WATCHES, KINDS };

typedef struct {
    uint64_t of[KINDS];
} amounts_t;

// What is written for each rank: each is a segment of one of its shard's arrays.
enum {
    OWN_OFFSETS,
    GHOST_OFFSETS,
    WATCH_STARTS,
    WATCHERS,
    OWN_TARGETS,
    GHOST_TARGETS,
    DEGREES,
    PLAIN_STREAMS
};
enum { OWN_WEIGHTS = PLAIN_STREAMS, GHOST_WEIGHTS, STREAMS };

// A thread's place in what goes to one rank.
typedef struct {
    _Alignas(64) amounts_t at;        // in the receiver's arrays
    uintptr_t origins[PLAIN_STREAMS]; // where the first item of each of those would be written

    // The cutter's own.
    uint64_t next_watch_start;
    uintptr_t next_arc;
    vertex_t last_row;
} cut_cursor_t;

typedef struct {
    csr_t rows;
    const part_t *parts; // of the rows
    homes_t homes;
} cutter_t;

// Both move the cursors, one per rank, past the pieces of the rows [begin, end). The first must come first,
// and only once for a row, since it rewrites the arcs.
void count_pieces(const cutter_t *cutter, cut_cursor_t *cursors, vertex_t begin, vertex_t end);
void write_pieces(const cutter_t *cutter, cut_cursor_t *cursors, vertex_t begin, vertex_t end);

// After count_pieces, with homes that have no ranges. `next` has two places for each rank: for the weights of
// its own rows, and of its ghosts'.
void write_weights(const cutter_t *cutter, weight_t **next, vertex_t begin, vertex_t end);
