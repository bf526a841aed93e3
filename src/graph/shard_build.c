// Streams the rows of a graph to the ranks that solve it, straight into their shards.
//
// The inward row of v on rank r is the piece of v's row that r will own. Whoever
// holds the row cuts it into those pieces, in the receivers' local ids. Vertices keep their order within a
// rank, so the pieces stay sorted, and the ranks that get one are v's watchers.
//
// A first pass counts, which fixes the place of everything in every shard. The second sends in bounded
// rounds.
#include "base/events.h"
#include "base/sort.h"
#include "graph/shard.h"

enum { STRETCHES_A_ROUND = 8, GAP = 16 }; // both for each thread
enum { SHORT_ROW = 8 };

// What is counted for each rank: what belongs to the vertices that it will own, and to its ghosts.
enum { OWN_ARCS, GHOST_ARCS, OWN_ROWS, GHOST_ROWS, WATCHES, KINDS };

typedef struct {
    uint64_t of[KINDS];
} amounts_t;

// What is sent: each is a stretch of one of the shard's arrays.
enum { OWN_OFFSETS, GHOST_OFFSETS, WATCH_STARTS, WATCHERS, OWN_TARGETS, GHOST_TARGETS, DEGREES, STREAMS };

static const struct {
    size_t kind, item_bytes;
} streams[STREAMS] = {
    [OWN_OFFSETS] = {OWN_ROWS, sizeof(arc_t)},    [GHOST_OFFSETS] = {GHOST_ROWS, sizeof(arc_t)},
    [WATCH_STARTS] = {OWN_ROWS, sizeof(arc_t)},   [WATCHERS] = {WATCHES, sizeof(watcher_t)},
    [OWN_TARGETS] = {OWN_ARCS, sizeof(vertex_t)}, [GHOST_TARGETS] = {GHOST_ARCS, sizeof(vertex_t)},
    [DEGREES] = {OWN_ROWS, sizeof(core_t)},
};

// A thread's place in what goes to one rank.
typedef struct {
    _Alignas(64) amounts_t at; // in the receiver's arrays
    char *out[STREAMS];
} cursor_t;

// One thread's working arrays, with an entry for each rank.
typedef struct {
    cursor_t *cursors;
    vertex_t **next;   // where its next arc goes
    core_t *lengths;   // of its piece of this row; zero between rows
    uint32_t *reached; // a list of the ranks that have a piece
} cutter_t;

typedef struct {
    const graph_t *graph;
    shard_t *shard;
    size_t ranks, stretches;
    watcher_t *homes;  // for each local vertex of the graph: its rank, and its id there
    amounts_t *places; // for each stretch, and the end, a line: first counts, then places on each rank
    amounts_t *filled; // for each rank: how far its rows have come in this shard
    vertex_t *bounds;  // if the ranks ascend with the local ids, as for blocks: where each rank's end
    cutter_t cutters;  // with a line of ranks + GAP entries for each thread

    size_t first_stretch;           // of this round
    char *(*round_starts)[STREAMS]; // for each rank
    bytes_t buffer;
} streamer_t;

static void streamer_free(streamer_t *s) {
    RELEASE(s->homes);
    RELEASE(s->places);
    RELEASE(s->filled);
    RELEASE(s->bounds);
    RELEASE(s->cutters.cursors);
    RELEASE(s->cutters.next);
    RELEASE(s->cutters.lengths);
    RELEASE(s->cutters.reached);
    RELEASE(s->round_starts);
    bytes_free(&s->buffer);
}

static status_t find_homes(comm_t *comm, streamer_t *s) {
    const graph_t *graph = s->graph;
    shard_t *shard = s->shard;
    TRY(ALLOCATE_UNSET(s->homes, graph->locals));
    for (vertex_t v = 0; v < graph->owned; v++)
        shard->departures[shard->parts[v]]++;
    sizes_to_starts(shard->departures, s->ranks);
    TRY(comm_announce(comm, shard->departures, shard->arrivals));
    TRY(check_local_count(shard->arrivals[s->ranks]));
    for (size_t rank = 0; rank < s->ranks; rank++)
        comm->told[rank].words[0] = shard->arrivals[rank];
    TRY(comm_meet(comm));
    for (vertex_t v = 0; v < graph->owned; v++)
        s->homes[graph->lower + v] =
            (watcher_t){shard->parts[v], (vertex_t)comm->heard[shard->parts[v]].words[0]++};
    return graph_share(comm, graph, s->homes, sizeof *s->homes);
}

