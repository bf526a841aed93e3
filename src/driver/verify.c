// No claim is too high if every vertex has as many neighbours claiming at least its own number: the
// vertices that claim k or more then form a subgraph of minimum degree k.
//
// No claim is too low if the vertices can be removed in order of their claims so that each has at most its
// claim in neighbours left: the first vertex of a (k + 1)-core to go would have more than k. All the shells
// are peeled at once, since each may take the lower ones as gone and the higher ones as present.
//
// With weights, a neighbour counts for what its edge weighs.
#include "driver/verify.h"

#include "base/sort.h"
#include "comm/sample_sort.h"
#include "io/writers/writers.h"

#include <endian.h>

// Shells do not affect each other, so threads take them in groups: by claim, modulo this.
enum { GROUPS = 64 };

// A group's segment of the order.
typedef struct {
    _Alignas(64) size_t begin;
    size_t told, walked, removed; // how far each has come
} group_t;

typedef struct {
    group_t groups[GROUPS];
    comm_t *comm;
    const shard_t *shard;
    cores_t claims;
    global_t *ids;  // canonical
    uint64_t *left; // neighbours in this shell or above that are not yet removed
    vertex_t *order;
    uint32_t *rounds; // when each entry of `order` was removed
    uint32_t round;

    // The ghosts that were removed in the round before, by group.
    vertex_t *news;
    uint64_t news_starts[GROUPS + 1];
} proof_t;

static void proof_free(proof_t *proof) {
    RELEASE(proof->ids);
    RELEASE(proof->left);
    RELEASE(proof->order);
    RELEASE(proof->rounds);
    RELEASE(proof->news);
}

typedef struct {
    const shard_t *shard;
    cores_t claims;
    uint64_t *support;
} support_t;

static inline weight_t weight_of(const csr_t *rows, const vertex_t *arc) {
    return rows->weights ? rows->weights[arc - rows->targets] : 1;
}

// Weights may make all claims multiples of the number of groups.
static inline size_t group_of(const proof_t *proof, vertex_t v) {
    const uint64_t claim = core_at(proof->claims, v);
    return (proof->shard->strengths ? mix64(claim) : claim) % GROUPS;
}

static status_t count_stretch(void *context, size_t begin, size_t end, int thread) {
    (void)thread;
    const support_t count = *(support_t *)context;
    const csr_t rows = count.shard->rows;
    for (size_t v = begin; v < end; v++) {
        const bool holds_own_neighbours = v < count.shard->owned && count.shard->kind != ROWS_ONE_WAY;
        const uint64_t claim = core_at(count.claims, v);
        uint64_t own = 0;
        for (const vertex_t *u = row_begin(&rows, v), *stop = row_end(&rows, v); u < stop; u++)
            if (holds_own_neighbours)
                own += (core_at(count.claims, *u) >= claim) * weight_of(&rows, u);
            else if (claim >= core_at(count.claims, *u))
                __atomic_fetch_add(&count.support[*u], weight_of(&rows, u), __ATOMIC_RELAXED);
        if (own)
            __atomic_fetch_add(&count.support[v], own, __ATOMIC_RELAXED);
    }
    return OK;
}

status_t count_support(comm_t *comm, const shard_t *shard, cores_t claims, uint64_t **support) {
    TRY(ALLOCATE(*support, shard->owned));
    return run_stretches(comm->threads, &shard->rows, local_count(shard), count_stretch,
                         &(support_t){shard, claims, *support});
}

static status_t proof_open(proof_t *proof) {
    const shard_t *shard = proof->shard;
    TRY(ALLOCATE(proof->order, shard->owned));
    TRY(ALLOCATE(proof->rounds, shard->owned));
    TRY(ALLOCATE(proof->news, shard->ghosts));
    TRY(shard_canonical_ids(proof->comm, shard, &proof->ids));
    return count_support(proof->comm, shard, proof->claims, &proof->left);
}

static void walk_removed(const proof_t *proof, group_t *group, vertex_t v) {
    const csr_t *rows = &proof->shard->rows;
    const cores_t claims = proof->claims;
    const uint64_t claim = core_at(claims, v);
    for (const vertex_t *u = row_begin(rows, v), *end = row_end(rows, v); u < end; u++) {
        if (core_at(claims, *u) != claim)
            continue;
        const uint64_t left = proof->left[*u], weight = weight_of(rows, u);
        proof->left[*u] = left - weight;
        if (left - claim - 1 < weight) // it was above the claim, and is no longer
            proof->order[group->removed++] = *u;
    }
}

static status_t peel_group(void *context, size_t index, int thread) {
    (void)thread;
    proof_t *proof = context;
    group_t *group = &proof->groups[index];
    for (size_t i = proof->news_starts[index]; i < proof->news_starts[index + 1]; i++)
        walk_removed(proof, group, proof->news[i]);
    for (; group->walked < group->removed; proof->rounds[group->walked++] = proof->round)
        walk_removed(proof, group, proof->order[group->walked]);
    return OK;
}

// Tells the watchers of what has been removed, and sorts what this rank hears by group.
static status_t exchange_news(proof_t *proof, mail_t *mail) {
    const shard_t *shard = proof->shard;
    bool posted = false;
    if (shard->ranks > 1)
        for (group_t *group = proof->groups; group < proof->groups + GROUPS; group++)
            for (; group->told < group->removed; group->told++) {
                const arc_t *watches = &shard->watch_starts[proof->order[group->told]];
                posted |= watches[0] < watches[1];
                for (const watcher_t *w = shard->watchers + watches[0]; w < shard->watchers + watches[1]; w++)
                    TRY(mail_post(mail, (int)w->rank, &w->vertex, sizeof w->vertex));
            }
    TRY(mail_deliver(mail, posted));
    const vertex_t *ghosts = ITEMS(mail->inbox, vertex_t);
    uint64_t *starts = memset(proof->news_starts, 0, sizeof proof->news_starts);
    for (size_t i = 0; i < ITEM_COUNT(mail->inbox, vertex_t); i++)
        starts[group_of(proof, ghosts[i])]++;
    sizes_to_starts(starts, GROUPS);
    for (size_t i = 0; i < ITEM_COUNT(mail->inbox, vertex_t); i++)
        proof->news[starts[group_of(proof, ghosts[i])]++] = ghosts[i];
    rewind_starts(starts, GROUPS);
    return OK;
}

