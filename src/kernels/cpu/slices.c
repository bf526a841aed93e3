// Settles a level on one or two workers.
//
// A worker walks only its own slice of each sorted row, so no counter is shared and none is atomic. It
// exports the removed vertices whose rows reach further, and the other walks its slices of those. So both
// look at most rows, which more workers could not afford.
#include "base/events.h"
#include "base/meter.h"
#include "base/wait.h"
#include "kernels/cpu/state.h"
#include "kernels/cpu/walker.h"

enum { ROWS_BETWEEN_EXPORTS = 64, SCANNED_AT_ONCE = 256, TURNS_BETWEEN_POLLS = 1024 };
enum { GHOSTS_A_SORTED_MESSAGE = 64 };

static vertex_t *exports_of(const cpu_state_t *state, const worker_t *worker) {
    return (vertex_t *)state->peel.ends + worker->segment;
}

static worker_t *partner_of(const cpu_state_t *state, const worker_t *worker) {
    return &state->workers[worker == state->workers];
}

// Walks the rows of vertices that were removed elsewhere, for as long as any of the worker's own live.
ALWAYS_INLINE void walk_list(walker_t *walker, row_slice_t slice, const vertex_t *list, size_t count,
                             size_t stride) {
    for (size_t i = 0; i < count && walker->tail < walker->full; i++) {
        prefetch_rows(walker, slice, list + i * stride, count - i, stride);
        walk_row(walker, slice, list[i * stride]);
    }
}

static void stamp_chain(worker_t *worker, const worker_t *partner) {
    if (atomic_load(&partner->peel.idle_at) !=
        atomic_load(&partner->peel.exported) + atomic_load(&worker->peel.exported) + 1)
        return; // the partner does not wait for this
    meter_pause();
    atomic_store(&worker->peel.chain, meter.chain);
    meter_resume(0);
}

// Walks the worker's own vertices [next, stop), of a queue that is filled up to `known`, and exports them.
ALWAYS_INLINE void walk_own(const cpu_state_t *state, worker_t *worker, walker_t *walker, row_slice_t slice,
                            const vertex_t *next, const vertex_t *stop, const vertex_t *known) {
    vertex_t *const exports = slice == WHOLE_ROW ? NULL : exports_of(state, worker);
    const size_t published = atomic_load_explicit(&worker->peel.exported, memory_order_relaxed);
    size_t exported = published;
    for (; next < stop; next++) {
        bool reaches_out = true;
        if (walker->tail < walker->full) {
            prefetch_rows(walker, slice, next, (size_t)(known - next), 1);
            reaches_out = walk_row(walker, slice, *next);
        }
        if (slice != WHOLE_ROW) {
            exports[exported] = *next;
            exported += reaches_out;
        }
    }
    if (exported == published)
        return;
    if (UNLIKELY(meter.is_on))
        stamp_chain(worker, partner_of(state, worker));
    atomic_store_explicit(&worker->peel.exported, exported, memory_order_release);
}

// After an interruption no further row is walked, and so the level soon ends.
static void heed_interruption(cpu_state_t *state, walker_t *walker) {
    if (event_poll() != OK)
        state->is_interrupted = true;
    if (state->is_interrupted)
        walker->full = walker->tail;
}

// Walks the queue from `next` until at most `left` vertices wait in it. Returns where it stops.
ALWAYS_INLINE const vertex_t *drain_queue(cpu_state_t *state, worker_t *worker, walker_t *walker,
                                          row_slice_t slice, const vertex_t *next, ptrdiff_t left) {
    for (;;) {
        if (UNLIKELY(++walker->turns % TURNS_BETWEEN_POLLS == 0))
            heed_interruption(state, walker);
        if (walker->tail - next <= OFFSETS_AHEAD)
            apply_batch(walker);
        if (walker->tail - next <= left)
            return next;
        const vertex_t *stop = next + LESSER(walker->tail - next - left, ROWS_BETWEEN_EXPORTS);
        walk_own(state, worker, walker, slice, next, stop, walker->tail);
        next = stop;
    }
}

