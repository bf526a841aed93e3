#include "driver/plan.h"

#include "comm/transport.h"
#include "driver/band_plan.h"
#include "graph/sort_rows.h"

#define IMBALANCE 1.10
enum { MOST_RANKS = 1 << 16 };

static extent_t heaviest_extent(const graph_size_t *size, uint64_t ranks) {
    const double share = ranks == 1 ? 1 : IMBALANCE / (double)ranks;
    extent_t extent = {.owned = (uint64_t)(share * (double)size->vertices),
                       .arcs = (uint64_t)(share * 2 * (double)size->edges),
                       .ranks = ranks,
                       .has_weights = size->is_weighted};
    const uint64_t cut_arcs = (uint64_t)((size->cut > 0 ? size->cut : 1) * (double)extent.arcs);
    extent.ghosts = LESSER(cut_arcs, size->vertices - extent.owned);
    extent.watchers = LESSER(cut_arcs, extent.owned * (ranks - 1));
    extent.bins = extent.arcs;
    return extent;
}

// An estimate: NCCL's kernels and pools, and the buffers of each channel to each peer. Those to other nodes
// are shared, and so far smaller.
static uint64_t nccl_bytes(const graph_size_t *size, uint64_t ranks) {
    enum { PEERS_IN_A_NODE = 7 };
    if (ranks == 1 || size->without_nccl)
        return 0;
    return 256 * MIB + NCCL_CHANNELS * (16 * MIB * LESSER(ranks - 1, PEERS_IN_A_NODE) + MIB / 4 * ranks);
}

// The heaviest band that a rank may be dealt, with vertices in proportion. Other algorithms have none, and
// weighted ones stay on the host.
static extent_t band_extent(const graph_size_t *size, algorithm_t algorithm, uint64_t ranks) {
    const uint64_t share = heaviest_band_share((int)ranks, 2 * size->edges);
    return algorithm_is(algorithm, HAS_CENSUS) && !size->is_weighted
               ? (extent_t){.owned = size->vertices / share, .arcs = 2 * size->edges / share, .ranks = 1}
               : (extent_t){0};
}

static uint64_t gpu_need(const graph_size_t *size, algorithm_t algorithm, uint64_t ranks, bool mapped) {
    const extent_t extent = heaviest_extent(size, ranks), band = band_extent(size, algorithm, ranks);
    return nccl_bytes(size, ranks) + cuda_device_bytes(&extent, algorithm, mapped) +
           (band.ranks ? cuda_device_bytes(&band, ALGORITHM_PEELONE, mapped) +
                             (mapped ? 0 : sizeof(vertex_t) * band.arcs)
                       : 0);
}

need_t estimate_need(const graph_size_t *size, algorithm_t algorithm, uint64_t ranks) {
    const extent_t extent = heaviest_extent(size, ranks);
    const uint64_t local = extent.owned + extent.ghosts;
    const uint64_t always = (sizeof(uint64_t) + sizeof(part_t)) * extent.owned; // names and parts
    const uint64_t weight = size->is_weighted ? sizeof(weight_t) : 0;
    const uint64_t graph = sizeof(arc_t) * extent.owned + (sizeof(vertex_t) + weight) * extent.arcs;
    const uint64_t boundary = sizeof(global_t) * extent.ghosts + sizeof(vertex_t) * extent.watchers;
    const uint64_t shard = graph + (sizeof(core_t) + weight) * extent.owned +
                           (ranks == 1 ? 0 : sizeof(arc_t) * local + sizeof(watcher_t) * extent.watchers);
    // Before the graph is partitioned, an edge is on two ranks unless one holds both its ends.
    const uint64_t building = sort_rows_bytes(extent.owned, extent.arcs - extent.arcs / (2 * ranks),
                                              extent.arcs, size->is_weighted);
    const uint64_t moving = ranks == 1 ? 0 : graph + boundary + sizeof(watcher_t) * local + shard;
    const uint64_t loading = GREATER(building, moving),
                   results = 2 * GREATER(sizeof(core_t), weight) * extent.owned;
    // A band may be there twice: as it has come, and turned back. Beside a GPU the host holds no more than
    // what travels.
    const extent_t band = band_extent(size, algorithm, ranks);
    const uint64_t bands = 2 * (sizeof(vertex_t) * band.arcs + sizeof(arc_t) * band.owned);
    // About a third of the arcs lie within weighted bands. Among ranks they are held as sent, and as they
    // come.
    const uint64_t thin_bands =
        size->is_weighted
            ? BYTES_A_WEIGHTED_INNER_ARC * (extent.arcs / 3 + local) / (ranks == 1 ? 2 : 1) + weight * local
            : 0;
    // The shard's own adjacency is mapped where it lies, but the hybrid's second one is more.
    const uint64_t mapped = algorithm_is(algorithm, HAS_BANDS) ? sizeof(vertex_t) * extent.arcs : 0;
    return (need_t){gpu_need(size, algorithm, ranks, false), gpu_need(size, algorithm, ranks, true),
                    always + GREATER(loading, shard + results + bands / 2 + thin_bands + mapped),
                    always +
                        GREATER(loading, shard + cpu_device_bytes(&extent, algorithm) + bands + thin_bands)};
}

uint64_t ranks_needed(const graph_size_t *size, algorithm_t algorithm, uint64_t gpu_bytes, bool mapped) {
    for (uint64_t ranks = 1; ranks <= MOST_RANKS; ranks++) {
        const extent_t extent = heaviest_extent(size, ranks);
        if (extent.owned + extent.ghosts <= MAX_LOCAL_VERTICES &&
            gpu_need(size, algorithm, ranks, mapped) <= cuda_usable_bytes(gpu_bytes))
            return ranks;
    }
    return 0;
}
