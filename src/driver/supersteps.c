#include "driver/supersteps.h"

#include "base/clock.h"
#include "base/events.h"

// What all ranks' outcomes add up to.
typedef struct {
    uint64_t unfinished, rounds, sent;
    core_t next_level;
} consensus_t;

enum { NOTE_COUNT, NOTE_SENT, NOTE_UNFINISHED, NOTE_NEXT_LEVEL, NOTE_ROUNDS };

static uint64_t messages_out(const device_t *device) {
    uint64_t count = 0;
    for (int rank = 0; rank < device->shard->ranks; rank++)
        count += device->send_counts[rank];
    return count;
}

// One meeting carries the message counts and everything that decides the next order.
static status_t agree(comm_t *comm, const device_t *device, const outcome_t *outcome, consensus_t *all) {
    const uint64_t sent = messages_out(device);
    for (int rank = 0; rank < comm->size; rank++)
        comm->told[rank] = (note_t){.words = {[NOTE_COUNT] = device->send_counts[rank],
                                              [NOTE_SENT] = sent,
                                              [NOTE_UNFINISHED] = outcome->unfinished,
                                              [NOTE_NEXT_LEVEL] = outcome->next_level,
                                              [NOTE_ROUNDS] = outcome->rounds}};
    TRY(comm_meet(comm));
    *all = (consensus_t){.next_level = NO_LEVEL};
    for (int rank = 0; rank < comm->size; rank++) {
        const uint64_t *words = comm->heard[rank].words;
        all->sent += words[NOTE_SENT];
        all->unfinished += words[NOTE_UNFINISHED];
        all->rounds = GREATER(all->rounds, words[NOTE_ROUNDS]);
        all->next_level = (core_t)LESSER(all->next_level, words[NOTE_NEXT_LEVEL]);
    }
    return OK;
}

static order_t first_order(algorithm_t algorithm) {
    if (is_baseline(algorithm))
        return (order_t){.stage = STAGE_BASELINE};
    return (order_t){.stage = algorithm == ALGORITHM_HISTOCORE ? STAGE_BOUND : STAGE_PEEL, .opens = true};
}

static order_t next_order(algorithm_t algorithm, order_t order, const consensus_t *all) {
    const order_t done = {.stage = STAGE_DONE};
    order.opens = false;
    switch (order.stage) {
    case STAGE_PEEL:
        if (all->unfinished == 0)
            return algorithm == ALGORITHM_HYBRID ? (order_t){.stage = STAGE_BOUND} : done;
        return all->sent
                   ? order
                   : (order_t){STAGE_PEEL, true, order.level + 1, level_for(algorithm, all->next_level), 0};
    case STAGE_BOUND:
        return (order_t){.stage = STAGE_INDEX, .opens = true};
    case STAGE_INDEX:
        return all->sent || all->unfinished ? order : done;
    default:
        return done;
    }
}

static status_t exchange(const device_t *device, transport_t *transport, span_t *spans, uint32_t *received) {
    const comm_t *comm = transport->comm;
    span_t *sends = spans, *receives = spans + comm->size;
    for (int rank = 0; rank < comm->size; rank++) {
        const size_t count = comm->heard[rank].words[NOTE_COUNT];
        sends[rank] = (span_t){NULL, device->send_counts[rank] * sizeof(message_t)};
        receives[rank] = (span_t){NULL, count * sizeof(message_t)};
        if (device->inbox) { // a rank with no boundary may have no buffers
            sends[rank].data = device->outbox + device->shard->outbox_starts[rank];
            receives[rank].data = device->inbox + *received;
        }
        *received += (uint32_t)count;
    }
    return transport->ops->exchange(transport, sends, receives);
}

// Local work, one meeting, and at most one exchange. Replaces `order` by the next one.
static status_t superstep(device_t *device, transport_t *transport, span_t *spans, order_t *order,
                          step_record_t *record, solve_totals_t *totals) {
    outcome_t outcome;
    consensus_t all;
    const double start = clock_seconds();
    TRY(device->ops->step(device, order, &outcome));
    const double computed = clock_seconds();
    TRY(agree(transport->comm, device, &outcome, &all));
    if (order->stage == STAGE_PEEL)
        event_progress(device->shard->vertices - all.unfinished, device->shard->vertices);

    *record = (step_record_t){
        order->stage, order->level, outcome.frontier, outcome.arcs_walked, 0, start, computed - start, 0};
    *order = next_order(device->method.algorithm, *order, &all);
    order->received = 0;
    // Once the peel has no live vertex left, nobody needs its last messages.
    if (all.sent && order->stage != STAGE_DONE && order->stage != STAGE_BOUND) {
        record->bytes_sent = messages_out(device) * sizeof(message_t);
        TRY(exchange(device, transport, spans, &order->received));
    }
    record->wait_seconds = clock_seconds() - computed;

    totals->rounds += all.rounds;
    totals->supersteps += transport->comm->size > 1;
    totals->bytes_sent += record->bytes_sent;
    totals->arcs_walked += outcome.arcs_walked;
    totals->vertices_scanned += outcome.vertices_scanned;
    totals->wait_seconds += record->wait_seconds;
    return OK;
}

status_t run_supersteps(device_t *device, transport_t *transport, core_t **cores, solve_totals_t *totals,
                        bytes_t *trace) {
    *totals = (solve_totals_t){0};
    SCRATCH(span_t, spans, 2 * (size_t)transport->comm->size);
    TRY(comm_meet(transport->comm)); // so that no rank's clock counts another's earlier work
    const double start = clock_seconds();
    TRY(device->ops->begin(device));
    for (order_t order = first_order(device->method.algorithm); order.stage != STAGE_DONE;) {
        step_record_t record;
        gpu_range_begin("superstep");
        const status_t status = superstep(device, transport, spans, &order, &record, totals);
        gpu_range_end();
        TRY(status);
        record.start -= start;
        if (trace)
            TRY(bytes_append(trace, &record, sizeof record));
    }
    TRY(device->ops->finish(device, cores));
    totals->seconds = clock_seconds() - start;
    totals->compute_seconds = totals->seconds - totals->wait_seconds;
    return OK;
}
