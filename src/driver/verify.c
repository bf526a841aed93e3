// No claim is too high if every vertex has as many neighbours claiming at least its own number: the
// vertices that claim k or more then form a subgraph of minimum degree k.
//
// No claim is too low if the vertices can be removed in order of their claims so that each has at most its
// claim in neighbours left: the first vertex of a (k + 1)-core to go would have more than k. All the shells
// are peeled at once, since each may take the lower ones as gone and the higher ones as present.
#include "driver/verify.h"

#include "comm/string_sort.h"
#include "io/writers.h"

#include <endian.h>

typedef struct {
    comm_t *comm;
    const graph_t *graph;
    const core_t *claims;
    core_t *left; // neighbours in this shell or above that are not yet removed
    vertex_t *order;
    uint32_t *rounds; // when each entry of `order` was removed
    size_t removed;
} proof_t;

static void proof_free(proof_t *proof) {
    RELEASE(proof->left);
    RELEASE(proof->order);
    RELEASE(proof->rounds);
}

static status_t count_support(proof_t *proof) {
    const graph_t *graph = proof->graph;
    TRY(ALLOCATE(proof->left, graph->owned));
    TRY(ALLOCATE(proof->order, graph->owned));
    TRY(ALLOCATE(proof->rounds, graph->owned));
#pragma omp parallel for num_threads(proof->comm->threads) schedule(dynamic, 1024)
    for (vertex_t v = 0; v < graph->owned; v++) {
        core_t support = 0;
        for (const vertex_t *u = row_begin(&graph->rows, v), *end = row_end(&graph->rows, v); u < end; u++)
            support += proof->claims[*u] >= proof->claims[v];
        proof->left[v] = support;
    }
    return OK;
}

static void lose_neighbour(proof_t *proof, vertex_t v) {
    if (--proof->left[v] == proof->claims[v])
        proof->order[proof->removed++] = v;
}

static status_t peel_shells(proof_t *proof) {
    const graph_t *graph = proof->graph;
    SCOPED_MAIL(mail, proof->comm);
    for (vertex_t v = 0; v < graph->owned; v++)
        if (proof->left[v] <= proof->claims[v])
            proof->order[proof->removed++] = v;
    size_t next = 0;
    uint32_t round = 0;
    do {
        bool posted = false;
        for (; next < proof->removed; proof->rounds[next++] = round) {
            const vertex_t v = proof->order[next];
            for (const vertex_t *u = row_begin(&graph->rows, v), *end = row_end(&graph->rows, v); u < end;
                 u++) {
                if (proof->claims[*u] != proof->claims[v])
                    continue;
                if (*u < graph->owned) {
                    lose_neighbour(proof, *u);
                    continue;
                }
                const int owner = owner_of(graph->starts, proof->comm->size, global_id(graph, *u));
                TRY(mail_post(&mail, owner,
                              &(vertex_t){(vertex_t)(global_id(graph, *u) - graph->starts[owner])},
                              sizeof(vertex_t)));
                posted = true;
            }
        }
        TRY(mail_deliver(&mail, posted));
        for (size_t i = 0; i < ITEM_COUNT(mail.inbox, vertex_t); i++)
            lose_neighbour(proof, ITEMS(mail.inbox, vertex_t)[i]);
        round++;
    } while (mail.more);
    return OK;
}

status_t name_first_culprit(comm_t *comm, const names_t *names, global_t canonical, culprit_t *culprit) {
    global_t first = canonical;
    TRY(comm_reduce(comm, REDUCE_MIN, &first, 1));
    *culprit = (culprit_t){.is_here = first != NO_CULPRIT && first == canonical};
    SCOPED(strings_free) strings_t name = {0};
    TRY(names_fetch(comm, names, &first, culprit->is_here, &name));
    if (culprit->is_here)
        culprit->name = excerpt(strings_at(&name, 0));
    return OK;
}

// Looks for a vertex with too few neighbours left, or with too many.
static status_t check_counts(const proof_t *proof, const names_t *names, bool too_few) {
    const graph_t *graph = proof->graph;
    global_t first = NO_CULPRIT;
    vertex_t found = 0;
    for (vertex_t v = 0; v < graph->owned; v++)
        if ((too_few ? proof->left[v] < proof->claims[v] : proof->left[v] > proof->claims[v]) &&
            canonical_id(graph, v) < first) {
            first = canonical_id(graph, v);
            found = v;
        }
    culprit_t culprit;
    TRY(name_first_culprit(proof->comm, names, first, &culprit));
    if (!culprit.is_here)
        return comm_meet(proof->comm);
    const core_t claim = proof->claims[found];
    if (too_few)
        return FAIL(
            RESULTS_DIFFER,
            "the core numbers are wrong: vertex %s has %u, but only %u of its neighbours have as much",
            culprit.name.text, claim, proof->left[found]);
    return FAIL(RESULTS_DIFFER,
                "the core numbers are wrong: vertex %s has %u, but lies in a subgraph that cannot be peeled "
                "at that level",
                culprit.name.text, claim);
}

status_t verify_cores(comm_t *comm, const dataset_t *dataset, const core_t *claims) {
    SCOPED(proof_free) proof_t proof = {.comm = comm, .graph = &dataset->graph, .claims = claims};
    TRY(count_support(&proof));
    TRY(check_counts(&proof, &dataset->names, true));
    TRY(peel_shells(&proof));
    return check_counts(&proof, &dataset->names, false);
}

status_t write_ordering(comm_t *comm, const char *path, const dataset_t *dataset, const core_t *cores) {
    const graph_t *graph = &dataset->graph;
    SCOPED(proof_free) proof_t proof = {.comm = comm, .graph = graph, .claims = cores};
    SCOPED(memory_release) global_t *ids = NULL;
    SCOPED(strings_free) strings_t names = {0};
    TRY(count_support(&proof));
    TRY(peel_shells(&proof));
    TRY(graph_canonical_ids(comm, graph, &ids));
    TRY(names_fetch(comm, &dataset->names, ids, graph->owned, &names));

    // Within a round no rank relies on another's removals, so the ranks may go in any order.
    SCOPED(strings_free) strings_t keyed = {0};
    uint32_t key[4];
    for (size_t i = 0; i < proof.removed; i++) {
        const vertex_t v = proof.order[i];
        const uint32_t fields[] = {cores[v], proof.rounds[i], (uint32_t)comm->rank, (uint32_t)i};
        for (size_t field = 0; field < COUNT_OF(key); field++)
            key[field] = htobe32(fields[field]);
        TRY(bytes_append(&keyed.text, key, sizeof key));
        TRY(strings_add(&keyed, strings_at(&names, v)));
    }
    SCOPED(strings_free) strings_t sorted = {0};
    SCRATCH(uint64_t, starts, (size_t)comm->size + 1);
    TRY(sort_strings_across(comm, &keyed, &sorted, starts, NULL));
    return write_name_column(comm, path, &dataset->names, &sorted, sizeof key);
}
