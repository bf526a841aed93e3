#include "driver/bands.h"

#include "base/clock.h"
#include "base/memory.h"
#include "base/sort.h"

// What follows the coarse peel. Its steps count as supersteps, and stand in the trace.
typedef struct {
    comm_t *comm;
    device_t *device;
    transport_t *transport;
    ledger_t *ledger;
    uint64_t most[4];    // of what the ranks said at the last meeting
    uint64_t bytes_sent; // in this step
    deal_t deal;
    parcel_t *outgoing, *incoming;
    span_t *sends, *receives;
    shard_t joined;
    device_t inner;
} finisher_t;

enum { MOST_BYTES, MOST_ARCS, MOST_ROUNDS, MOST_VERTICES, NOTE_BYTES };

static void finisher_free(finisher_t *finisher) {
    finisher->device->ops->unload(&finisher->inner);
    shard_free(&finisher->joined);
    RELEASE(finisher->deal.bottoms);
    RELEASE(finisher->outgoing);
    RELEASE(finisher->sends);
}

// Ends a step's own work. Each rank hears the size of its span among `sends`.
static status_t meet(finisher_t *finisher, uint64_t arcs, uint64_t rounds) {
    comm_t *comm = finisher->comm;
    uint64_t largest = 0, vertices = 0;
    finisher->ledger->computed = clock_seconds();
    for (int rank = 0; rank < comm->size; rank++) {
        largest = GREATER(largest, finisher->sends[rank].size);
        vertices = GREATER(vertices, finisher->outgoing[rank].vertices);
    }
    for (int rank = 0; rank < comm->size; rank++)
        comm->told[rank] = (note_t){.words = {largest, arcs, rounds, vertices, finisher->sends[rank].size}};
    TRY(comm_meet(comm));
    memset(finisher->most, 0, sizeof finisher->most);
    for (int rank = 0; rank < comm->size; rank++)
        for (size_t i = 0; i < COUNT_OF(finisher->most); i++)
            finisher->most[i] = GREATER(finisher->most[i], comm->heard[rank].words[i]);
    return OK;
}

static status_t transfer(finisher_t *finisher, transport_t *transport, uint64_t largest) {
    for (int rank = 0; rank < finisher->comm->size; rank++)
        finisher->bytes_sent += rank == finisher->comm->rank ? 0 : finisher->sends[rank].size;
    return transport->exchange(transport, finisher->sends, finisher->receives, largest);
}

// Ends a step.
static status_t exchange(finisher_t *finisher, transport_t *transport, stage_t stage, uint64_t arcs) {
    TRY(transfer(finisher, transport, finisher->most[MOST_BYTES]));
    const step_record_t record = {.stage = stage, .arcs_walked = arcs, .bytes_sent = finisher->bytes_sent};
    finisher->bytes_sent = 0;
    return count_step(finisher->ledger, record, finisher->most[MOST_ARCS], finisher->most[MOST_ROUNDS]);
}

static status_t deal_bands(const band_plan_t *plan, const deal_t *deal) {
    const size_t count = deal->count;
    SCRATCH(uint64_t, order, count);
    TRY(band_plan_deal(plan, deal->ranks, deal->hosts));
    for (size_t band = 0; band < count; band++)
        order[band] = deal->hosts[band] * count + band;
    TRY(sort_numbers(order, count));
    for (uint32_t turn = 0; turn < count; turn++) {
        const size_t band = order[turn] % count;
        deal->bottoms[band] = (core_t)plan->wide[band].bottom;
        deal->tops[band] = (core_t)plan->wide[band].top;
        deal->turns[band] = turn;
        deal->hosts[turn] = (uint32_t)(order[turn] / count);
    }
    return OK;
}

