#include "driver/supersteps.h"

#include "base/clock.h"
#include "base/events.h"
#include "driver/packed_census.h"

typedef struct {
    device_t *device;
    transport_t *transport;
    span_t *spans; // a send, a receive and an enclosure for each rank
    order_t order;
    outcome_t outcome; // this rank's latest
    band_plan_t *plan; // of a coarse peel, whose levels are chosen from a census
} loop_t;

// What all ranks' outcomes add up to.
typedef struct {
    uint64_t unfinished, rounds, most_arcs;
    uint64_t most_sent; // the messages of one rank for one other
    bool goes_on;
    uint64_t next_level; // or strength
} consensus_t;

enum { NOTE_COUNT, NOTE_MOST_SENT, NOTE_UNFINISHED, NOTE_GOES_ON, NOTE_NEXT_LEVEL, NOTE_ROUNDS, NOTE_ARCS };

// Whether a rank's outbox is to be sent: what it found by looking ahead counts only if that level is next.
static bool is_sent(const uint64_t *note, const consensus_t *all) {
    return note[NOTE_NEXT_LEVEL] == NONE_LIVES || (!all->goes_on && note[NOTE_NEXT_LEVEL] == all->next_level);
}

static span_t *enclosures_of(const loop_t *loop) {
    return loop->spans + 2 * (size_t)loop->transport->comm->size;
}

// Whether so many messages for one rank go with the meeting. They must lie in host memory for that.
static bool are_enclosed(const loop_t *loop, uint64_t messages) {
    return loop->transport->exchange == mpi_exchange &&
           messages * sizeof(message_t) <= loop->transport->comm->largest_enclosure;
}

// A rank that has taken a census has no messages.
static void enclose(const loop_t *loop, packed_census_t *packed) {
    const comm_t *comm = loop->transport->comm;
    const span_t census = loop->plan && !loop->outcome.goes_on
                              ? census_pack(loop->device->census, census_bins(loop->plan), packed)
                              : (span_t){0};
    const bool census_goes = census.size && census.size <= comm->largest_enclosure;
    for (int rank = 0; rank < comm->size; rank++) {
        const span_t messages = are_enclosed(loop, loop->device->send_counts[rank])
                                    ? outbox_for(loop->device, rank)
                                    : (span_t){0};
        enclosures_of(loop)[rank] = census_goes ? census : messages;
    }
}

// One meeting carries the message counts and everything that decides the next order.
static status_t agree(const loop_t *loop, consensus_t *all) {
    comm_t *comm = loop->transport->comm;
    const outcome_t *outcome = &loop->outcome;
    const uint64_t next_level =
        outcome->next_level == NO_LEVEL ? NONE_LIVES : outcome->next_level + outcome->next_strength;
    uint64_t most_sent = 0;
    for (int rank = 0; rank < comm->size; rank++)
        most_sent = GREATER(most_sent, loop->device->send_counts[rank]);
    packed_census_t packed;
    enclose(loop, &packed);
    for (int rank = 0; rank < comm->size; rank++)
        comm->told[rank] = (note_t){.words = {[NOTE_COUNT] = loop->device->send_counts[rank],
                                              [NOTE_MOST_SENT] = most_sent,
                                              [NOTE_UNFINISHED] = outcome->unfinished,
                                              [NOTE_GOES_ON] = outcome->goes_on,
                                              [NOTE_NEXT_LEVEL] = next_level,
                                              [NOTE_ROUNDS] = outcome->rounds,
                                              [NOTE_ARCS] = outcome->arcs_walked}};
    TRY(comm_meet_with(comm, enclosures_of(loop)));
    *all = (consensus_t){.next_level = NONE_LIVES};
    for (int rank = 0; rank < comm->size; rank++) {
        const uint64_t *words = comm->heard[rank].words;
        all->unfinished += words[NOTE_UNFINISHED];
        all->goes_on |= words[NOTE_GOES_ON] != 0;
        all->rounds = GREATER(all->rounds, words[NOTE_ROUNDS]);
        all->most_arcs = GREATER(all->most_arcs, words[NOTE_ARCS]);
        all->next_level = LESSER(all->next_level, words[NOTE_NEXT_LEVEL]);
    }
    for (int rank = 0; rank < comm->size; rank++)
        if (is_sent(comm->heard[rank].words, all))
            all->most_sent = GREATER(all->most_sent, comm->heard[rank].words[NOTE_MOST_SENT]);
    return OK;
}

