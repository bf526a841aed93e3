#include "driver/weighted.h"

#include "base/clock.h"
#include "base/sort.h"
#include "kernels/cpu/thin_bands.h"

enum { LINE_GAP = 8 };

// Some of the local vertices, by band.
typedef struct {
    size_t begin, end;
    uint64_t *starts; // of the bands among the members; those in no band come last
} group_t;

typedef struct {
    thin_band_t thin;
    bytes_t pieces;  // this rank's, on their way to another
    weight_t *cores; // by id, for the other ranks
} band_work_t;

typedef struct {
    comm_t *comm;
    const band_plan_t *plan;
    ledger_t *ledger;

    size_t count;      // of the wide bands
    uint64_t *bottoms; // theirs
    uint32_t *hosts;
    uint64_t *turns; // the heaviest first
    band_work_t *bands;
    bytes_t first_ids; // uint64_t: for each rank, and the end, a line with its first id in each band

    weight_t *cores; // the tops of the owned vertices' bands, until those are finished
    weight_t *remaining;
    band_places_t places;
    vertex_t *members;
    group_t owned, ghosts;
    bytes_t *scratches; // two for each thread
    mail_t mail;
} finisher_t;

static void band_free(band_work_t *band) {
    bytes_free(&band->thin.sources);
    bytes_free(&band->pieces);
    RELEASE(band->cores);
}

static void finisher_free(finisher_t *finisher) {
    RELEASE(finisher->bottoms);
    RELEASE(finisher->hosts);
    RELEASE(finisher->turns);
    RELEASE_EACH(finisher->bands, finisher->count, band_free);
    bytes_free(&finisher->first_ids);
    RELEASE(finisher->cores);
    RELEASE(finisher->remaining);
    RELEASE(finisher->places.bands);
    RELEASE(finisher->places.ids);
    RELEASE(finisher->members);
    RELEASE(finisher->owned.starts);
    RELEASE(finisher->ghosts.starts);
    RELEASE_EACH(finisher->scratches, 2 * finisher->comm->threads, bytes_free);
    mail_close(&finisher->mail);
}

static uint64_t first_id(const finisher_t *finisher, int rank, size_t band) {
    return ITEMS(finisher->first_ids, uint64_t)[(size_t)rank * finisher->count + band];
}

static bool is_hosted(const finisher_t *finisher, size_t band) {
    return finisher->hosts[band] == (uint32_t)finisher->comm->rank;
}

static status_t find_bands(void *context, size_t begin, size_t end, int thread) {
    (void)thread;
    const finisher_t finisher = *(finisher_t *)context;
    for (size_t v = begin; v < end; v++) {
        const size_t after = count_below(finisher.bottoms, finisher.count, finisher.cores[v]);
        const bool is_wide = finisher.plan->wide[after - (after > 0)].top == finisher.cores[v];
        finisher.places.bands[v] = is_wide ? (uint16_t)(after - 1) : NO_BAND;
    }
    return OK;
}

typedef struct {
    const finisher_t *finisher;
    const group_t *group;
    uint64_t *lines; // for each share of the group: first its counts, and then its next places
    bool places;
} grouping_t;

static status_t group_share(void *context, size_t share, int thread) {
    (void)thread;
    const grouping_t grouping = *(grouping_t *)context;
    const finisher_t finisher = *grouping.finisher;
    const group_t group = *grouping.group;
    const size_t size = group.end - group.begin, shares = (size_t)finisher.comm->threads;
    uint64_t *line = grouping.lines + share * (finisher.count + LINE_GAP);
    for (size_t v = group.begin + share_start(size, shares, share),
                end = group.begin + share_start(size, shares, share + 1);
         v < end; v++) {
        const size_t band = LESSER(finisher.places.bands[v], finisher.count), place = line[band]++;
        if (grouping.places)
            finisher.members[group.starts[band] + place] = (vertex_t)v;
    }
    return OK;
}