// Turns every rank's counts into its slots, and those into ids on the hosts.
static status_t number_vertices(const finisher_t *finisher) {
    const deal_t *deal = &finisher->deal;
    SCRATCH(uint64_t, next_ids, deal->ranks);
    for (uint32_t rank = 0; rank < deal->ranks; rank++) {
        uint32_t *slots = deal->first_slots + line_of_rank(deal, rank), slot = 0;
        finisher->incoming[rank].first = (vertex_t)next_ids[deal->rank];
        for (uint32_t turn = 0; turn < deal->count; turn++) {
            const uint32_t host = deal->hosts[turn], count = slots[turn];
            deal->shifts[line_of_rank(deal, rank) + turn] = (vertex_t)next_ids[host] - slot;
            slots[turn] = slot;
            slot += count;
            next_ids[host] += count;
            finisher->incoming[rank].vertices += host == deal->rank ? count : 0;
            finisher->outgoing[host].vertices += rank == deal->rank ? count : 0;
        }
        slots[deal->count] = slot;
    }
    for (uint32_t host = 1; host < deal->ranks; host++)
        finisher->outgoing[host].first =
            finisher->outgoing[host - 1].first + finisher->outgoing[host - 1].vertices;
    return check_local_count(next_ids[deal->rank]);
}

static status_t count_vertices(finisher_t *finisher) {
    const deal_t *deal = &finisher->deal;
    const size_t bytes = deal->count * sizeof *deal->first_slots;
    TRY(finisher->device->ops->bands->count(finisher->device, deal));
    for (uint32_t rank = 0; rank < deal->ranks; rank++) {
        finisher->sends[rank] =
            (span_t){deal->first_slots + line_of_rank(deal, deal->rank), rank == deal->rank ? 0 : bytes};
        finisher->receives[rank] =
            (span_t){deal->first_slots + line_of_rank(deal, rank), finisher->sends[rank].size};
    }
    TRY(meet(finisher, 0, 0));
    TRY(exchange(finisher, &(transport_t){.exchange = mpi_exchange, .comm = finisher->comm}, STAGE_SIFT, 0));
    return number_vertices(finisher);
}

static status_t tell_slots(finisher_t *finisher) {
    device_t *device = finisher->device;
    const deal_t *deal = &finisher->deal;
    TRY(device->ops->bands->tell(device, deal));
    for (int rank = 0; rank < finisher->comm->size; rank++)
        finisher->sends[rank] = outbox_for(device, rank);
    TRY(meet(finisher, 0, 0));
    for (uint32_t rank = 0; rank < deal->ranks; rank++) {
        const size_t bytes = finisher->comm->heard[rank].words[NOTE_BYTES];
        finisher->receives[rank] = (span_t){bytes ? device->inbox + deal->inbox_starts[rank] : NULL, bytes};
        deal->inbox_starts[rank + 1] = deal->inbox_starts[rank] + (uint32_t)(bytes / sizeof(message_t));
    }
    return exchange(finisher, finisher->transport, STAGE_SIFT, 0);
}

static span_t rows_of(const parcel_t *parcel) {
    return (span_t){parcel->rows, parcel->arcs * sizeof *parcel->rows};
}

static span_t heads_of(const parcel_t *parcel) {
    return (span_t){parcel->heads, parcel->vertices * sizeof *parcel->heads};
}

static void choose_spans(const finisher_t *finisher, span_t (*span_of)(const parcel_t *parcel)) {
    for (int rank = 0; rank < finisher->comm->size; rank++) {
        finisher->sends[rank] = span_of(&finisher->outgoing[rank]);
        finisher->receives[rank] = span_of(&finisher->incoming[rank]);
    }
}

// The heads travel apart from the rows, so that those arrive end to end.
static status_t move_arcs(finisher_t *finisher) {
    device_t *device = finisher->device;
    comm_t *comm = finisher->comm;
    shard_t *joined = &finisher->joined;
    uint64_t arcs = 0;
    TRY(device->ops->bands->sift(device, &finisher->deal, finisher->outgoing, &arcs));
    choose_spans(finisher, rows_of);
    TRY(meet(finisher, arcs, 0));
    for (int rank = 0; rank < comm->size; rank++) {
        joined->edges += finisher->incoming[rank].arcs =
            comm->heard[rank].words[NOTE_BYTES] / sizeof(vertex_t);
        joined->vertices = joined->owned += finisher->incoming[rank].vertices;
    }
    char *room = NULL;
    TRY(device->ops->bands->make_room(device, heads_offset(joined) + joined->owned * sizeof(row_head_t),
                                      &room));
    vertex_t *rows = (vertex_t *)room;
    for (parcel_t *parcel = finisher->incoming; parcel < finisher->incoming + comm->size;
         rows += parcel++->arcs) {
        parcel->heads = (row_head_t *)(room + heads_offset(joined)) + parcel->first;
        parcel->rows = rows;
    }
    TRY(comm_meet(comm)); // some rank may have found no room
    choose_spans(finisher, heads_of);
    TRY(transfer(finisher, finisher->transport, finisher->most[MOST_VERTICES] * sizeof(row_head_t)));
    choose_spans(finisher, rows_of);
    return exchange(finisher, finisher->transport, STAGE_GATHER, arcs);
}