static status_t peel_shells(proof_t *proof) {
    uint64_t starts[GROUPS + 1] = {0};
    for (vertex_t v = 0; v < proof->shard->owned; v++)
        starts[group_of(proof, v)]++;
    sizes_to_starts(starts, GROUPS);
    for (size_t i = 0; i < GROUPS; i++)
        proof->groups[i] = (group_t){starts[i], starts[i], starts[i], starts[i]};
    for (vertex_t v = 0; v < proof->shard->owned; v++)
        if (proof->left[v] <= core_at(proof->claims, v))
            proof->order[proof->groups[group_of(proof, v)].removed++] = v;
    SCOPED_MAIL(mail, proof->comm);
    do {
        TRY(run_tasks(proof->comm->threads, GROUPS, peel_group, proof));
        TRY(exchange_news(proof, &mail));
        proof->round++;
    } while (mail.more);
    return OK;
}

status_t name_first_culprit(comm_t *comm, const names_t *names, global_t canonical, culprit_t *culprit) {
    global_t first = canonical;
    TRY(comm_reduce(comm, REDUCE_MIN, &first, 1));
    *culprit = (culprit_t){.is_here = first != NO_CULPRIT && first == canonical};
    SCOPED(strings_free) strings_t name = {0};
    TRY(names_fetch(comm, names, &first, culprit->is_here, &name));
    if (culprit->is_here && side_of(names, first) == 2)
        TRY(bytes_append(&name.text, SIDE_2_SUFFIX, strlen(SIDE_2_SUFFIX)));
    if (culprit->is_here)
        culprit->name = excerpt((text_t){name.text.data, name.text.size});
    return OK;
}

// Looks for a vertex with too few neighbours left, or with too many.
static status_t check_counts(const proof_t *proof, const names_t *names, unsigned places, bool too_few) {
    global_t first = NO_CULPRIT;
    vertex_t found = 0;
    for (vertex_t v = 0; v < proof->shard->owned; v++)
        if ((too_few ? proof->left[v] < core_at(proof->claims, v)
                     : proof->left[v] > core_at(proof->claims, v)) &&
            proof->ids[v] < first) {
            first = proof->ids[v];
            found = v;
        }
    culprit_t culprit;
    TRY(name_first_culprit(proof->comm, names, first, &culprit));
    if (!culprit.is_here)
        return comm_meet(proof->comm);
    const decimal_text_t claim = decimal_text(core_at(proof->claims, found), places);
    if (too_few)
        return FAIL(
            RESULTS_DIFFER,
            proof->shard->strengths
                ? "the core numbers are wrong: vertex %s has %s, but its edges to those that have as much "
                  "weigh only %s"
                : "the core numbers are wrong: vertex %s has %s, but only %s of its neighbours have as much",
            culprit.name.text, claim.text, decimal_text(proof->left[found], places).text);
    return FAIL(RESULTS_DIFFER,
                "the core numbers are wrong: vertex %s has %s, but lies in a subgraph that cannot be peeled "
                "at that level",
                culprit.name.text, claim.text);
}

status_t verify_cores(comm_t *comm, const shard_t *shard, const names_t *names, unsigned places,
                      cores_t claims) {
    SCOPED(proof_free) proof_t proof = {.comm = comm, .shard = shard, .claims = claims};
    TRY(proof_open(&proof));
    TRY(check_counts(&proof, names, places, true));
    TRY(peel_shells(&proof));
    return check_counts(&proof, names, places, false);
}

status_t write_ordering(comm_t *comm, const char *path, const shard_t *shard, const names_t *names,
                        cores_t cores) {
    SCOPED(proof_free) proof_t proof = {.comm = comm, .shard = shard, .claims = cores};
    SCOPED(strings_free) strings_t texts = {0};
    TRY(proof_open(&proof));
    TRY(peel_shells(&proof));
    TRY(names_fetch(comm, names, proof.ids, shard->owned, &texts));

    // Within a round no rank relies on another's removals, so the ranks may go in any order.
    SCOPED(strings_free) strings_t keyed = {0};
    uint32_t key[6];
    for (const group_t *group = proof.groups; group < proof.groups + GROUPS; group++)
        for (size_t i = group->begin; i < group->removed; i++) {
            const vertex_t v = proof.order[i];
            const uint32_t fields[] = {(uint32_t)(core_at(cores, v) >> 32),
                                       (uint32_t)core_at(cores, v),
                                       proof.rounds[i],
                                       (uint32_t)comm->rank,
                                       (uint32_t)i,
                                       side_of(names, proof.ids[v])};
            for (size_t field = 0; field < COUNT_OF(key); field++)
                key[field] = htobe32(fields[field]);
            TRY(bytes_append(&keyed.text, key, sizeof key));
            TRY(strings_add(&keyed, strings_at(&texts, v)));
        }
    SCOPED(strings_free) strings_t sorted = {0};
    SCRATCH(uint64_t, starts, (size_t)comm->size + 1);
    TRY(sort_strings_across(comm, &keyed, &sorted, starts, NULL));
    return write_name_column(comm, path, names, &sorted, sizeof key);
}