static status_t group_by_band(const finisher_t *finisher, group_t *group) {
    const size_t shares = (size_t)finisher->comm->threads, line = finisher->count + LINE_GAP;
    SCRATCH(uint64_t, lines, shares * line);
    TRY(ALLOCATE(group->starts, line));
    TRY(run_tasks(finisher->comm->threads, shares, group_share,
                  &(grouping_t){finisher, group, lines, false}));
    stack_lines(lines, shares, line, group->starts);
    sizes_to_starts(group->starts, finisher->count);
    for (size_t band = 0; band <= finisher->count; band++)
        group->starts[band] += group->begin;
    return run_tasks(finisher->comm->threads, shares, group_share,
                     &(grouping_t){finisher, group, lines, true});
}

static status_t give_ids(void *context, size_t band, int thread) {
    (void)thread;
    const finisher_t *finisher = context;
    uint64_t id = first_id(finisher, finisher->comm->rank, band);
    for (size_t i = finisher->owned.starts[band]; i < finisher->owned.starts[band + 1]; i++)
        finisher->places.ids[finisher->members[i]] = (vertex_t)id++;
    return OK;
}

// A band numbers its vertices by rank, and then as that rank does.
static status_t number_vertices(finisher_t *finisher) {
    comm_t *comm = finisher->comm;
    const shard_t *shard = finisher->places.shard;
    const size_t bytes = finisher->count * sizeof(uint64_t);
    SCRATCH(uint64_t, sizes, finisher->count);
    TRY(run_ranges(comm->threads, shard->owned, STRETCH_WEIGHT / 4, find_bands, finisher));
    TRY(group_by_band(finisher, &finisher->owned));
    for (size_t band = 0; band < finisher->count; band++)
        sizes[band] = finisher->owned.starts[band + 1] - finisher->owned.starts[band];
    finisher->ledger->computed = clock_seconds();
    TRY(comm_gather(comm, EVERY_RANK, sizes, bytes, &finisher->first_ids));
    TRY(count_step(finisher->ledger,
                   (step_record_t){STAGE_SIFT, .bytes_sent = bytes * (size_t)(comm->size - 1)}, 0, 0));
    stack_lines(ITEMS(finisher->first_ids, uint64_t), (size_t)comm->size, finisher->count,
                memset(sizes, 0, bytes));
    TRY(bytes_append(&finisher->first_ids, sizes, bytes));
    for (size_t band = 0; band < finisher->count; band++) {
        const band_t *planned = &finisher->plan->wide[band];
        TRY(check_local_count(sizes[band]));
        finisher->bands[band].thin = (thin_band_t){planned->bottom, planned->top, (vertex_t)sizes[band],
                                                   .is_symmetric = shard->kind != ROWS_ONE_WAY};
    }
    TRY(run_tasks(comm->threads, finisher->count, give_ids, finisher));
    finisher->ledger->computed = clock_seconds();
    TRY(shard_share(comm, shard, finisher->places.bands, sizeof(uint16_t)));
    TRY(shard_share(comm, shard, finisher->places.ids, sizeof(vertex_t)));
    const uint64_t told = watcher_count(shard) * (sizeof(uint16_t) + 3 * sizeof(vertex_t));
    TRY(count_step(finisher->ledger, (step_record_t){STAGE_SIFT, .bytes_sent = told}, 0, 0));
    return group_by_band(finisher, &finisher->ghosts);
}

static status_t sift_band(const finisher_t *finisher, size_t band, bytes_t *pieces) {
    const uint64_t *const starts[] = {finisher->owned.starts + band, finisher->ghosts.starts + band};
    for (size_t i = 0; i < COUNT_OF(starts); i++)
        TRY(sift_weighted_rows(&finisher->places, finisher->members + starts[i][0],
                               starts[i][1] - starts[i][0], pieces, &finisher->bands[band].thin.arcs_walked));
    return OK;
}

