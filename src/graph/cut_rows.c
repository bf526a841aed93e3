#include "graph/cut_rows.h"

#include "base/sort.h"

enum { BATCH_ROWS = 256, BATCH_ARCS = 1024, SHORT_ROW = 32, SHORT_ARCS_A_RANK = 4 };

// NOLINTNEXTLINE(performance-no-int-to-ptr): an origin may lie outside any array
#define ITEM(type, origin, index) (*(type *)((origin) + (index) * sizeof(type)))

ALWAYS_INLINE void add_own_row(cut_cursor_t *own, core_t degree, core_t arcs, uint32_t watchers,
                               bool writes) {
    const uint64_t row = own->at.of[OWN_ROWS]++;
    if (writes) {
        ITEM(arc_t, own->origins[OWN_OFFSETS], row) = own->at.of[OWN_ARCS];
        ITEM(arc_t, own->origins[WATCH_STARTS], row) = own->next_watch_start;
        ITEM(core_t, own->origins[DEGREES], row) = degree;
    }
    own->at.of[OWN_ARCS] += arcs;
    own->next_watch_start += watchers;
}

ALWAYS_INLINE void add_ghost_row(cut_cursor_t *own, cut_cursor_t *other, uint32_t rank, arc_t offset,
                                 bool writes) {
    const uint64_t row = other->at.of[GHOST_ROWS]++, watch = own->at.of[WATCHES]++;
    if (!writes)
        return;
    ITEM(arc_t, other->origins[GHOST_OFFSETS], row) = offset;
    ITEM(watcher_t, own->origins[WATCHERS], watch) = (watcher_t){rank, (vertex_t)row};
}

ALWAYS_INLINE uintptr_t next_target(const cut_cursor_t *cursor, bool leaves) {
    return cursor->origins[OWN_TARGETS + leaves] + cursor->at.of[OWN_ARCS + leaves] * sizeof(vertex_t);
}

// NOLINTBEGIN(clang-analyzer-core.CallAndMessage): it cannot count what split_arcs has filled

// Adds rewritten arcs at their ranks' `next_arc`.
ALWAYS_INLINE void deal_arcs(const homes_t *homes, cut_cursor_t *cursors, const vertex_t *arcs, size_t count,
                             bool writes) {
#pragma GCC unroll 8
    for (size_t i = 0; i < count; i++) {
        const watcher_t home = home_of(homes, arcs[i]);
        const uintptr_t next = cursors[home.rank].next_arc;
        cursors[home.rank].next_arc = next + sizeof(vertex_t);
        if (writes)
            ITEM(vertex_t, next, 0) = home.vertex;
    }
}

// A loop for each short row would cost most in its mispredicted end. So short rows go in batches, through
// flat loops that have no branch.
typedef struct {
    vertex_t first;
    uint32_t rows, arc_count;
    const arc_t *offsets;
    const part_t *parts;
    bool one_part;
} batch_t;

// An arc stays if its target has the same rank as its row, and otherwise leaves.
typedef struct {
    vertex_t staying[BATCH_ARCS + 1], leaving[BATCH_ARCS + 1];
    uint16_t left_before[BATCH_ARCS + 1];   // by arc
    uint16_t ghosts_before[BATCH_ARCS + 1]; // by leaving arc
} split_t;

// Gives a row to the place at which its arcs begin, and 0 to the others: a running maximum is then the row.
ALWAYS_INLINE void mark_rows(batch_t batch, const uint16_t *places, uint8_t *marks) {
    memset(marks, 0, places ? places[batch.arc_count] : batch.arc_count);
    for (uint32_t row = 0; row < batch.rows; row++) {
        const size_t arc = batch.offsets[row] - batch.offsets[0];
        marks[places ? places[arc] : arc] = (uint8_t)row;
    }
}

