#include "driver/plan.h"

#define IMBALANCE 1.10
enum { MOST_RANKS = 1 << 16 };

static extent_t heaviest_extent(const graph_size_t *size, uint64_t ranks) {
    const double share = ranks == 1 ? 1 : IMBALANCE / (double)ranks;
    extent_t extent = {.owned = (uint64_t)(share * (double)size->vertices),
                       .arcs = (uint64_t)(share * 2 * (double)size->edges),
                       .ranks = ranks};
    const uint64_t cut_arcs = (uint64_t)((size->cut > 0 ? size->cut : 1) * (double)extent.arcs);
    extent.ghosts = LESSER(cut_arcs, size->vertices - extent.owned);
    extent.watchers = LESSER(cut_arcs, extent.owned * (ranks - 1));
    extent.bins = extent.arcs;
    return extent;
}

need_t estimate_need(const graph_size_t *size, algorithm_t algorithm, uint64_t ranks) {
    const extent_t extent = heaviest_extent(size, ranks);
    const uint64_t local = extent.owned + extent.ghosts;
    // Names, canonical ids, parts and results; and for the boundary, global ids and the shared list.
    const uint64_t tables =
        24 * extent.owned + sizeof(global_t) * extent.ghosts + sizeof(vertex_t) * extent.watchers;
    const uint64_t rows = sizeof(arc_t) * extent.owned + sizeof(vertex_t) * extent.arcs;
    const uint64_t shard = ranks == 1
                               ? 0
                               : sizeof(arc_t) * (local + extent.owned) + sizeof(vertex_t) * extent.arcs +
                                     sizeof(watcher_t) * extent.watchers;
    const uint64_t building =
        csr_build_bytes(extent.owned, extent.arcs, ranks == 1) + (ranks == 1 ? 0 : 40 * local);
    return (need_t){cuda_device_bytes(&extent, algorithm, false), cuda_device_bytes(&extent, algorithm, true),
                    tables + GREATER(building, rows + shard),
                    tables + GREATER(building, rows + shard + cpu_device_bytes(&extent, algorithm))};
}

uint64_t ranks_needed(const graph_size_t *size, algorithm_t algorithm, uint64_t gpu_bytes, bool mapped) {
    for (uint64_t ranks = 1; ranks <= MOST_RANKS; ranks++) {
        const extent_t extent = heaviest_extent(size, ranks);
        if (extent.owned + extent.ghosts <= MAX_LOCAL_VERTICES &&
            cuda_device_bytes(&extent, algorithm, mapped) <= cuda_usable_bytes(gpu_bytes))
            return ranks;
    }
    return 0;
}
