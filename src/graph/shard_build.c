// Streams the rows of a graph to the ranks that solve it, straight into their shards.
//
// A first pass counts, which fixes the place of everything in every shard. The second sends in bounded
// rounds, and gives back the pages of the rows that have gone.
#include "base/events.h"
#include "base/sort.h"
#include "graph/cut_rows.h"
#include "graph/weights.h"

enum { STRETCHES_A_ROUND = 8 }; // for each thread

static const struct {
    size_t kind, item_bytes;
} streams[STREAMS] = {
    [OWN_OFFSETS] = {OWN_ROWS, sizeof(arc_t)},        [GHOST_OFFSETS] = {GHOST_ROWS, sizeof(arc_t)},
    [WATCH_STARTS] = {OWN_ROWS, sizeof(arc_t)},       [WATCHERS] = {WATCHES, sizeof(watcher_t)},
    [OWN_TARGETS] = {OWN_ARCS, sizeof(vertex_t)},     [GHOST_TARGETS] = {GHOST_ARCS, sizeof(vertex_t)},
    [DEGREES] = {OWN_ROWS, sizeof(core_t)},           [OWN_WEIGHTS] = {OWN_ARCS, sizeof(weight_t)},
    [GHOST_WEIGHTS] = {GHOST_ARCS, sizeof(weight_t)},
};

typedef struct {
    cutter_t cutter;
    shard_t *shard;
    vertex_t row_count;
    size_t ranks, stretches, stream_count;
    amounts_t *places;     // for each stretch, and the end, a line: first counts, then places on each rank
    amounts_t *filled;     // for each rank: how far its rows have come in this shard
    cut_cursor_t *cursors; // for each thread, one per rank

    size_t first_stretch;           // of this round
    char *(*round_starts)[STREAMS]; // for each rank
    bytes_t buffer;
} streamer_t;

static void streamer_free(streamer_t *s) {
    homes_free(&s->cutter.homes);
    RELEASE(s->places);
    RELEASE(s->filled);
    RELEASE(s->cursors);
    RELEASE(s->round_starts);
    bytes_free(&s->buffer);
}

static vertex_t first_row(const streamer_t *s, size_t stretch) {
    return (vertex_t)stretch_start(&s->cutter.rows, s->row_count, stretch);
}

static status_t count_stretch(void *context, size_t stretch, int thread) {
    const streamer_t *s = context;
    cut_cursor_t *cursors = memset(s->cursors + (size_t)thread * s->ranks, 0, s->ranks * sizeof *cursors);
    count_pieces(&s->cutter, cursors, first_row(s, stretch), first_row(s, stretch + 1));
    for (size_t rank = 0; rank < s->ranks; rank++)
        s->places[stretch * s->ranks + rank] = cursors[rank].at;
    return OK;
}

// Returns `sum` as it was.
static amounts_t add_amounts(amounts_t *sum, const uint64_t *more) {
    const amounts_t before = *sum;
    for (size_t kind = 0; kind < KINDS; kind++)
        sum->of[kind] += more[kind];
    return before;
}