ALWAYS_INLINE void split_arcs(const cutter_t *cutter, batch_t batch, split_t *split, bool writes) {
    const vertex_t *arcs = cutter->rows.targets + batch.offsets[0];
    uint8_t marks[BATCH_ARCS + 1];
    if (!batch.one_part)
        mark_rows(batch, NULL, marks);
    const part_t first_part = batch.parts[0];
    split->left_before[0] = 0;
#pragma GCC unroll 2
    for (size_t i = 0, row = 0, left = 0; i < batch.arc_count; i++) {
        const vertex_t arc = arcs[i];
        row = batch.one_part ? 0 : GREATER(row, marks[i]);
        if (writes)
            split->staying[i - left] = arc;
        split->leaving[left] = arc;
        left += home_of(&cutter->homes, arc).rank != (batch.one_part ? first_part : batch.parts[row]);
        split->left_before[i + 1] = (uint16_t)left;
    }
}

ALWAYS_INLINE void add_leaving_arcs(const homes_t *homes, cut_cursor_t *cursors, batch_t batch,
                                    split_t *split, bool writes) {
    uint8_t marks[BATCH_ARCS + 1];
    mark_rows(batch, split->left_before, marks);
    struct {
        arc_t offset;
        uint32_t rank, row;
    } ghosts[BATCH_ARCS + 1];
    size_t count = 0;
    split->ghosts_before[0] = 0;
    for (uint32_t i = 0, row = 0, end = split->left_before[batch.arc_count]; i < end; i++) {
        row = GREATER(row, marks[i]);
        const watcher_t home = home_of(homes, split->leaving[i]);
        cut_cursor_t *cursor = &cursors[home.rank];
        const arc_t offset = cursor->at.of[GHOST_ARCS]++;
        ghosts[count] = (__typeof__(ghosts[0])){offset, home.rank, row};
        count += cursor->last_row != batch.first + row;
        cursor->last_row = batch.first + row;
        if (writes) {
            ITEM(vertex_t, cursor->origins[GHOST_TARGETS], offset) = home.vertex;
            split->ghosts_before[i + 1] = (uint16_t)count;
        }
    }
    for (size_t i = 0; i < count; i++)
        add_ghost_row(&cursors[batch.parts[ghosts[i].row]], &cursors[ghosts[i].rank], ghosts[i].rank,
                      ghosts[i].offset, writes);
}

ALWAYS_INLINE void write_staying_arcs(const homes_t *homes, cut_cursor_t *cursors, batch_t batch,
                                      const split_t *split) {
    const size_t count = batch.arc_count - split->left_before[batch.arc_count];
    if (batch.one_part) {
        const uintptr_t next = next_target(&cursors[batch.parts[0]], false);
        for (size_t i = 0; i < count; i++)
            ITEM(vertex_t, next, i) = home_of(homes, split->staying[i]).vertex;
        return;
    }
    for (uint32_t row = 0; row < batch.rows; row++)
        cursors[batch.parts[row]].next_arc = next_target(&cursors[batch.parts[row]], false);
    deal_arcs(homes, cursors, split->staying, count, true);
}

// NOLINTEND(clang-analyzer-core.CallAndMessage)

ALWAYS_INLINE void add_own_rows(cut_cursor_t *cursors, batch_t batch, const split_t *split, bool writes) {
    cut_cursor_t own = cursors[batch.parts[0]]; // a copy stays in registers
    const arc_t base = batch.offsets[0];
    uint32_t arcs = 0, left = 0, ghosts = 0;
    for (uint32_t row = 0; row < batch.rows; row++) {
        const uint32_t end = (uint32_t)(batch.offsets[row + 1] - base), left_by_end = split->left_before[end],
                       ghosts_by_end = writes ? split->ghosts_before[left_by_end] : 0;
        add_own_row(batch.one_part ? &own : &cursors[batch.parts[row]], end - arcs,
                    end - arcs - (left_by_end - left), ghosts_by_end - ghosts, writes);
        arcs = end, left = left_by_end, ghosts = ghosts_by_end;
    }
    if (batch.one_part)
        cursors[batch.parts[0]] = own;
}