static status_t find_bounds(streamer_t *s) {
    const vertex_t locals = s->graph->locals;
    for (vertex_t v = 1; v < locals; v++)
        if (s->homes[v].rank < s->homes[v - 1].rank)
            return OK;
    TRY(ALLOCATE(s->bounds, s->ranks));
    for (vertex_t v = 0; v < locals; v++)
        s->bounds[s->homes[v].rank] = v + 1;
    return OK;
}

static cutter_t cutter_of(const streamer_t *s, int thread) {
    const size_t line = (size_t)thread * (s->ranks + GAP);
    const cutter_t all = s->cutters;
    return (cutter_t){all.cursors + line, all.next + line, all.lengths + line, all.reached + line};
}

// Past the last row lies only padding, and a prefetch of any address is harmless.
ALWAYS_INLINE watcher_t home_of(const watcher_t *homes, const vertex_t *arc) {
    PREFETCH_ITEM(homes, arc[ROW_PADDING]);
    return homes[*arc];
}

// Copies a piece that is one stretch of its row.
ALWAYS_INLINE void copy_piece(const watcher_t *homes, const vertex_t *piece, size_t length,
                              vertex_t *restrict to) {
    const vertex_t shift = homes[piece[0]].vertex - piece[0];
    if (length > 4 &&
        homes[piece[length - 1]].vertex - piece[length - 1] == shift) // no gap in the ids between
        for (size_t i = 0; i < length; i++)
            to[i] = piece[i] + shift;
    else
        for (size_t i = 0; i < length; i++)
            to[i] = homes[piece[i]].vertex;
}

// The next three find the lengths of a row's pieces, list their ranks, and return how many there are.
// If they write, each piece goes to its rank's `next`, which moves on.

ALWAYS_INLINE size_t cut_at_bounds(const streamer_t *s, cutter_t cutter, const vertex_t *u,
                                   const vertex_t *end, bool writes) {
    size_t count = 0;
    while (u < end) {
        const uint32_t rank = cutter.reached[count++] = s->homes[*u].rank;
        const size_t length =
            (size_t)((end[-1] < s->bounds[rank] ? end : row_seek(u, end, s->bounds[rank])) - u);
        if (writes) {
            copy_piece(s->homes, u, length, cutter.next[rank]);
            cutter.next[rank] += length;
        }
        cutter.lengths[rank] = (core_t)length;
        u += length;
    }
    return count;
}

ALWAYS_INLINE size_t cut_short_row(const streamer_t *s, cutter_t cutter, const vertex_t *u,
                                   const vertex_t *end, bool writes) {
    const watcher_t *homes = s->homes;
    size_t count = 0;
    for (; u < end; u++) {
        const watcher_t home = home_of(homes, u);
        cutter.reached[count] = home.rank;
        count += cutter.lengths[home.rank]++ == 0;
        if (writes)
            *cutter.next[home.rank]++ = home.vertex;
    }
    return count;
}

// Where a row has several arcs a rank, a look at every rank afterwards is cheaper than keeping the list.
ALWAYS_INLINE size_t cut_long_row(const streamer_t *s, cutter_t cutter, const vertex_t *u,
                                  const vertex_t *end, bool writes) {
    const watcher_t *homes = s->homes;
    const size_t ranks = s->ranks;
    for (size_t rank = 0; writes && rank < ranks; rank++)
        cutter.lengths[rank] = (core_t)((uintptr_t)cutter.next[rank] / sizeof(vertex_t));
#pragma GCC unroll 2
    for (; u < end; u++) {
        const watcher_t home = home_of(homes, u);
        if (writes)
            *cutter.next[home.rank]++ = home.vertex;
        else
            cutter.lengths[home.rank]++;
    }
    size_t count = 0;
    for (uint32_t rank = 0; rank < ranks; rank++) {
        if (writes)
            cutter.lengths[rank] =
                (core_t)((uintptr_t)cutter.next[rank] / sizeof(vertex_t)) - cutter.lengths[rank];
        cutter.reached[count] = rank;
        count += cutter.lengths[rank] > 0;
    }
    return count;
}