static status_t sift_for_host(void *context, size_t turn, int thread) {
    (void)thread;
    const finisher_t *finisher = context;
    const size_t band = finisher->turns[turn] % finisher->count;
    return is_hosted(finisher, band) ? OK : sift_band(finisher, band, &finisher->bands[band].pieces);
}

// Delivers the mail, and ends a step that has walked the bands that are hosted here, or the others.
static status_t deliver(finisher_t *finisher, stage_t stage) {
    step_record_t record = {.stage = stage};
    uint64_t levels = 0;
    for (size_t band = 0; band < finisher->count; band++)
        if (is_hosted(finisher, band) == (stage == STAGE_PEEL)) {
            record.arcs_walked += finisher->bands[band].thin.arcs_walked;
            levels += finisher->bands[band].thin.levels;
        }
    for (int rank = 0; rank < finisher->comm->size; rank++)
        record.bytes_sent += finisher->mail.outboxes[rank].size;
    finisher->ledger->computed = clock_seconds();
    TRY(mail_deliver(&finisher->mail, false));
    for (int rank = 0; rank < finisher->comm->size; rank++)
        bytes_free(&finisher->mail.outboxes[rank]);
    uint64_t most[] = {record.arcs_walked, levels};
    TRY(comm_reduce(finisher->comm, REDUCE_MAX, most, COUNT_OF(most)));
    return count_step(finisher->ledger, record, most[0], most[1]);
}

// Pieces travel behind their band and their size.
static status_t move_arcs(finisher_t *finisher) {
    mail_t *mail = &finisher->mail;
    TRY(run_tasks(finisher->comm->threads, finisher->count, sift_for_host, finisher));
    for (size_t band = 0; band < finisher->count; band++) {
        bytes_t *pieces = &finisher->bands[band].pieces;
        if (!pieces->size)
            continue;
        TRY(mail_post(mail, (int)finisher->hosts[band], &(pair_t){band, pieces->size}, sizeof(pair_t)));
        TRY(mail_post(mail, (int)finisher->hosts[band], pieces->data, pieces->size));
        bytes_free(pieces);
    }
    TRY(deliver(finisher, STAGE_GATHER));
    pair_t head;
    for (size_t at = 0; at < mail->inbox.size; at += sizeof head + head.second) {
        memcpy(&head, mail->inbox.data + at, sizeof head);
        TRY(bytes_append(&finisher->bands[head.first].thin.sources,
                         &(span_t){mail->inbox.data + at + sizeof head, head.second}, sizeof(span_t)));
    }
    return OK;
}

// The host's own pieces are sifted only now, so that all its bands use the same memory, and find it in cache.
static status_t finish_band(void *context, size_t turn, int thread) {
    const finisher_t *finisher = context;
    const size_t index = finisher->turns[turn] % finisher->count;
    band_work_t *band = &finisher->bands[index];
    bytes_t pieces = finisher->scratches[2 * (size_t)thread],
            *scratch = &finisher->scratches[2 * (size_t)thread + 1];
    if (!is_hosted(finisher, index))
        return OK;
    const status_t status = sift_band(finisher, index, &pieces);
    finisher->scratches[2 * (size_t)thread] = (bytes_t){pieces.data, 0, pieces.capacity};
    TRY(status);
    TRY(bytes_append(&band->thin.sources, &(span_t){pieces.data, pieces.size}, sizeof(span_t)));
    TRY(peel_thin_band(&band->thin, scratch));
    const band_vertex_t *vertices = ITEMS(*scratch, band_vertex_t),
                        *own = vertices + first_id(finisher, finisher->comm->rank, index);
    for (size_t i = finisher->owned.starts[index]; i < finisher->owned.starts[index + 1]; i++)
        finisher->cores[finisher->members[i]] = own++->strength;
    if (finisher->comm->size == 1)
        return OK;
    TRY(ALLOCATE_UNSET(band->cores, band->thin.size));
    for (vertex_t id = 0; id < band->thin.size; id++)
        band->cores[id] = vertices[id].strength;
    return OK;
}