static status_t allocate_shard(shard_t *shard, amounts_t total, bool is_weighted) {
    const uint64_t locals = total.of[OWN_ROWS] + total.of[GHOST_ROWS],
                   arcs = total.of[OWN_ARCS] + total.of[GHOST_ARCS];
    TRY(check_local_count(locals));
    shard->owned = (vertex_t)total.of[OWN_ROWS];
    shard->ghosts = (vertex_t)total.of[GHOST_ROWS];
    TRY(ALLOCATE_UNSET(shard->rows.offsets, locals + 1));
    TRY(ALLOCATE_UNSET(shard->rows.targets, arcs + ROW_PADDING));
    TRY(is_weighted ? ALLOCATE_UNSET(shard->rows.weights, arcs) : OK);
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
    TRY(allocate_shard(s->shard, total, s->cutter.rows.weights));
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

static status_t write_stretch(void *context, size_t index, int thread) {
    const streamer_t *s = context;
    const size_t stretch = s->first_stretch + index;
    cut_cursor_t *cursors = s->cursors + (size_t)thread * s->ranks;
    for (size_t rank = 0; rank < s->ranks; rank++) {
        const amounts_t *round = &s->places[s->first_stretch * s->ranks + rank];
        cursors[rank].at = s->places[stretch * s->ranks + rank];
        for (size_t stream = 0; stream < PLAIN_STREAMS; stream++)
            cursors[rank].origins[stream] = (uintptr_t)s->round_starts[rank][stream] -
                                            round->of[streams[stream].kind] * streams[stream].item_bytes;
    }
    write_pieces(&s->cutter, cursors, first_row(s, stretch), first_row(s, stretch + 1));
    if (!s->cutter.rows.weights)
        return OK;
    SCRATCH_UNSET(weight_t *, next, 2 * s->ranks);
    for (size_t rank = 0; rank < s->ranks; rank++)
        for (size_t stream = OWN_WEIGHTS; stream <= GHOST_WEIGHTS; stream++)
            next[2 * rank + stream - OWN_WEIGHTS] =
                (weight_t *)(s->round_starts[rank][stream] +
                             bytes_between(s, s->first_stretch, stretch, rank, stream));
    write_weights(&s->cutter, next, first_row(s, stretch), first_row(s, stretch + 1));
    return OK;
}

// Where in this shard a rank's next items of a stream belong.
static char *room_in_shard(const streamer_t *s, size_t rank, size_t stream) {
    const shard_t *shard = s->shard;
    void *const arrays[STREAMS] = {
        [OWN_OFFSETS] = shard->rows.offsets,  [GHOST_OFFSETS] = shard->rows.offsets,
        [WATCH_STARTS] = shard->watch_starts, [WATCHERS] = shard->watchers,
        [OWN_TARGETS] = shard->rows.targets,  [GHOST_TARGETS] = shard->rows.targets,
        [DEGREES] = shard->degrees,           [OWN_WEIGHTS] = shard->rows.weights,
        [GHOST_WEIGHTS] = shard->rows.weights};
    return (char *)arrays[stream] + s->filled[rank].of[streams[stream].kind] * streams[stream].item_bytes;
}

// What stays on this rank is written in place, and the rest in the buffer.
static status_t lay_out_round(const comm_t *comm, streamer_t *s, size_t end) {
    size_t size = STREAMS * sizeof(uint64_t);
    for (size_t rank = 0; rank < s->ranks; rank++)
        if (rank != (size_t)comm->rank)
            for (size_t stream = 0; stream < s->stream_count; stream++)
                size += bytes_between(s, s->first_stretch, end, rank, stream);
    TRY(bytes_reserve(&s->buffer, size));
    char *next = s->buffer.data;
    for (size_t stream = 0; stream < s->stream_count; stream++) {
        next += (uintptr_t)next % streams[stream].item_bytes; // each size is 4 or 8
        for (size_t rank = 0; rank < s->ranks; rank++) {
            const bool stays = rank == (size_t)comm->rank;
            const size_t bytes = bytes_between(s, s->first_stretch, end, rank, stream);
            s->round_starts[rank][stream] = stays ? room_in_shard(s, rank, stream) : next;
            next += stays ? 0 : bytes;
        }
    }
    return OK;
}

static status_t send_round(comm_t *comm, const streamer_t *s, size_t end) {
    for (size_t rank = 0; rank < s->ranks; rank++)
        for (size_t kind = 0; kind < KINDS; kind++)
            comm->told[rank].words[kind] = s->places[end * s->ranks + rank].of[kind] -
                                           s->places[s->first_stretch * s->ranks + rank].of[kind];
    TRY(comm_meet(comm));
    for (size_t stream = 0; stream < s->stream_count; stream++) {
        const size_t kind = streams[stream].kind, size = streams[stream].item_bytes;
        for (size_t rank = 0; rank < s->ranks; rank++) {
            if (rank == (size_t)comm->rank)
                continue;
            comm->sends[rank] = (span_t){s->round_starts[rank][stream], comm->told[rank].words[kind] * size};
            const size_t bytes = comm->heard[rank].words[kind] * size;
            comm->receives[rank] = (span_t){room_in_shard(s, rank, stream), bytes};
        }
        TRY(comm_transfer(comm));
    }
    for (size_t rank = 0; rank < s->ranks; rank++)
        add_amounts(&s->filled[rank], comm->heard[rank].words);
    return OK;
}

static status_t stream_rows(comm_t *comm, graph_t *graph, shard_t *shard) {
    const size_t ranks = (size_t)comm->size, threads = (size_t)comm->threads;
    SCOPED(streamer_free)
    streamer_t s = {.cutter = {.rows = graph->rows, .parts = shard->parts},
                    .shard = shard,
                    .row_count = graph->owned,
                    .ranks = ranks,
                    .stream_count = graph->is_weighted ? STREAMS : PLAIN_STREAMS,
                    .stretches = stretch_count(&graph->rows, graph->owned)};
    TRY(ALLOCATE(s.places, (s.stretches + 1) * ranks));
    TRY(ALLOCATE(s.filled, ranks));
    TRY(ALLOCATE(s.cursors, threads * ranks));
    TRY(ALLOCATE(s.round_starts, ranks));
    TRY(homes_find(comm, graph, shard, &s.cutter.homes));
    if (graph->is_weighted)
        RELEASE(s.cutter.homes.ranges);
    graph_free_ghosts(graph);
    TRY(run_tasks(comm->threads, s.stretches, count_stretch, &s));
    TRY(agree_on_places(comm, &s));
    uint64_t rounds = divide_up(s.stretches, threads * STRETCHES_A_ROUND);
    TRY(comm_reduce(comm, REDUCE_MAX, &rounds, 1));
    for (uint64_t round = 0; round < rounds; event_progress(++round, rounds)) {
        const size_t end = share_start(s.stretches, rounds, round + 1);
        TRY(lay_out_round(comm, &s, end));
        TRY(run_tasks(comm->threads, end - s.first_stretch, write_stretch, &s));
        const arc_t gone = graph->rows.offsets[first_row(&s, end)];
        memory_drop_front(graph->rows.targets, gone * sizeof(vertex_t));
        if (graph->is_weighted)
            memory_drop_front(graph->rows.weights, gone * sizeof(weight_t));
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

static status_t add_strengths(void *context, size_t begin, size_t end, int thread) {
    (void)thread;
    const shard_t shard = *(shard_t *)context;
    for (size_t v = begin; v < end; v++) {
        const bool holds_own_neighbours = v < shard.owned && shard.kind != ROWS_ONE_WAY;
        weight_t own = 0, most = 0;
        for (arc_t arc = shard.rows.offsets[v]; arc < shard.rows.offsets[v + 1]; arc++)
            if (holds_own_neighbours) {
                own += shard.rows.weights[arc];
                most = GREATER(most, own);
            } else {
                const weight_t sum = __atomic_add_fetch(&shard.strengths[shard.rows.targets[arc]],
                                                        shard.rows.weights[arc], __ATOMIC_RELAXED);
                most = GREATER(most, sum);
            }
        if (most >= UNIT_LIMIT) // only a .pico file from another program can come so far
            return FAIL(BAD_INPUT, "a vertex's stored weights overflow; convert the graph again");
        if (own && shard.ghosts == 0)
            shard.strengths[v] = own;
        else if (own)
            __atomic_fetch_add(&shard.strengths[v], own, __ATOMIC_RELAXED);
    }
    return OK;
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
    if (shard->rows.weights) {
        TRY(ALLOCATE(shard->strengths, shard->owned));
        TRY(run_stretches(comm->threads, &shard->rows, local_count(shard), add_strengths, shard));
    }
    return shard->kind == ROWS_ONE_WAY ? count_degrees(comm, shard) : OK;
}