ALWAYS_INLINE size_t cut_row(const streamer_t *s, cutter_t cutter, vertex_t v, bool writes) {
    const vertex_t *row = row_begin(&s->graph->rows, v), *end = row_end(&s->graph->rows, v);
    if (s->bounds && end - row > SHORT_ROW)
        return cut_at_bounds(s, cutter, row, end, writes);
    return (size_t)(end - row) > 4 * s->ranks ? cut_long_row(s, cutter, row, end, writes)
                                              : cut_short_row(s, cutter, row, end, writes);
}

// Short rows cost most in their loops' ends, and in a mesh nearly all of them stay whole on their own rank.
// This takes such inner rows from v on in one flat loop, and returns the row after them. It writes their arcs
// to `to`, if that is given.
ALWAYS_INLINE vertex_t take_inner_rows(const streamer_t *s, vertex_t v, vertex_t end, vertex_t *to) {
    enum { MOST_ROWS = 64 };
    const csr_t rows = s->graph->rows;
    const part_t *parts = s->shard->parts, part = parts[v - 1];
    vertex_t after = v;
    for (end = LESSER(end, v + MOST_ROWS); after < end && parts[after] == part;)
        after++;
    const arc_t begin = rows.offsets[v],
                stop = LESSER(rows.offsets[after], begin + (arc_t)SHORT_ROW * (after - v));
    arc_t arc = begin;
    for (watcher_t home; arc < stop && (home = s->homes[rows.targets[arc]]).rank == part; arc++)
        if (to)
            to[arc - begin] = home.vertex;
    while (rows.offsets[after] > arc)
        after--;
    return after;
}

// Counts the short inner rows that have come one after another, and says when more are likely.
ALWAYS_INLINE bool expects_inner_rows(const streamer_t *s, vertex_t v, core_t own_arcs, uint32_t *streak) {
    enum { ENOUGH = 8 };
    const core_t length = row_length(&s->graph->rows, v);
    *streak = (*streak + 1) & -(uint32_t)((own_arcs == length) & (length <= SHORT_ROW));
    return *streak >= ENOUGH;
}

HOT_LOOP static status_t count_stretch(void *context, size_t stretch, int thread) {
    const streamer_t s = *(streamer_t *)context;
    const cutter_t cutter = cutter_of(&s, thread);
    const csr_t *rows = &s.graph->rows;
    amounts_t *counts = s.places + stretch * s.ranks;
    const vertex_t end = (vertex_t)stretch_start(rows, s.graph->owned, stretch + 1);
    uint32_t streak = 0;
    for (vertex_t v = (vertex_t)stretch_start(rows, s.graph->owned, stretch); v < end;) {
        const part_t part = s.shard->parts[v];
        const size_t count = cut_row(&s, cutter, v, false);
        const bool goes_on = expects_inner_rows(&s, v++, cutter.lengths[part], &streak);
        for (size_t i = 0; i < count; i++) {
            const uint32_t rank = cutter.reached[i];
            counts[rank].of[rank == part ? OWN_ARCS : GHOST_ARCS] += cutter.lengths[rank];
            counts[rank].of[GHOST_ROWS] += rank != part;
            counts[part].of[WATCHES] += rank != part;
            cutter.lengths[rank] = 0;
        }
        const vertex_t after = goes_on ? take_inner_rows(&s, v, end, NULL) : v;
        counts[part].of[OWN_ROWS] += 1 + after - v;
        counts[part].of[OWN_ARCS] += rows->offsets[after] - rows->offsets[v];
        v = after;
    }
    return OK;
}

// Returns `sum` as it was.
static amounts_t add_amounts(amounts_t *sum, const uint64_t *more) {
    const amounts_t before = *sum;
    for (size_t kind = 0; kind < KINDS; kind++)
        sum->of[kind] += more[kind];
    return before;
}

static status_t allocate_shard(shard_t *shard, amounts_t total) {
    const uint64_t locals = total.of[OWN_ROWS] + total.of[GHOST_ROWS],
                   arcs = total.of[OWN_ARCS] + total.of[GHOST_ARCS];
    TRY(check_local_count(locals));
    shard->owned = (vertex_t)total.of[OWN_ROWS];
    shard->ghosts = (vertex_t)total.of[GHOST_ROWS];
    TRY(ALLOCATE_UNSET(shard->rows.offsets, locals + 1));
    TRY(ALLOCATE_UNSET(shard->rows.targets, arcs + ROW_PADDING));
    TRY(ALLOCATE_UNSET(shard->degrees, shard->owned));
    TRY(ALLOCATE_UNSET(shard->watch_starts, (size_t)shard->owned + 1));
    TRY(ALLOCATE_UNSET(shard->watchers, total.of[WATCHES]));
    shard->rows.offsets[locals] = arcs;
    shard->watch_starts[shard->owned] = total.of[WATCHES];
    return OK;
}

