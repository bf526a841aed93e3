#include "driver/weighted.h"

#include "base/clock.h"
#include "base/sort.h"
#include "kernels/cpu/thin_bands.h"

enum { LINE_GAP = 8 };

typedef struct {
    comm_t *comm;
    band_plan_t *plan;
    solve_totals_t *totals;
    bytes_t *trace;
    double start, step_start; // of the solve, and of the present step

    size_t count, line; // the wide bands; and the length of a thread's line in the arrays below
    uint64_t *bottoms;  // of the bands
    weight_t *cores;    // the tops of the owned vertices' bands, until those are finished
    weight_t *remaining;
    band_places_t places;
    uint64_t *counts;  // a line for each thread: its vertices in each band, and then their next ids
    bytes_t first_ids; // uint64_t: for each rank, and the end, a line with its first id in each band
    bytes_t *pieces;   // a line for each thread
    uint64_t *walked;  // likewise
    uint32_t *hosts;   // of the bands
    uint64_t *turns;   // the bands that are finished here, under their sizes
    thin_band_t *bands;
    const weight_t **answers; // for each band, those of this rank's vertices
    mail_t mail;
} finisher_t;

static void band_free(thin_band_t *band) {
    bytes_free(&band->sources);
}

static void finisher_free(finisher_t *finisher) {
    RELEASE(finisher->bottoms);
    RELEASE(finisher->cores);
    RELEASE(finisher->remaining);
    RELEASE(finisher->places.bands);
    RELEASE(finisher->places.ids);
    RELEASE(finisher->counts);
    bytes_free(&finisher->first_ids);
    RELEASE_EACH(finisher->pieces, (size_t)finisher->comm->threads * finisher->line, bytes_free);
    RELEASE(finisher->walked);
    RELEASE(finisher->hosts);
    RELEASE(finisher->turns);
    RELEASE_EACH(finisher->bands, finisher->count, band_free);
    RELEASE(finisher->answers);
    mail_close(&finisher->mail);
}

// A step counts as a superstep. Its own work ended at `computed`.
static status_t end_step(finisher_t *finisher, step_record_t record, double computed, uint64_t levels) {
    uint64_t most[] = {record.arcs_walked, levels};
    TRY(record.stage == STAGE_SIFT ? OK : comm_reduce(finisher->comm, REDUCE_MAX, most, COUNT_OF(most)));
    const double now = clock_seconds();
    record.start = finisher->step_start - finisher->start;
    record.compute_seconds = computed - finisher->step_start;
    record.wait_seconds = now - computed;
    finisher->step_start = now;
    return count_step(finisher->comm, &record, most[0], most[1], finisher->totals, finisher->trace);
}

static uint64_t first_id(const finisher_t *finisher, int rank, size_t band) {
    return ITEMS(finisher->first_ids, uint64_t)[(size_t)rank * finisher->count + band];
}

static size_t share_of_owned(const finisher_t *finisher, size_t share) {
    return share_start(finisher->places.shard->owned, (size_t)finisher->comm->threads, share);
}

static status_t find_bands(void *context, size_t share, int thread) {
    (void)thread;
    const finisher_t finisher = *(finisher_t *)context;
    uint64_t *counts = finisher.counts + share * finisher.line;
    for (size_t v = share_of_owned(&finisher, share), end = share_of_owned(&finisher, share + 1); v < end;
         v++) {
        const size_t after = count_below(finisher.bottoms, finisher.count, finisher.cores[v]);
        const bool is_wide = after && finisher.plan->wide[after - 1].top == finisher.cores[v];
        finisher.places.bands[v] = is_wide ? (uint16_t)(after - 1) : NO_BAND;
        counts[is_wide ? after - 1 : finisher.count]++;
    }
    return OK;
}