static status_t answer(finisher_t *finisher) {
    device_t *device = finisher->device;
    const deal_t *deal = &finisher->deal;
    SCOPED(comm_close) comm_t alone = {0};
    ledger_t own = {.comm = &alone};
    core_t *cores = NULL;
    char *room = NULL;
    TRY(comm_open(&alone, MPI_COMM_NULL));
    TRY(ALLOCATE(finisher->joined.outbox_starts, 2));
    TRY(device->ops->bands->join(device, &finisher->joined, &finisher->inner));
    TRY(run_supersteps(&finisher->inner, &(transport_t){.exchange = mpi_exchange, .comm = &alone}, NULL,
                       &own));
    TRY(device->ops->bands->offer(device, &finisher->inner, &cores));
    TRY(device->ops->bands->make_room(device, slot_count(deal) * sizeof *cores, &room));
    for (uint32_t rank = 0; rank < deal->ranks; rank++) {
        const parcel_t *in = &finisher->incoming[rank], *out = &finisher->outgoing[rank];
        finisher->sends[rank] =
            (span_t){in->vertices ? cores + in->first : NULL, in->vertices * sizeof *cores};
        finisher->receives[rank] = (span_t){room + out->first * sizeof *cores, out->vertices * sizeof *cores};
    }
    TRY(meet(finisher, own.totals.arcs_walked, own.totals.rounds));
    TRY(exchange(finisher, finisher->transport, STAGE_PEEL, own.totals.arcs_walked));
    TRY(device->ops->bands->take(device, deal));
    finisher->ledger->totals.vertices_scanned += own.totals.vertices_scanned;
    device->kernel_seconds += finisher->inner.kernel_seconds;
    return OK;
}

static status_t finish_bands(finisher_t *finisher, const band_plan_t *plan) {
    const uint32_t ranks = (uint32_t)finisher->comm->size;
    TRY(ALLOCATE(finisher->deal.bottoms, deal_words(plan->wide_count, ranks)));
    finisher->deal =
        deal_at(finisher->deal.bottoms, (uint32_t)plan->wide_count, ranks, (uint32_t)finisher->comm->rank);
    TRY(ALLOCATE(finisher->outgoing, 2 * (size_t)ranks));
    TRY(ALLOCATE(finisher->sends, 2 * (size_t)ranks));
    finisher->incoming = finisher->outgoing + ranks;
    finisher->receives = finisher->sends + ranks;
    TRY(deal_bands(plan, &finisher->deal));
    TRY(count_vertices(finisher));
    TRY(tell_slots(finisher));
    TRY(move_arcs(finisher));
    return answer(finisher);
}

status_t solve_in_bands(device_t *device, transport_t *transport, method_t peel, ledger_t *ledger) {
    SCRATCH_UNSET(band_plan_t, plan, 1);
    band_plan_open(plan, device->shard, device->method.bound, device->spare_bytes);
    TRY(run_supersteps(device, transport, plan, ledger));
    SCOPED(finisher_free)
    finisher_t finisher = {
        transport->comm,
        device,
        transport,
        ledger,
        .joined = {.kind = ROWS_ONE_WAY, .ranks = 1},
        .inner = {device->ops, &finisher.joined, peel, device->threads, .gpu = device->gpu}};
    return plan->wide_count ? finish_bands(&finisher, plan) : OK;
}