ALWAYS_INLINE void cut_batch(const cutter_t *cutter, cut_cursor_t *cursors, batch_t batch, bool one_part,
                             bool writes) {
    batch.one_part = one_part;
    split_t split;
    split_arcs(cutter, batch, &split, writes);
    add_leaving_arcs(&cutter->homes, cursors, batch, &split, writes);
    if (writes)
        write_staying_arcs(&cutter->homes, cursors, batch, &split);
    add_own_rows(cursors, batch, &split, writes);
}

ALWAYS_INLINE bool stays_whole(const homes_t *homes, batch_t batch, const vertex_t *arcs) {
    if (homes->wide || !batch.one_part)
        return false;
    uint32_t differences = 0;
    for (size_t i = 0; i < batch.arc_count; i++)
        differences |= arcs[i] ^ batch.parts[0] << homes->id_bits;
    return differences >> homes->id_bits == 0;
}

// Most batches of a mesh or a web graph have nothing to cut.
ALWAYS_INLINE void copy_batch(const homes_t *homes, cut_cursor_t *cursor, batch_t batch, const vertex_t *arcs,
                              bool writes) {
    cut_cursor_t own = *cursor;
    if (writes)
        for (size_t i = 0; i < batch.arc_count; i++)
            ITEM(vertex_t, next_target(&own, false), i) = home_of(homes, arcs[i]).vertex;
    for (size_t row = 0; row < batch.rows; row++) {
        const core_t degree = (core_t)(batch.offsets[row + 1] - batch.offsets[row]);
        add_own_row(&own, degree, degree, 0, writes);
    }
    *cursor = own;
}

// Where the ranks ascend, a piece is one slice of its row, whose arcs need no rewriting.
ALWAYS_INLINE void deal_slices(const homes_t *homes, cut_cursor_t *cursors, const vertex_t *arcs,
                               size_t count, bool writes) {
    for (size_t i = 0; i < LESSER(count, BATCH_ARCS); i += 64 / sizeof *arcs) // searching hides the stream
        PREFETCH_ITEM(arcs, GREATER(count, BATCH_ARCS) + i);
    const vertex_t *end = arcs + count;
    for (size_t rank = 0, length = 0; arcs < end; rank++, arcs += length) {
        const home_range_t range = homes->ranges[rank];
        length = *arcs >= range.end
                     ? 0
                     : (size_t)((end[-1] < range.end ? end : row_seek(arcs, end, range.end)) - arcs);
        vertex_t *restrict to = &ITEM(vertex_t, cursors[rank].next_arc, 0);
        cursors[rank].next_arc += length * sizeof(vertex_t);
        if (writes && range.gapless)
            for (size_t i = 0; i < length; i++)
                to[i] = arcs[i] + range.shift;
        else if (writes)
            for (size_t i = 0; i < length; i++)
                to[i] = home_of(homes, homes->packed[arcs[i]]).vertex;
    }
}

// With several arcs per rank, a look at every rank before and after is cheaper than noting who is reached.
ALWAYS_INLINE void cut_long_row(const cutter_t *cutter, cut_cursor_t *cursors, vertex_t v, bool writes) {
    const homes_t *homes = &cutter->homes;
    const part_t part = cutter->parts[v];
    const core_t degree = row_length(&cutter->rows, v);
    for (uint32_t rank = 0; rank < homes->ranks; rank++)
        cursors[rank].next_arc = next_target(&cursors[rank], rank != part);
    if (homes->ranges)
        deal_slices(homes, cursors, row_begin(&cutter->rows, v), degree, writes);
    else
        deal_arcs(homes, cursors, row_begin(&cutter->rows, v), degree, writes);
    core_t left = 0;
    uint32_t watchers = 0;
    for (uint32_t rank = 0; rank < homes->ranks; rank++) {
        cut_cursor_t *other = &cursors[rank];
        const core_t length = (core_t)((other->next_arc - next_target(other, true)) / sizeof(vertex_t));
        if (rank == part || !length)
            continue;
        add_ghost_row(&cursors[part], other, rank, other->at.of[GHOST_ARCS], writes);
        other->at.of[GHOST_ARCS] += length;
        left += length;
        watchers++;
    }
    add_own_row(&cursors[part], degree, degree - left, watchers, writes);
}