static status_t give_ids(void *context, size_t share, int thread) {
    (void)thread;
    const finisher_t finisher = *(finisher_t *)context;
    uint64_t *next = finisher.counts + share * finisher.line;
    for (size_t band = 0; band < finisher.count; band++)
        next[band] += first_id(&finisher, finisher.comm->rank, band);
    for (size_t v = share_of_owned(&finisher, share), end = share_of_owned(&finisher, share + 1); v < end;
         v++)
        finisher.places.ids[v] = (vertex_t)next[LESSER(finisher.places.bands[v], finisher.count)]++;
    return OK;
}

// A band numbers its vertices by rank, and then as that rank does.
static status_t number_vertices(finisher_t *finisher) {
    comm_t *comm = finisher->comm;
    const shard_t *shard = finisher->places.shard;
    const size_t threads = (size_t)comm->threads, bytes = finisher->count * sizeof(uint64_t);
    SCRATCH(uint64_t, sums, finisher->line);
    TRY(run_tasks(comm->threads, threads, find_bands, finisher));
    stack_lines(finisher->counts, threads, finisher->line, sums);
    double computed = clock_seconds();
    TRY(comm_gather(comm, EVERY_RANK, sums, bytes, &finisher->first_ids));
    TRY(end_step(finisher, (step_record_t){STAGE_SIFT, .bytes_sent = bytes * (size_t)(comm->size - 1)},
                 computed, 0));
    stack_lines(ITEMS(finisher->first_ids, uint64_t), (size_t)comm->size, finisher->count,
                memset(sums, 0, bytes));
    TRY(bytes_append(&finisher->first_ids, sums, bytes));
    for (size_t band = 0; band < finisher->count; band++)
        TRY(check_local_count(sums[band]));
    TRY(run_tasks(comm->threads, threads, give_ids, finisher));
    computed = clock_seconds();
    TRY(shard_share(comm, shard, finisher->places.bands, sizeof(uint16_t)));
    TRY(shard_share(comm, shard, finisher->places.ids, sizeof(vertex_t)));
    const uint64_t told = watcher_count(shard) * (sizeof(uint16_t) + 3 * sizeof(vertex_t));
    return end_step(finisher, (step_record_t){STAGE_SIFT, .bytes_sent = told}, computed, 0);
}

static status_t sift_stretch(void *context, size_t begin, size_t end, int thread) {
    const finisher_t *finisher = context;
    const size_t line = (size_t)thread * finisher->line;
    return sift_weighted_rows(&finisher->places, begin, end, finisher->pieces + line,
                              finisher->walked + line);
}

static uint64_t posted_bytes(const mail_t *mail) {
    uint64_t bytes = 0;
    for (int rank = 0; rank < mail->comm->size; rank++)
        bytes += mail->outboxes[rank].size;
    return bytes;
}

// The bands are dealt by the sizes of their pieces. Those that travel go behind their band and their size.
static status_t post_pieces(finisher_t *finisher) {
    comm_t *comm = finisher->comm;
    const size_t lists = (size_t)comm->threads * finisher->line;
    SCRATCH(uint64_t, sizes, finisher->line);
    for (size_t list = 0; list < lists; list++)
        sizes[list % finisher->line] += finisher->pieces[list].size;
    TRY(comm_reduce(comm, REDUCE_SUM, sizes, finisher->count));
    for (size_t band = 0; band < finisher->count; band++)
        finisher->plan->wide[band].arcs = sizes[band];
    TRY(band_plan_deal(finisher->plan, (size_t)comm->size, finisher->hosts));
    for (size_t list = 0; list < lists; list++) {
        bytes_t *pieces = &finisher->pieces[list];
        const size_t band = list % finisher->line;
        const int host = pieces->size ? (int)finisher->hosts[band] : -1;
        if (host == comm->rank) {
            TRY(bytes_append(&finisher->bands[band].sources, &(span_t){pieces->data, pieces->size},
                             sizeof(span_t)));
        } else if (host >= 0) {
            TRY(mail_post(&finisher->mail, host, &(pair_t){band, pieces->size}, sizeof(pair_t)));
            TRY(mail_post(&finisher->mail, host, pieces->data, pieces->size));
            bytes_free(pieces);
        }
    }
    return OK;
}

