// Fills the outbox with what the workers have to tell.
#include "kernels/cpu/state.h"

enum { TOLD_AT_ONCE = 256, AHEAD = 8, MESSAGES_AHEAD = 16, FEWEST_FOR_THREADS = 1 << 13 };

// Three cache lines hold the watchers on 16 ranks.
ALWAYS_INLINE void prefetch_watchers(const shard_t *shard, vertex_t v) {
    const arc_t first = shard->watch_starts[v], last = shard->watch_starts[v + 1] - 1;
    __builtin_prefetch(shard->watchers + first);
    __builtin_prefetch(shard->watchers + (first + last) / 2);
    __builtin_prefetch(shard->watchers + last);
}

// Whether a vertex has a watcher cannot be predicted, so those that have are first listed without a branch.
ALWAYS_INLINE void tell(const device_t *device, const order_t *order, const worker_t *worker,
                        uint32_t *places, bool writes) {
    const shard_t *shard = device->shard;
    const news_t news = worker->news;
    vertex_t watched[TOLD_AT_ONCE];
    for (size_t next = 0; next < news.count;) {
        size_t listed = 0;
        for (const size_t stop = LESSER(next + TOLD_AT_ONCE, news.count); next < stop; next++) {
            const vertex_t v = watched[listed] =
                news.vertices ? news.vertices[next] : worker->begin + (vertex_t)next;
            listed += shard->watch_starts[v + 1] > shard->watch_starts[v];
        }
        // NOLINTBEGIN(clang-analyzer-core.*): it cannot bound `listed`
        for (const vertex_t *v = watched; v < watched + listed; v++) {
            prefetch_watchers(shard, v[LESSER(AHEAD, watched + listed - v - 1)]);
            const core_t value = news.values ? news.values[*v] : order->level;
            for (const watcher_t *watcher = shard->watchers + shard->watch_starts[*v],
                                 *end = shard->watchers + shard->watch_starts[*v + 1];
                 watcher < end; watcher++) {
                const uint32_t place = places[watcher->rank]++;
                if (!writes)
                    continue;
                message_t *message = device->outbox + shard->outbox_starts[watcher->rank] + place;
                PREFETCH_ITEM(message, MESSAGES_AHEAD);
                *message = (message_t){watcher->vertex, value};
            }
        }
        // NOLINTEND(clang-analyzer-core.*)
    }
}

static uint32_t *places_of(const device_t *device, const worker_t *worker) {
    const cpu_state_t *state = device->state;
    return state->send_places +
           (size_t)(worker - state->workers) * ((size_t)device->shard->ranks + WORKER_GAP);
}

static void count_messages(device_t *device, const order_t *order, worker_t *worker) {
    tell(device, order, worker,
         memset(places_of(device, worker), 0, (size_t)device->shard->ranks * sizeof(uint32_t)), false);
}

static void write_messages(device_t *device, const order_t *order, worker_t *worker) {
    tell(device, order, worker, places_of(device, worker), true);
}

void cpu_tell_watchers(device_t *device, const order_t *order) {
    const cpu_state_t *state = device->state;
    memset(device->send_counts, 0, (size_t)device->shard->ranks * sizeof *device->send_counts);
    if (device->shard->ranks == 1)
        return;
    size_t count = 0;
    FOR_EACH_WORKER (worker, state)
        count += worker->news.count;
    if (state->worker_count <= 2 ||
        count < FEWEST_FOR_THREADS) { // counting first would cost what two threads gain
        FOR_EACH_WORKER (worker, state)
            tell(device, order, worker, device->send_counts, true);
        return;
    }
    run_workers_for(device, ROW_OVER_SCAN * count, order, count_messages, &(outcome_t){0});
    FOR_EACH_WORKER (worker, state) {
        uint32_t *places = places_of(device, worker);
        for (int rank = 0; rank < device->shard->ranks; rank++) {
            device->send_counts[rank] += places[rank];
            places[rank] = device->send_counts[rank] - places[rank];
        }
    }
    run_workers_for(device, ROW_OVER_SCAN * count, order, write_messages, &(outcome_t){0});
}

void cpu_tell_of_all(device_t *device, const order_t *order) {
    const cpu_state_t *state = device->state;
    FOR_EACH_WORKER (worker, state)
        worker->news = (news_t){NULL, worker->end - worker->begin, state->cores};
    cpu_tell_watchers(device, order);
}
