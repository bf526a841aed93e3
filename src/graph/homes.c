#include "graph/homes.h"

#include "base/sort.h"

status_t homes_open(homes_t *homes, vertex_t count, size_t ranks, uint64_t id_limit) {
    *homes = (homes_t){.ranks = ranks, .id_bits = bit_width(id_limit)};
    return homes->id_bits + bit_width(ranks - 1) > 32 ? ALLOCATE_UNSET(homes->wide, count)
                                                      : ALLOCATE_UNSET(homes->packed, count);
}

HOT_LOOP static bool ascends(const uint32_t *numbers, size_t count) {
    uint32_t descents = 0;
    for (size_t i = 1; i < count; i++)
        descents |= numbers[i] < numbers[i - 1];
    return !descents;
}

status_t homes_close(homes_t *homes, vertex_t count) {
    const uint32_t *packed = homes->packed;
    if (!packed || !ascends(packed, count))
        return OK;
    TRY(ALLOCATE(homes->ranges, homes->ranks));
    for (vertex_t rank = 0, begin = 0; rank < homes->ranks; begin = homes->ranges[rank++].end) {
        home_range_t *range = &homes->ranges[rank];
        range->end =
            rank + 1 == homes->ranks
                ? count
                : (vertex_t)(row_seek(packed, packed + count, (rank + 1) << homes->id_bits) - packed);
        if (begin < range->end) {
            range->shift = home_of(homes, packed[begin]).vertex - begin;
            range->gapless = packed[range->end - 1] - packed[begin] == range->end - 1 - begin;
        }
    }
    return OK;
}

void homes_free(homes_t *homes) {
    RELEASE(homes->packed);
    RELEASE(homes->wide);
    RELEASE(homes->ranges);
}

status_t homes_find(comm_t *comm, const graph_t *graph, shard_t *shard, homes_t *homes) {
    const size_t ranks = (size_t)comm->size;
    for (vertex_t v = 0; v < graph->owned; v++)
        shard->departures[shard->parts[v]]++;
    sizes_to_starts(shard->departures, ranks);
    TRY(comm_announce(comm, shard->departures, shard->arrivals));
    TRY(check_local_count(shard->arrivals[ranks]));
    for (size_t rank = 0; rank < ranks; rank++)
        comm->told[rank] = (note_t){.words = {shard->arrivals[rank], shard->arrivals[ranks]}};
    TRY(comm_meet(comm));
    uint64_t id_limit = 0;
    for (size_t rank = 0; rank < ranks; rank++)
        id_limit = GREATER(id_limit, comm->heard[rank].words[1]);
    TRY(homes_open(homes, graph->locals, ranks, id_limit));
    const homes_t opened = *homes;
    for (vertex_t v = 0; v < graph->owned; v++)
        homes_set(&opened, graph->lower + v,
                  (watcher_t){shard->parts[v], (vertex_t)comm->heard[shard->parts[v]].words[0]++});
    TRY(homes->wide ? graph_share(comm, graph, homes->wide, sizeof *homes->wide)
                    : graph_share(comm, graph, homes->packed, sizeof *homes->packed));
    return homes_close(homes, graph->locals);
}

void homes_rewrite(const homes_t *homes, vertex_t *restrict arcs, size_t count) {
    const uint32_t *packed = homes->packed;
    if (!packed)
        return;
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++)
        arcs[i] = packed[arcs[i]];
}