static status_t move_arcs(finisher_t *finisher) {
    const shard_t *shard = finisher->places.shard;
    mail_t *mail = &finisher->mail;
    TRY(run_stretches(finisher->comm->threads, &shard->rows, local_count(shard), sift_stretch, finisher));
    add_up_lines(finisher->walked, (size_t)finisher->comm->threads, finisher->line);
    const double computed = clock_seconds();
    TRY(post_pieces(finisher));
    const step_record_t record = {STAGE_GATHER, .arcs_walked = finisher->walked[0],
                                  .bytes_sent = posted_bytes(mail)};
    TRY(mail_deliver(mail, false));
    for (int rank = 0; rank < finisher->comm->size; rank++)
        bytes_free(&mail->outboxes[rank]);
    pair_t head;
    for (size_t at = 0; at < mail->inbox.size; at += sizeof head + head.second) {
        memcpy(&head, mail->inbox.data + at, sizeof head);
        TRY(bytes_append(&finisher->bands[head.first].sources,
                         &(span_t){mail->inbox.data + at + sizeof head, head.second}, sizeof(span_t)));
    }
    return end_step(finisher, record, computed, 0);
}

typedef struct {
    const finisher_t *finisher;
    bytes_t *scratches; // one per thread
} peeling_t;

static status_t peel_band(void *context, size_t turn, int thread) {
    const peeling_t *peeling = context;
    const finisher_t *finisher = peeling->finisher;
    return peel_thin_band(&finisher->bands[finisher->turns[turn] % finisher->count],
                          &peeling->scratches[thread]);
}

// The heaviest first. Their core numbers go in the room of the strengths, which have been sent.
static status_t peel_own_bands(finisher_t *finisher) {
    const comm_t *comm = finisher->comm;
    size_t own = 0, vertices = 0;
    for (size_t band = 0; band < finisher->count; band++)
        vertices += finisher->hosts[band] == (uint32_t)comm->rank ? first_id(finisher, comm->size, band) : 0;
    if (vertices > finisher->places.shard->owned) {
        RELEASE(finisher->remaining);
        TRY(ALLOCATE_UNSET(finisher->remaining, vertices));
    }
    weight_t *cores = finisher->remaining;
    for (size_t band = 0; band < finisher->count; band++) {
        if (finisher->hosts[band] != (uint32_t)comm->rank)
            continue;
        const band_t *planned = &finisher->plan->wide[band];
        thin_band_t *thin = &finisher->bands[band];
        *thin = (thin_band_t){planned->bottom, planned->top, (vertex_t)first_id(finisher, comm->size, band),
                              thin->sources, .cores = cores};
        finisher->answers[band] = cores + first_id(finisher, comm->rank, band);
        cores += thin->vertices;
        finisher->turns[own++] = (UINT64_MAX / (MOST_BANDS + 1) - planned->arcs) * finisher->count + band;
    }
    TRY(sort_numbers(finisher->turns, own));
    peeling_t peeling = {finisher, NULL};
    TRY(ALLOCATE(peeling.scratches, (size_t)comm->threads));
    const status_t status = run_tasks(comm->threads, own, peel_band, &peeling);
    RELEASE_EACH(peeling.scratches, comm->threads, bytes_free);
    return status;
}

static status_t take_answers(void *context, size_t begin, size_t end, int thread) {
    (void)thread;
    const finisher_t finisher = *(finisher_t *)context;
    const uint64_t *first_ids =
        ITEMS(finisher.first_ids, uint64_t) + (size_t)finisher.comm->rank * finisher.count;
    for (size_t v = begin; v < end; v++) {
        const size_t band = finisher.places.bands[v];
        if (band != NO_BAND)
            finisher.cores[v] = finisher.answers[band][finisher.places.ids[v] - first_ids[band]];
    }
    return OK;
}