// The short rows from `first` on: none, if that one is long.
ALWAYS_INLINE batch_t find_batch(const cutter_t *cutter, vertex_t first, vertex_t end) {
    const size_t longest = GREATER(SHORT_ROW, SHORT_ARCS_A_RANK * cutter->homes.ranks);
    const arc_t *offsets = cutter->rows.offsets + first;
    const part_t *parts = cutter->parts + first;
    uint32_t rows = 0, differences = 0;
    for (const uint32_t most = LESSER(end - first, BATCH_ROWS);
         rows < most && offsets[rows + 1] - offsets[rows] <= longest &&
         offsets[rows + 1] - offsets[0] <= BATCH_ARCS;
         rows++)
        differences |= parts[rows] ^ parts[0];
    return (batch_t){first, rows, (uint32_t)(offsets[rows] - offsets[0]), offsets, parts, !differences};
}

ALWAYS_INLINE void cut_rows(cutter_t cutter, cut_cursor_t *cursors, vertex_t v, vertex_t end, bool writes) {
    const arc_t *offsets = cutter.rows.offsets;
    for (cut_cursor_t *cursor = cursors; cursor < cursors + cutter.homes.ranks; cursor++) {
        cursor->next_watch_start = cursor->at.of[WATCHES];
        cursor->last_row = NO_VERTEX;
    }
    for (arc_t rewritten = offsets[v]; v < end;) {
        const batch_t batch = find_batch(&cutter, v, end);
        const vertex_t after = v + GREATER(batch.rows, 1);
        if (!writes && cutter.homes.ranges) {
            homes_rewrite(&cutter.homes, cutter.rows.targets + offsets[v], batch.arc_count);
        } else if (!writes && rewritten < offsets[after]) { // well ahead, so that many lookups overlap
            const arc_t stop = LESSER(offsets[after] + BATCH_ARCS, offsets[end]);
            homes_rewrite(&cutter.homes, cutter.rows.targets + rewritten, stop - rewritten);
            rewritten = stop;
        }
        if (!batch.rows)
            cut_long_row(&cutter, cursors, v, writes);
        else if (stays_whole(&cutter.homes, batch, cutter.rows.targets + offsets[v]))
            copy_batch(&cutter.homes, &cursors[batch.parts[0]], batch, cutter.rows.targets + offsets[v],
                       writes);
        else if (batch.one_part)
            cut_batch(&cutter, cursors, batch, true, writes);
        else
            cut_batch(&cutter, cursors, batch, false, writes);
        v = after;
    }
}

HOT_LOOP void count_pieces(const cutter_t *cutter, cut_cursor_t *cursors, vertex_t begin, vertex_t end) {
    cut_rows(*cutter, cursors, begin, end, false);
}

HOT_LOOP void write_pieces(const cutter_t *cutter, cut_cursor_t *cursors, vertex_t begin, vertex_t end) {
    cut_rows(*cutter, cursors, begin, end, true);
}

void write_weights(const cutter_t *cutter, weight_t **next, vertex_t begin, vertex_t end) {
    const cutter_t own = *cutter;
    for (vertex_t v = begin; v < end; v++)
        for (arc_t arc = own.rows.offsets[v], stop = own.rows.offsets[v + 1]; arc < stop; arc++) {
            const size_t rank = home_of(&own.homes, own.rows.targets[arc]).rank;
            *next[2 * rank + (rank != own.parts[v])]++ = own.rows.weights[arc];
        }
}