// Each rank hears how much it will get, makes room, and tells the senders where their rows begin.
static status_t agree_on_places(comm_t *comm, const streamer_t *s) {
    for (size_t rank = 0; rank < s->ranks; rank++) {
        amounts_t sum = {{0}};
        for (size_t stretch = 0; stretch < s->stretches; stretch++)
            add_amounts(&sum, s->places[stretch * s->ranks + rank].of);
        memcpy(comm->told[rank].words, &sum, sizeof sum);
    }
    TRY(comm_meet(comm));
    amounts_t total = {{0}};
    for (size_t rank = 0; rank < s->ranks; rank++)
        add_amounts(&total, comm->heard[rank].words);
    TRY(allocate_shard(s->shard, total));
    amounts_t next = {{[GHOST_ARCS] = total.of[OWN_ARCS], [GHOST_ROWS] = total.of[OWN_ROWS]}};
    for (size_t rank = 0; rank < s->ranks; rank++) {
        s->filled[rank] = add_amounts(&next, comm->heard[rank].words);
        memcpy(comm->told[rank].words, &s->filled[rank], sizeof next);
    }
    TRY(comm_meet(comm));
    for (size_t rank = 0; rank < s->ranks; rank++) {
        memcpy(&next, comm->heard[rank].words, sizeof next);
        for (size_t stretch = 0; stretch <= s->stretches; stretch++) {
            amounts_t *place = &s->places[stretch * s->ranks + rank];
            *place = add_amounts(&next, place->of);
        }
    }
    return OK;
}

// The bytes of a stream that the stretches [from, to) have for a rank.
static size_t bytes_between(const streamer_t *s, size_t from, size_t to, size_t rank, size_t stream) {
    const size_t kind = streams[stream].kind;
    return (s->places[to * s->ranks + rank].of[kind] - s->places[from * s->ranks + rank].of[kind]) *
           streams[stream].item_bytes;
}

#define PUT(cursor, stream, type, value)                                                                     \
    (*(type *)(void *)(cursor)->out[stream] = (value), (cursor)->out[stream] += sizeof(type))

ALWAYS_INLINE void put_own_row(cursor_t *own, core_t degree, core_t own_arcs) {
    PUT(own, OWN_OFFSETS, arc_t, own->at.of[OWN_ARCS]);
    PUT(own, WATCH_STARTS, arc_t, own->at.of[WATCHES]);
    PUT(own, DEGREES, core_t, degree);
    own->at.of[OWN_ARCS] += own_arcs;
}

// Returns how many of its arcs stay with its vertex.
ALWAYS_INLINE core_t send_row(const streamer_t *s, cutter_t cutter, vertex_t v) {
    const part_t part = s->shard->parts[v];
    cursor_t *own = &cutter.cursors[part];
    vertex_t *const next_ghost = cutter.next[part];
    cutter.next[part] = (vertex_t *)(void *)own->out[OWN_TARGETS];
    const size_t count = cut_row(s, cutter, v, true);
    own->out[OWN_TARGETS] = (char *)cutter.next[part];
    cutter.next[part] = next_ghost;

    const core_t own_arcs = cutter.lengths[part];
    put_own_row(own, row_length(&s->graph->rows, v), own_arcs);
    cutter.lengths[part] = 0;
    for (size_t i = 0; i < count; i++) {
        const uint32_t rank = cutter.reached[i];
        cursor_t *other = &cutter.cursors[rank];
        if (rank == part)
            continue;
        own->at.of[WATCHES]++;
        PUT(own, WATCHERS, watcher_t, ((watcher_t){rank, (vertex_t)other->at.of[GHOST_ROWS]++}));
        PUT(other, GHOST_OFFSETS, arc_t, other->at.of[GHOST_ARCS]);
        other->at.of[GHOST_ARCS] += cutter.lengths[rank];
        cutter.lengths[rank] = 0;
    }
    return own_arcs;
}