static status_t answer(finisher_t *finisher) {
    comm_t *comm = finisher->comm;
    mail_t *mail = &finisher->mail;
    step_record_t record = {.stage = STAGE_PEEL};
    uint64_t levels = 0;
    TRY(peel_own_bands(finisher));
    for (size_t band = 0; band < finisher->count; band++) {
        const thin_band_t *thin = &finisher->bands[band];
        record.arcs_walked += thin->arcs_walked;
        levels += thin->levels;
        for (int rank = 0; thin->cores && rank < comm->size; rank++) {
            const uint64_t first = first_id(finisher, rank, band),
                           count = first_id(finisher, rank + 1, band) - first;
            TRY(rank == comm->rank ? OK
                                   : mail_post(mail, rank, thin->cores + first, count * sizeof(weight_t)));
        }
    }
    record.bytes_sent = posted_bytes(mail);
    const double computed = clock_seconds();
    TRY(mail_deliver(mail, false));
    TRY(end_step(finisher, record, computed, levels));
    for (size_t band = 0; band < finisher->count; band++) {
        if (finisher->hosts[band] == (uint32_t)comm->rank)
            continue;
        uint64_t *next = &mail->inbox_starts[finisher->hosts[band]];
        finisher->answers[band] = (const weight_t *)(mail->inbox.data + *next);
        *next += (first_id(finisher, comm->rank + 1, band) - first_id(finisher, comm->rank, band)) *
                 sizeof(weight_t);
    }
    return run_ranges(comm->threads, finisher->places.shard->owned, STRETCH_WEIGHT / 4, take_answers,
                      finisher);
}

static status_t finish_bands(finisher_t *finisher) {
    const size_t count = finisher->count = finisher->plan->wide_count,
                 locals = local_count(finisher->places.shard);
    finisher->line = count + LINE_GAP;
    const size_t lists = (size_t)finisher->comm->threads * finisher->line;
    finisher->places.remaining = finisher->remaining;
    TRY(ALLOCATE(finisher->bottoms, count));
    for (size_t band = 0; band < count; band++)
        finisher->bottoms[band] = finisher->plan->wide[band].bottom;
    TRY(ALLOCATE_UNSET(finisher->places.bands, locals));
    TRY(ALLOCATE_UNSET(finisher->places.ids, locals));
    TRY(ALLOCATE(finisher->counts, lists));
    TRY(ALLOCATE(finisher->pieces, lists));
    TRY(ALLOCATE(finisher->walked, lists));
    TRY(ALLOCATE(finisher->hosts, count));
    TRY(ALLOCATE(finisher->turns, count));
    TRY(ALLOCATE(finisher->bands, count));
    TRY(ALLOCATE(finisher->answers, count));
    TRY(mail_open(&finisher->mail, finisher->comm));
    TRY(number_vertices(finisher));
    TRY(move_arcs(finisher));
    return answer(finisher);
}

status_t solve_weighted(device_t *device, transport_t *transport, solve_totals_t *totals, bytes_t *trace,
                        cores_t *cores) {
    SCRATCH_UNSET(band_plan_t, plan, 1);
    band_plan_open_weighted(plan, device->shard, (uint64_t)device->threads, device->spare_bytes);
    TRY(run_supersteps(device, transport, plan, totals, trace));
    const double now = clock_seconds();
    SCOPED(finisher_free)
    finisher_t finisher = {
        transport->comm, plan, totals, trace, now - totals->seconds, now, .places.shard = device->shard};
    TRY(device->ops->bands->hand_over(device, &finisher.cores, &finisher.remaining));
    TRY(plan->wide_count ? finish_bands(&finisher) : OK);
    *cores = (cores_t){finisher.cores, sizeof *finisher.cores};
    finisher.cores = NULL;
    totals->seconds = clock_seconds() - finisher.start;
    totals->compute_seconds = totals->seconds - totals->wait_seconds;
    return OK;
}
