#include "graph/forest.h"

#include "base/events.h"
#include "base/memory.h"
#include "base/sort.h"

#include <inttypes.h>

enum { LINKS_A_VERTEX = 3, VERTICES_BETWEEN_POLLS = 1 << 16, OFFSETS_AHEAD = 16, ROWS_AHEAD = 8 };

void forest_free(forest_t *forest) {
    RELEASE(forest->edges);
    RELEASE(forest->levels);
    bytes_free(&forest->links);
}

static core_t top_level(const core_t *levels, size_t count) {
    core_t above = 0;
    for (size_t v = 0; v < count; v++)
        above = GREATER(above, levels[v] + 1);
    return above - (above > 0);
}

status_t order_by_level(const core_t *levels, size_t count, const vertex_t *ties, vertex_t **order,
                        size_t *listed) {
    const core_t top = top_level(levels, count);
    SCRATCH(uint64_t, starts, (size_t)top + 2);
    for (size_t v = 0; v < count; v++)
        if (levels[v] != LEFT_OUT)
            starts[top - levels[v]]++;
    sizes_to_starts(starts, (size_t)top + 1);
    *listed = starts[top + 1];
    TRY(ALLOCATE_UNSET(*order, *listed));
    for (size_t i = 0; i < count; i++) {
        const vertex_t v = ties ? ties[i] : (vertex_t)i;
        if (levels[v] != LEFT_OUT)
            (*order)[starts[top - levels[v]]++] = v;
    }
    return OK;
}

status_t forest_sort_links(forest_t *forest) {
    const narrow_pair_t *links = ITEMS(forest->links, narrow_pair_t);
    const size_t count = ITEM_COUNT(forest->links, narrow_pair_t);
    const core_t top = top_level(forest->levels, forest->count);
    SCOPED(bytes_free) bytes_t sorted = {0};
    SCRATCH(uint64_t, starts, (size_t)top + 2);
    TRY(bytes_resize(&sorted, GREATER(forest->links.size, 1)));
    for (size_t i = 0; i < count; i++)
        starts[top - forest->levels[links[i].first]]++;
    sizes_to_starts(starts, (size_t)top + 1);
    for (size_t i = 0; i < count; i++)
        ITEMS(sorted, narrow_pair_t)[starts[top - forest->levels[links[i].first]]++] = links[i];
    const bytes_t old = forest->links;
    forest->links = (bytes_t){sorted.data, old.size, sorted.capacity};
    sorted = old;
    return OK;
}

// Kruskal's algorithm, once the links are too many.
static status_t thin_out(forest_t *forest, size_t links_a_vertex) {
    if (ITEM_COUNT(forest->links, narrow_pair_t) <= links_a_vertex * forest->count)
        return OK;
    SCRATCH_UNSET(vertex_t, parents, forest->count);
    for (vertex_t v = 0; v < forest->count; v++)
        parents[v] = v;
    TRY(forest_sort_links(forest));
    narrow_pair_t *links = ITEMS(forest->links, narrow_pair_t), *kept = links;
    for (size_t i = 0; i < ITEM_COUNT(forest->links, narrow_pair_t); i++) {
        const vertex_t a = find_root(parents, links[i].first), b = find_root(parents, links[i].second);
        parents[GREATER(a, b)] = LESSER(a, b);
        *kept = links[i];
        kept += a != b;
    }
    forest->links.size = (size_t)(kept - links) * sizeof *kept;
    return OK;
}

// Joins a vertex to those in its row that came before it. The others have NO_VERTEX for a parent.
ALWAYS_INLINE status_t join_row(const csr_t *rows, vertex_t v, vertex_t *parents, forest_t *forest) {
    vertex_t root = parents[v] = v;
    uint32_t edges = 0;
    for (const vertex_t *u = row_begin(rows, v), *end = row_end(rows, v); u < end; u++) {
        const vertex_t parent = parents[*u];
        edges += parent != NO_VERTEX;
        if (UNLIKELY((parent != NO_VERTEX) & (parent != root))) {
            const vertex_t other = parents[*u] = find_root(parents, parent);
            if (other == root)
                continue;
            TRY(bytes_append(&forest->links, &(narrow_pair_t){v, *u}, sizeof(narrow_pair_t)));
            const vertex_t kept =
                root == v || forest->levels[other] > forest->levels[root] ? other : root; // the older
            root = parents[root] = parents[other] = kept;
        }
    }
    forest->edges[v] += edges;
    return OK;
}