static order_t next_order(const method_t *method, const order_t *order, const consensus_t *all) {
    order_t next = {.stage = order->stage,
                    .level = order->level,
                    .layer = order->layer + 1,
                    .bottom = order->bottom,
                    .top = order->top};
    bool stage_ends = all->unfinished == 0 && (!stage_table[order->stage].drains || all->most_sent == 0);
    if (stage_table[order->stage].is_peel) {
        next.opens = !all->goes_on;
        next.level = all->goes_on ? order->level : (core_t)all->next_level;
        stage_ends |= method->only_level_0 && next.level > 0;
    }
    const stage_t *stage = algorithms[method->algorithm].stages;
    while (*stage != order->stage)
        stage++;
    return stage_ends ? (order_t){.stage = stage[1], .starts = true} : next;
}

// Sets the order's count of messages, and adds up the bytes that this rank sends.
static status_t exchange(loop_t *loop, const consensus_t *all, uint64_t *bytes_sent) {
    const comm_t *comm = loop->transport->comm;
    const device_t *device = loop->device;
    span_t *sends = loop->spans, *receives = sends + comm->size;
    const bool sends_own = is_sent(comm->told[comm->rank].words, all);
    for (int rank = 0; rank < comm->size; rank++) {
        const size_t count = is_sent(comm->heard[rank].words, all) ? comm->heard[rank].words[NOTE_COUNT] : 0;
        sends[rank] = sends_own ? outbox_for(device, rank) : (span_t){0};
        receives[rank] =
            (span_t){count ? device->inbox + loop->order.received : NULL, count * sizeof(message_t)};
        loop->order.received += (uint32_t)count;
        *bytes_sent += sends[rank].size;
        if (are_enclosed(loop, device->send_counts[rank]))
            sends[rank] = (span_t){0};
        if (count && are_enclosed(loop, count)) {
            memcpy(receives[rank].data, enclosures_of(loop)[rank].data, receives[rank].size);
            receives[rank] = (span_t){0};
        }
    }
    return are_enclosed(loop, all->most_sent) ? OK
                                              : loop->transport->exchange(loop->transport, sends, receives,
                                                                          all->most_sent * sizeof(message_t));
}

// A census takes the place of the exchange, unless every rank's has come with the meeting.
static status_t sum_censuses(const loop_t *loop, census_t *sum) {
    comm_t *comm = loop->transport->comm;
    for (int rank = 0; rank < comm->size; rank++) {
        if (!enclosures_of(loop)[rank].size) {
            *sum = *loop->device->census;
            return comm_reduce(comm, REDUCE_SUM, (uint64_t *)sum, 1 + census_bins(loop->plan));
        }
        census_add_packed(sum, enclosures_of(loop)[rank]);
    }
    return OK;
}

// Replaces the order by the next one, and brings what that needs from the other ranks.
static status_t advance(loop_t *loop, const consensus_t *all, uint64_t *bytes_sent) {
    const order_t order = loop->order;
    if (loop->plan && (!all->goes_on || !all->unfinished)) {
        census_t census = {0};
        if (all->unfinished)
            TRY(sum_censuses(loop, &census));
        loop->order =
            band_plan_next(loop->plan, &order, &census, all->unfinished ? all->next_level : NONE_LIVES);
        return OK;
    }
    if (loop->plan && band_plan_runs_away(loop->plan, &order, all->unfinished)) {
        loop->order = band_plan_undo(loop->plan, &order);
        return OK;
    }
    loop->order = next_order(&loop->device->method, &order, all);
    const bool peel_has_ended = stage_table[order.stage].is_peel && loop->order.starts;
    return all->most_sent && !peel_has_ended ? exchange(loop, all, bytes_sent) : OK;
}