ALWAYS_INLINE vertex_t send_inner_rows(const streamer_t *s, cutter_t cutter, vertex_t v, vertex_t end) {
    const csr_t rows = s->graph->rows;
    cursor_t own = cutter.cursors[s->shard->parts[v - 1]];
    const vertex_t after = take_inner_rows(s, v, end, (vertex_t *)(void *)own.out[OWN_TARGETS]);
    own.out[OWN_TARGETS] += (rows.offsets[after] - rows.offsets[v]) * sizeof(vertex_t);
    for (vertex_t row = v; row < after; row++)
        put_own_row(&own, row_length(&rows, row), row_length(&rows, row));
    cutter.cursors[s->shard->parts[v - 1]] = own;
    return after;
}

HOT_LOOP static status_t cut_stretch(void *context, size_t index, int thread) {
    const streamer_t s = *(streamer_t *)context;
    const cutter_t cutter = cutter_of(&s, thread);
    const size_t stretch = s.first_stretch + index;
    for (size_t rank = 0; rank < s.ranks; rank++) {
        cursor_t *cursor = &cutter.cursors[rank];
        cursor->at = s.places[stretch * s.ranks + rank];
        for (size_t stream = 0; stream < STREAMS; stream++)
            cursor->out[stream] =
                s.round_starts[rank][stream] + bytes_between(context, s.first_stretch, stretch, rank, stream);
        cutter.next[rank] = (vertex_t *)(void *)cursor->out[GHOST_TARGETS];
    }
    const vertex_t end = (vertex_t)stretch_start(&s.graph->rows, s.graph->owned, stretch + 1);
    uint32_t streak = 0;
    for (vertex_t v = (vertex_t)stretch_start(&s.graph->rows, s.graph->owned, stretch); v < end;)
        v = expects_inner_rows(&s, v, send_row(&s, cutter, v), &streak)
                ? send_inner_rows(&s, cutter, v + 1, end)
                : v + 1;
    return OK;
}

// Where in this shard a rank's next items of a stream belong.
static char *next_in_shard(const streamer_t *s, size_t rank, size_t stream) {
    const shard_t *shard = s->shard;
    void *const arrays[STREAMS] = {[OWN_OFFSETS] = shard->rows.offsets,
                                   [GHOST_OFFSETS] = shard->rows.offsets,
                                   [WATCH_STARTS] = shard->watch_starts,
                                   [WATCHERS] = shard->watchers,
                                   [OWN_TARGETS] = shard->rows.targets,
                                   [GHOST_TARGETS] = shard->rows.targets,
                                   [DEGREES] = shard->degrees};
    return (char *)arrays[stream] + s->filled[rank].of[streams[stream].kind] * streams[stream].item_bytes;
}

// What stays on this rank is written in place, and the rest in the buffer.
static status_t lay_out_round(const comm_t *comm, streamer_t *s, size_t end) {
    size_t size = 0;
    for (size_t rank = 0; rank < s->ranks; rank++)
        for (size_t stream = 0; stream < STREAMS && rank != (size_t)comm->rank; stream++)
            size += bytes_between(s, s->first_stretch, end, rank, stream);
    TRY(bytes_reserve(&s->buffer, size));
    char *next = s->buffer.data;
    for (size_t stream = 0; stream < STREAMS; stream++) // the wider items come first, and so stay aligned
        for (size_t rank = 0; rank < s->ranks; rank++) {
            const bool stays = rank == (size_t)comm->rank;
            s->round_starts[rank][stream] = stays ? next_in_shard(s, rank, stream) : next;
            next += stays ? 0 : bytes_between(s, s->first_stretch, end, rank, stream);
        }
    return OK;
}

static status_t send_round(comm_t *comm, const streamer_t *s, size_t end) {
    for (size_t rank = 0; rank < s->ranks; rank++)
        for (size_t kind = 0; kind < KINDS; kind++)
            comm->told[rank].words[kind] = s->places[end * s->ranks + rank].of[kind] -
                                           s->places[s->first_stretch * s->ranks + rank].of[kind];
    TRY(comm_meet(comm));
    for (size_t stream = 0; stream < STREAMS; stream++) {
        const size_t kind = streams[stream].kind, size = streams[stream].item_bytes;
        for (size_t rank = 0; rank < s->ranks; rank++) {
            if (rank == (size_t)comm->rank)
                continue;
            comm->sends[rank] = (span_t){s->round_starts[rank][stream], comm->told[rank].words[kind] * size};
            comm->receives[rank] =
                (span_t){next_in_shard(s, rank, stream), comm->heard[rank].words[kind] * size};
        }
        TRY(comm_transfer(comm));
    }
    for (size_t rank = 0; rank < s->ranks; rank++)
        add_amounts(&s->filled[rank], comm->heard[rank].words);
    return OK;
}