// An edge lies in the row of its later end on just one rank. An arc may lie in its earlier end's instead.
HOT_LOOP static status_t grow_forest(const shard_t *shard, const vertex_t *order, size_t count,
                                     forest_t *forest) {
    const csr_t rows = shard->rows;
    SCRATCH_UNSET(vertex_t, parents, forest->count);
    memset(parents, 0xff, forest->count * sizeof *parents);
    for (size_t i = 0; i < count; i++) {
        if (i + OFFSETS_AHEAD < count) {
            __builtin_prefetch(&rows.offsets[order[i + OFFSETS_AHEAD]]);
            __builtin_prefetch(row_begin(&rows, order[i + ROWS_AHEAD]));
        }
        TRY(join_row(&rows, order[i], parents, forest));
        TRY(i % VERTICES_BETWEEN_POLLS ? OK : event_poll());
        if (shard->kind != ROWS_ONE_WAY)
            continue;
        for (const vertex_t *u = row_begin(&rows, order[i]); u < row_end(&rows, order[i]); u++)
            if (parents[*u] == NO_VERTEX && forest->levels[*u] != LEFT_OUT) {
                forest->edges[*u]++;
                TRY(bytes_append(&forest->links, &(narrow_pair_t){*u, order[i]}, sizeof(narrow_pair_t)));
            }
        TRY(thin_out(forest, LINKS_A_VERTEX));
    }
    return thin_out(forest, 1);
}

// The owned vertices ascend in canonical order, and so do the ghosts.
static status_t local_forest(const shard_t *shard, const core_t *levels, const global_t *ids,
                             forest_t *forest) {
    const vertex_t count = forest->count = (vertex_t)local_count(shard);
    SCOPED(memory_release) vertex_t *order = NULL;
    SCRATCH_UNSET(vertex_t, ties, ids ? count : 0);
    if (ids)
        for (vertex_t i = 0, own = 0, ghost = shard->owned; i < count; i++)
            ties[i] = ghost == count || (own < shard->owned && ids[own] < ids[ghost]) ? own++ : ghost++;
    TRY(ALLOCATE(forest->edges, count));
    TRY(ALLOCATE_UNSET(forest->levels, count));
    memcpy(forest->levels, levels, count * sizeof *levels);
    size_t listed = 0;
    TRY(order_by_level(levels, count, ids ? ties : NULL, &order, &listed));
    return grow_forest(shard, order, listed, forest);
}

// One rank at a time, so that rank 0 never holds more than a few links for each vertex.
static status_t merge_forests(comm_t *comm, forest_t *own, const global_t *ids, forest_t *whole) {
    SCOPED(bytes_free) bytes_t counts = {0};
    SCOPED(bytes_free) bytes_t arrived = {0};
    narrow_pair_t *links = ITEMS(own->links, narrow_pair_t);
    for (size_t i = 0; i < ITEM_COUNT(own->links, narrow_pair_t); i++)
        links[i] = (narrow_pair_t){(vertex_t)ids[links[i].first], (vertex_t)ids[links[i].second]};
    for (vertex_t v = 0; v < own->count; v++)
        TRY(own->edges[v] ? bytes_append(&counts, &(narrow_pair_t){(vertex_t)ids[v], own->edges[v]},
                                         sizeof(narrow_pair_t))
                          : OK);
    for (int rank = 0; rank < comm->size; rank++) {
        TRY(comm_gather(comm, FIRST_RANK, counts.data, rank == comm->rank ? counts.size : 0, &arrived));
        for (size_t i = 0; i < ITEM_COUNT(arrived, narrow_pair_t); i++)
            whole->edges[ITEMS(arrived, narrow_pair_t)[i].first] += ITEMS(arrived, narrow_pair_t)[i].second;
        TRY(comm_gather(comm, FIRST_RANK, own->links.data, rank == comm->rank ? own->links.size : 0,
                        &arrived));
        TRY(bytes_append(&whole->links, arrived.data, arrived.size));
        TRY(thin_out(whole, LINKS_A_VERTEX));
    }
    return OK;
}

status_t gather_forest(comm_t *comm, const shard_t *shard, const core_t *levels,
                       const uint64_t *on_first_rank, forest_t *forest) {
    if (comm->size == 1)
        return local_forest(shard, levels, NULL, forest);
    if (shard->vertices >= NO_VERTEX)
        return FAIL(SYSTEM_FAULT,
                    "rank 0 joins the components, and cannot number %" PRIu64
                    " vertices; write a smaller core first, and run on that",
                    shard->vertices);
    SCOPED(forest_free) forest_t own = {0};
    SCOPED(memory_release) global_t *ids = NULL;
    TRY(shard_canonical_ids(comm, shard, &ids));
    TRY(local_forest(shard, levels, ids, &own));
    forest->count = comm->rank == 0 ? (vertex_t)shard->vertices : 0;
    TRY(ALLOCATE(forest->edges, forest->count));
    TRY(ALLOCATE_UNSET(forest->levels, forest->count));
    TRY(shard_store(comm, shard, levels, (spread_t){on_first_rank, forest->levels, sizeof *levels}));
    return merge_forests(comm, &own, ids, forest);
}