static status_t work(loop_t *loop) {
    const order_t *order = &loop->order;
    // A rank that has looked ahead and hears nothing new would only find the same again.
    if (!stage_table[order->stage].is_peel || order->starts || order->opens || order->received ||
        loop->outcome.goes_on)
        return loop->device->ops->step(loop->device, order, &loop->outcome);
    loop->outcome = (outcome_t){.unfinished = loop->outcome.unfinished,
                                .next_level = loop->outcome.next_level,
                                .next_strength = loop->outcome.next_strength};
    return OK;
}

status_t count_step(ledger_t *ledger, step_record_t record, uint64_t most_arcs, uint64_t most_rounds) {
    solve_totals_t *totals = &ledger->totals;
    record.start = totals->seconds;
    totals->seconds = clock_seconds() - ledger->start;
    record.compute_seconds = ledger->computed - ledger->start - record.start;
    record.wait_seconds = totals->seconds - record.start - record.compute_seconds;
    totals->rounds += most_rounds;
    totals->supersteps += ledger->comm->size > 1;
    totals->bytes_sent += record.bytes_sent;
    totals->arcs_walked += record.arcs_walked;
    totals->critical_arcs += most_arcs;
    totals->wait_seconds += record.wait_seconds;
    return ledger->trace ? bytes_append(ledger->trace, &record, sizeof record) : OK;
}

// Local work, one meeting, and at most one exchange. Replaces the order by the next one.
static status_t superstep(loop_t *loop, ledger_t *ledger) {
    const device_t *device = loop->device;
    const order_t order = loop->order;
    const outcome_t *outcome = &loop->outcome;
    consensus_t all;
    TRY(work(loop));
    ledger->computed = clock_seconds();
    TRY(agree(loop, &all));
    if (stage_table[order.stage].is_peel)
        event_progress(device->shard->vertices - all.unfinished, device->shard->vertices);
    step_record_t record = {order.stage, GREATER(order.level, order.top), outcome->frontier,
                            .arcs_walked = outcome->arcs_walked};
    TRY(advance(loop, &all, &record.bytes_sent));
    ledger->totals.vertices_scanned += outcome->vertices_scanned;
    return count_step(ledger, record, all.most_arcs, all.rounds + (order.opens && order.level > 0));
}

status_t run_supersteps(device_t *device, transport_t *transport, band_plan_t *plan, ledger_t *ledger) {
    SCRATCH(span_t, spans, 3 * (size_t)transport->comm->size);
    loop_t loop = {device, transport, spans, .plan = plan,
                   .order = {.stage = algorithms[device->method.algorithm].stages[0], .starts = true}};
    TRY(comm_meet(transport->comm)); // so that no rank's clock counts another's earlier work
    ledger->start = clock_seconds();
    TRY(device->ops->begin(device));
    while (loop.order.stage != STAGE_DONE) {
        gpu_range_begin("superstep");
        const status_t status = superstep(&loop, ledger);
        gpu_range_end();
        TRY(status);
    }
    return device->ops->finish(device);
}

status_t rehearse_superstep(device_t *device, transport_t *transport, order_t sample, trial_t *trial) {
    SCRATCH(span_t, spans, 3 * (size_t)transport->comm->size);
    loop_t loop = {device, transport, spans, .order = sample};
    loop.order.stage = STAGE_PROBE;
    loop.order.received = trial->received;
    const double start = clock_seconds(), in_kernels = device->kernel_seconds;
    TRY(work(&loop));
    const double worked =
        device->kernel_seconds > 0 ? device->kernel_seconds - in_kernels : clock_seconds() - start;
    consensus_t all;
    TRY(agree(&loop, &all));
    loop.order.received = 0;
    TRY(all.most_sent ? exchange(&loop, &all, &(uint64_t){0}) : OK);
    *trial =
        (trial_t){(uint64_t)(1e9 * worked), (uint64_t)(1e9 * GREATER(clock_seconds() - start - worked, 0)),
                  loop.outcome.arcs_walked, loop.order.received};
    return OK;
}