// Waits until the partner exports more than `imported`. False if both have run out of work instead.
static bool await_exports(worker_t *worker, const worker_t *partner, size_t imported) {
    const size_t mark = atomic_load_explicit(&worker->peel.exported, memory_order_relaxed) + imported + 1;
    meter_pause();
    atomic_store_explicit(&worker->peel.idle_at, mark, memory_order_release);
    bool has_more = false;
    // Equal marks may be chance while exports are unread, so those are looked at last.
    for (wait_t wait = {0};; wait_a_little(&wait)) {
        const bool agrees = atomic_load_explicit(&partner->peel.idle_at, memory_order_acquire) == mark;
        has_more = atomic_load_explicit(&partner->peel.exported, memory_order_acquire) > imported;
        if (agrees || has_more)
            break;
    }
    meter_resume(atomic_load(&partner->peel.chain));
    return has_more;
}

ALWAYS_INLINE void settle_slice(const device_t *device, worker_t *worker, const order_t *order,
                                row_slice_t slice) {
    cpu_state_t *state = device->state;
    vertex_t *const queue = state->queue + worker->segment, batch[BATCH_ARCS + ROW_PADDING];
    const vertex_t *scanned = queue, *const scanned_end = queue + worker->queued, *next = scanned_end;
    walker_t walker = walker_for(device, worker, order, batch);
    walk_list(&walker, slice, (const vertex_t *)device->inbox, order->received, MESSAGE_WORDS);
    for (size_t imported = 0;;) {
        // The scan's vertices go a few at a time, so that what follows from them is still in cache.
        if (scanned < scanned_end) {
            const vertex_t *stop = scanned + LESSER(scanned_end - scanned, SCANNED_AT_ONCE);
            walk_own(state, worker, &walker, slice, scanned, stop, scanned_end);
            scanned = stop;
        }
        if (device->method.by_layers)
            apply_batch(&walker);
        else
            next =
                drain_queue(state, worker, &walker, slice, next, scanned < scanned_end ? OFFSETS_AHEAD : 0);
        const worker_t *partner = slice == WHOLE_ROW ? worker : partner_of(state, worker);
        const size_t exported = atomic_load_explicit(&partner->peel.exported, memory_order_acquire);
        if (slice != WHOLE_ROW && exported > imported) {
            walk_list(&walker, slice, exports_of(state, partner) + imported, exported - imported, 1);
            imported = exported;
        } else if (scanned == scanned_end &&
                   (slice == WHOLE_ROW || !await_exports(worker, partner, imported))) {
            break;
        }
    }
    worker->queued = (size_t)(walker.tail - queue);
    worker->peel.live -= (size_t)(next - queue);
    worker->work.frontier += (size_t)(next - queue);
    worker->work.arcs_walked += walker.arcs;
}

static void settle_worker(device_t *device, const order_t *order, worker_t *worker) {
    const cpu_state_t *state = device->state;
    if (state->worker_count == 1)
        settle_slice(device, worker, order, WHOLE_ROW);
    else if (worker == state->workers)
        settle_slice(device, worker, order, ROW_HEAD);
    else
        settle_slice(device, worker, order, ROW_TAIL);
}

// The senders' ghosts lie among each other, so each sender's messages would sweep all their rows again.
static status_t sort_inbox(const device_t *device, size_t count) {
    const vertex_t owned = device->shard->owned;
    const size_t words = device->shard->ghosts / 64 + 1;
    SCRATCH(uint64_t, heard, words);
    message_t *next = device->inbox;
    for (size_t i = 0; i < count; i++)
        heard[(next[i].vertex - owned) / 64] |= 1ULL << (next[i].vertex - owned) % 64;
    for (size_t word = 0; word < words; word++)
        for (uint64_t bits = heard[word]; bits; bits &= bits - 1)
            next++->vertex = owned + (vertex_t)(64 * word) + (vertex_t)__builtin_ctzll(bits);
    return OK;
}

status_t settle_in_slices(device_t *device, const order_t *order, outcome_t *outcome) {
    const cpu_state_t *state = device->state;
    if (device->shard->ranks > 2 && order->received > device->shard->ghosts / GHOSTS_A_SORTED_MESSAGE)
        TRY(sort_inbox(device, order->received));
    FOR_EACH_WORKER (worker, state) {
        atomic_store_explicit(&worker->peel.exported, 0, memory_order_relaxed);
        atomic_store_explicit(&worker->peel.idle_at, 0, memory_order_relaxed);
    }
    run_workers(device, order, settle_worker, outcome);
    return event_poll();
}
