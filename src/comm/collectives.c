// Reductions, scans, broadcasts and gathers. Each opens with a meeting, and small values ride on that.
#include "base/events.h"
#include "base/sort.h"
#include "comm/messages.h"
#include "comm/relay.h"
#include <string.h>

enum { MOST_ENCLOSED_BYTES = 64 * KIB }; // that a rank sends for one reduction

static status_t tell_all(comm_t *comm, const uint64_t *words, size_t count) {
    for (int peer = 0; peer < comm->size; peer++)
        memcpy(comm->told[peer].words, words, count * sizeof *words);
    return comm_meet(comm);
}

static void combine(reduction_t reduction, uint64_t *values, const uint64_t *others, size_t count) {
    for (size_t i = 0; i < count; i++)
        values[i] = reduction == REDUCE_SUM   ? values[i] + others[i]
                    : reduction == REDUCE_MIN ? LESSER(values[i], others[i])
                    : reduction == REDUCE_MAX ? GREATER(values[i], others[i])
                                              : values[i] | others[i];
}

// Leaves the result on rank 0.
static status_t reduce_up_tree(comm_t *comm, reduction_t reduction, span_t values, uint64_t *others) {
    for (int step = 1; step < comm->size; step *= 2) {
        if (comm->rank & step) {
            TRY(post_send(comm, comm->rank - step, values));
            return wait_for_posted(comm);
        }
        if (comm->rank + step >= comm->size)
            continue;
        TRY(post_receive(comm, comm->rank + step, (span_t){others, values.size}));
        TRY(wait_for_posted(comm));
        combine(reduction, values.data, others, values.size / sizeof *others);
    }
    return OK;
}

// Every rank gets every other's values with the meeting, where a tree would take two latencies a level.
static status_t reduce_enclosed(comm_t *comm, reduction_t reduction, uint64_t *values, size_t count) {
    SCRATCH_UNSET(span_t, enclosures, (size_t)comm->size);
    SCRATCH_UNSET(uint64_t, others, count);
    for (int peer = 0; peer < comm->size; peer++)
        enclosures[peer] = (span_t){values, count * sizeof *values};
    TRY(comm_meet_with(comm, enclosures));
    for (int peer = 0; peer < comm->size; peer++)
        if (peer != comm->rank)
            combine(reduction, values, memcpy(others, enclosures[peer].data, count * sizeof *others), count);
    return OK;
}

status_t comm_reduce(comm_t *comm, reduction_t reduction, uint64_t *values, size_t count) {
    if (comm->size == 1)
        return OK;
    if (count <= NOTE_WORDS) {
        TRY(tell_all(comm, values, count));
        for (int peer = 0; peer < comm->size; peer++)
            combine(reduction, values, comm->heard[peer].words, peer == comm->rank ? 0 : count);
        return OK;
    }
    if (count * sizeof *values <= LESSER(comm->largest_enclosure, MOST_ENCLOSED_BYTES / (size_t)comm->size))
        return reduce_enclosed(comm, reduction, values, count);
    const size_t most = LESSER(count, divide_up(LESSER(comm->chunk_bytes, MIB / 4), sizeof *values));
    SCRATCH(uint64_t, others, most);
    TRY(comm_meet(comm));
    const span_t all = {values, count * sizeof *values};
    for (span_t rest = all; rest.size;)
        TRY(reduce_up_tree(comm, reduction, take_piece(&rest, most * sizeof *values), others));
    return send_down_tree(comm, 0, all);
}

// Meets, and fills starts[0..size] with the running sum of the first words heard.
static status_t count_heard(comm_t *comm, uint64_t *starts) {
    TRY(comm_meet(comm));
    for (int peer = 0; peer < comm->size; peer++)
        starts[peer] = comm->heard[peer].words[0];
    sizes_to_starts(starts, (size_t)comm->size);
    return OK;
}

status_t comm_starts(comm_t *comm, uint64_t count, uint64_t *starts) {
    for (int peer = 0; peer < comm->size; peer++)
        comm->told[peer].words[0] = count;
    return count_heard(comm, starts);
}

status_t comm_scan(comm_t *comm, uint64_t count, uint64_t *before, uint64_t *total) {
    SCRATCH(uint64_t, starts, (size_t)comm->size + 1);
    TRY(comm_starts(comm, count, starts));
    *before = starts[comm->rank];
    *total = starts[comm->size];
    return OK;
}

status_t comm_broadcast(comm_t *comm, int root, void *data, size_t size) {
    TRY(comm_meet(comm));
    return send_down_tree(comm, root, (span_t){data, size});
}

status_t comm_gather(comm_t *comm, int takers, const void *data, size_t size, bytes_t *all) {
    SCRATCH(uint64_t, starts, (size_t)comm->size + 1);
    TRY(comm_starts(comm, size, starts));
    const size_t total = comm->rank < takers ? starts[comm->size] : 0;
    TRY(bytes_resize(all, total));
    TRY(comm_meet(comm));
    const bool by_tree = takers >= comm->size && !relay_is_direct(comm);
    const int collectors = by_tree ? 1 : takers;
    for (int peer = 0; peer < comm->size; peer++) {
        if (peer < collectors)
            comm->sends[peer] = (span_t){(void *)data, size};
        if (comm->rank < collectors)
            comm->receives[peer] = (span_t){all->data + starts[peer], starts[peer + 1] - starts[peer]};
    }
    TRY(comm_transfer(comm));
    return by_tree ? send_down_tree(comm, 0, (span_t){all->data, total}) : OK;
}

status_t comm_exchange(comm_t *comm, size_t item_bytes, const void *out, const uint64_t *out_starts, void *in,
                       const uint64_t *in_starts) {
    TRY(comm_meet(comm));
    for (int peer = 0; peer < comm->size; peer++) {
        comm->sends[peer] = (span_t){(char *)out + out_starts[peer] * item_bytes,
                                     (out_starts[peer + 1] - out_starts[peer]) * item_bytes};
        comm->receives[peer] = (span_t){(char *)in + in_starts[peer] * item_bytes,
                                        (in_starts[peer + 1] - in_starts[peer]) * item_bytes};
    }
    return comm_transfer(comm);
}

status_t comm_announce(comm_t *comm, const uint64_t *out_starts, uint64_t *in_starts) {
    for (int peer = 0; peer < comm->size; peer++)
        comm->told[peer].words[0] = out_starts[peer + 1] - out_starts[peer];
    return count_heard(comm, in_starts);
}

status_t comm_warn(comm_t *comm, const char *warning) {
    SCOPED(bytes_free) bytes_t all = {0};
    TRY(comm_gather(comm, FIRST_RANK, warning, warning[0] ? strlen(warning) + 1 : 0, &all));
    if (all.size)
        event_warning("%s", all.data);
    return OK;
}