static status_t stream_rows(comm_t *comm, const graph_t *graph, shard_t *shard) {
    const size_t ranks = (size_t)comm->size, threads = (size_t)comm->threads;
    SCOPED(streamer_free)
    streamer_t s = {.graph = graph,
                    .shard = shard,
                    .ranks = ranks,
                    .stretches = stretch_count(&graph->rows, graph->owned)};
    TRY(ALLOCATE(s.places, (s.stretches + 1) * ranks));
    TRY(ALLOCATE(s.filled, ranks));
    TRY(ALLOCATE(s.cutters.cursors, threads * (ranks + GAP)));
    TRY(ALLOCATE(s.cutters.next, threads * (ranks + GAP)));
    TRY(ALLOCATE(s.cutters.lengths, threads * (ranks + GAP)));
    TRY(ALLOCATE(s.cutters.reached, threads * (ranks + GAP)));
    TRY(ALLOCATE(s.round_starts, ranks));
    TRY(find_homes(comm, &s));
    TRY(find_bounds(&s));
    TRY(run_tasks(comm->threads, s.stretches, count_stretch, &s));
    TRY(agree_on_places(comm, &s));
    uint64_t rounds = divide_up(s.stretches, threads * STRETCHES_A_ROUND);
    TRY(comm_reduce(comm, REDUCE_MAX, &rounds, 1));
    for (uint64_t round = 0; round < rounds; event_progress(++round, rounds)) {
        const size_t end = share_start(s.stretches, rounds, round + 1);
        TRY(lay_out_round(comm, &s, end));
        TRY(run_tasks(comm->threads, end - s.first_stretch, cut_stretch, &s));
        TRY(send_round(comm, &s, end));
        s.first_stretch = end;
    }
    for (arc_t i = 0; i < shard->watch_starts[shard->owned]; i++)
        shard->outbox_starts[shard->watchers[i].rank]++;
    sizes_to_starts(shard->outbox_starts, ranks);
    return OK;
}

static status_t note_degrees(void *context, size_t begin, size_t end, int thread) {
    (void)thread;
    const shard_t shard = *(shard_t *)context;
    for (size_t v = begin; v < end; v++)
        shard.degrees[v] = row_length(&shard.rows, v);
    return OK;
}

// On one rank the rows are inward as they are.
static status_t adopt_rows(const comm_t *comm, graph_t *graph, shard_t *shard) {
    shard->owned = graph->owned;
    shard->rows = graph->rows;
    graph->rows = (csr_t){0};
    TRY(ALLOCATE_UNSET(shard->degrees, shard->owned));
    return run_ranges(comm->threads, shard->owned, STRETCH_WEIGHT, note_degrees, shard);
}

static status_t count_targets(void *context, size_t begin, size_t end, int thread) {
    const shard_t *shard = context;
    (void)thread;
    for (arc_t arc = begin; arc < end; arc++)
        __atomic_fetch_add(&shard->degrees[shard->rows.targets[arc]], 1, __ATOMIC_RELAXED);
    return OK;
}

// One-way rows are not as long as their vertices' degrees.
static status_t count_degrees(const comm_t *comm, shard_t *shard) {
    memset(shard->degrees, 0, shard->owned * sizeof *shard->degrees);
    return run_ranges(comm->threads, shard_arcs(shard), STRETCH_WEIGHT, count_targets, shard);
}

status_t shard_build(comm_t *comm, graph_t *graph, part_t **parts, shard_t *shard) {
    const size_t entries = (size_t)comm->size + 1;
    *shard = (shard_t){.vertices = graph->vertices,
                       .edges = graph->edges,
                       .kind = graph->kind,
                       .ranks = comm->size,
                       .parts = *parts};
    *parts = NULL;
    TRY(ALLOCATE(shard->outbox_starts, entries));
    TRY(ALLOCATE(shard->departures, entries));
    TRY(ALLOCATE(shard->arrivals, entries));
    TRY(comm->size == 1 ? adopt_rows(comm, graph, shard) : stream_rows(comm, graph, shard));
    shard->origin_starts = graph->starts;
    graph->starts = NULL;
    graph_free(graph);
    return shard->kind == ROWS_ONE_WAY ? count_degrees(comm, shard) : OK;
}
