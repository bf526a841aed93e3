// Moving values to and from a shard. shard_build.c makes one.
#include "graph/shard.h"
#include "base/arrays.h"

void shard_free(shard_t *shard) {
    csr_free(&shard->rows);
    RELEASE(shard->degrees);
    RELEASE(shard->strengths);
    RELEASE(shard->watch_starts);
    RELEASE(shard->watchers);
    RELEASE(shard->outbox_starts);
    RELEASE(shard->origin_starts);
    RELEASE(shard->parts);
    RELEASE(shard->departures);
    RELEASE(shard->arrivals);
}

status_t shard_share(comm_t *comm, const shard_t *shard, void *values, size_t item_bytes) {
    if (comm->size == 1)
        return OK;
    const size_t entries = (size_t)comm->size + 1;
    SCRATCH(uint64_t, starts, entries);
    SCRATCH_UNSET(vertex_t, ghosts, watcher_count(shard) + shard->ghosts);
    SCRATCH_UNSET(char, items, (watcher_count(shard) + shard->ghosts) * item_bytes);
    memcpy(starts, shard->outbox_starts, entries * sizeof *starts);
    for (vertex_t v = 0; v < shard->owned; v++)
        for (arc_t i = shard->watch_starts[v]; i < shard->watch_starts[v + 1]; i++) {
            const uint64_t place = starts[shard->watchers[i].rank]++;
            ghosts[place] = shard->watchers[i].vertex;
            copy_item(items, place, values, v, item_bytes);
        }
    vertex_t *own_ghosts = ghosts + watcher_count(shard);
    char *own_items = items + watcher_count(shard) * item_bytes;
    TRY(comm_announce(comm, shard->outbox_starts, starts));
    TRY(comm_exchange(comm, sizeof *ghosts, ghosts, shard->outbox_starts, own_ghosts, starts));
    TRY(comm_exchange(comm, item_bytes, items, shard->outbox_starts, own_items, starts));
    for (size_t i = 0; i < shard->ghosts; i++)
        copy_item(values, own_ghosts[i], own_items, i, item_bytes);
    return OK;
}

static size_t origin_count(const shard_t *shard) {
    return shard->departures[shard->ranks];
}

// Copies between items in canonical order and the same items grouped by part.
static status_t regroup(const shard_t *shard, void *ordered, void *grouped, size_t item_bytes,
                        bool to_groups) {
    SCRATCH_UNSET(uint64_t, next, (size_t)shard->ranks);
    memcpy(next, shard->departures, (size_t)shard->ranks * sizeof *next);
    for (size_t v = 0; v < origin_count(shard); v++)
        if (to_groups)
            copy_item(grouped, next[shard->parts[v]]++, ordered, v, item_bytes);
        else
            copy_item(ordered, v, grouped, next[shard->parts[v]]++, item_bytes);
    return OK;
}

status_t shard_store(comm_t *comm, const shard_t *shard, const void *values, spread_t array) {
    const size_t size = array.item_bytes;
    if (comm->size == 1)
        return spread_copy(comm, (spread_t){shard->origin_starts, (void *)values, size}, array);
    SCRATCH_UNSET(char, grouped, origin_count(shard) * size);
    SCRATCH_UNSET(char, ordered, origin_count(shard) * size);
    TRY(comm_exchange(comm, size, values, shard->arrivals, grouped, shard->departures));
    TRY(regroup(shard, ordered, grouped, size, false));
    return spread_copy(comm, (spread_t){shard->origin_starts, ordered, size}, array);
}

status_t shard_fetch(comm_t *comm, const shard_t *shard, spread_t array, void *values) {
    const size_t size = array.item_bytes;
    TRY(memory_allocate(values, local_count(shard), size, false));
    void *local = NULL;
    memcpy(&local, values, sizeof local);
    if (comm->size == 1)
        return spread_copy(comm, array, (spread_t){shard->origin_starts, local, size});
    SCRATCH_UNSET(char, grouped, origin_count(shard) * size);
    SCRATCH_UNSET(char, ordered, origin_count(shard) * size);
    TRY(spread_copy(comm, array, (spread_t){shard->origin_starts, ordered, size}));
    TRY(regroup(shard, ordered, grouped, size, true));
    TRY(comm_exchange(comm, size, grouped, shard->departures, local, shard->arrivals));
    return shard_share(comm, shard, local, size);
}

status_t shard_canonical_ids(comm_t *comm, const shard_t *shard, global_t **ids) {
    const global_t *range = shard->origin_starts + comm->rank;
    SCRATCH_UNSET(global_t, ordered, range[1] - range[0]);
    count_up_in_parallel(comm->threads, ordered, range[0], range[1] - range[0]);
    return shard_fetch(comm, shard, (spread_t){shard->origin_starts, ordered, sizeof *ordered}, ids);
}

status_t shard_list_edges(comm_t *comm, const shard_t *shard, const uint8_t *members, pairs_t *edges) {
    SCOPED(memory_release) global_t *ids = NULL;
    TRY(shard_canonical_ids(comm, shard, &ids));
    const arc_listing_t listing = {&shard->rows, 0, ids, members, .lists_all = shard->kind == ROWS_ONE_WAY};
    return csr_list_arcs(comm->threads, listing, local_count(shard), edges);
}