static status_t post_answers(finisher_t *finisher, size_t band) {
    for (int rank = 0; rank < finisher->comm->size; rank++) {
        const uint64_t first = first_id(finisher, rank, band),
                       count = first_id(finisher, rank + 1, band) - first;
        if (rank != finisher->comm->rank)
            TRY(mail_post(&finisher->mail, rank, finisher->bands[band].cores + first,
                          count * sizeof(weight_t)));
    }
    return OK;
}

static void take_answers(const finisher_t *finisher, size_t band) {
    uint64_t *next = &finisher->mail.inbox_starts[finisher->hosts[band]];
    for (size_t i = finisher->owned.starts[band]; i < finisher->owned.starts[band + 1];
         i++, *next += sizeof(weight_t))
        finisher->cores[finisher->members[i]] =
            ITEMS(finisher->mail.inbox, weight_t)[*next / sizeof(weight_t)];
}

static status_t answer(finisher_t *finisher) {
    TRY(run_tasks(finisher->comm->threads, finisher->count, finish_band, finisher));
    for (size_t band = 0; band < finisher->count; band++)
        TRY(is_hosted(finisher, band) ? post_answers(finisher, band) : OK);
    TRY(deliver(finisher, STAGE_PEEL));
    for (size_t band = 0; band < finisher->count; band++)
        if (!is_hosted(finisher, band))
            take_answers(finisher, band);
    return OK;
}

static status_t finish_bands(finisher_t *finisher) {
    const shard_t *shard = finisher->places.shard;
    const size_t count = finisher->count = finisher->plan->wide_count;
    finisher->places.remaining = finisher->remaining;
    finisher->owned.end = finisher->ghosts.begin = shard->owned;
    finisher->ghosts.end = local_count(shard);
    TRY(ALLOCATE(finisher->bottoms, count));
    TRY(ALLOCATE(finisher->turns, count));
    for (size_t band = 0; band < count; band++) {
        finisher->bottoms[band] = finisher->plan->wide[band].bottom;
        finisher->turns[band] = (2 * shard->edges - finisher->plan->wide[band].arcs) * count + band;
    }
    TRY(sort_numbers(finisher->turns, count));
    TRY(ALLOCATE(finisher->hosts, count));
    TRY(band_plan_deal(finisher->plan, (size_t)finisher->comm->size, finisher->hosts));
    TRY(ALLOCATE(finisher->bands, count));
    TRY(ALLOCATE_UNSET(finisher->places.bands, local_count(shard)));
    TRY(ALLOCATE_UNSET(finisher->places.ids, local_count(shard)));
    TRY(ALLOCATE_UNSET(finisher->members, local_count(shard)));
    TRY(ALLOCATE(finisher->scratches, 2 * (size_t)finisher->comm->threads));
    TRY(mail_open(&finisher->mail, finisher->comm));
    TRY(number_vertices(finisher));
    TRY(move_arcs(finisher));
    return answer(finisher);
}

status_t solve_weighted(device_t *device, transport_t *transport, ledger_t *ledger, cores_t *cores) {
    SCRATCH_UNSET(band_plan_t, plan, 1);
    band_plan_open_weighted(plan, device->shard, (uint64_t)device->threads, device->spare_bytes);
    TRY(run_supersteps(device, transport, plan, ledger));
    SCOPED(finisher_free)
    finisher_t finisher = {transport->comm, plan, ledger, .places.shard = device->shard};
    TRY(device->ops->bands->hand_over(device, &finisher.cores, &finisher.remaining));
    TRY(plan->wide_count ? finish_bands(&finisher) : OK);
    *cores = (cores_t){finisher.cores, sizeof *finisher.cores};
    finisher.cores = NULL;
    return OK;
}
