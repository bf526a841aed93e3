#include "kernels/device.h"

extent_t shard_extent(const shard_t *shard, const method_t *method) {
    extent_t extent = {shard->owned,          shard->ghosts, shard_arcs(shard), watcher_count(shard), 0,
                       (uint64_t)shard->ranks};
    for (vertex_t v = 0; uses_histograms(method->algorithm) && v < shard->owned; v++)
        extent.bins += bin_count(method, shard->degrees[v]);
    return extent;
}

uint64_t layout_bytes(const layout_t *layout, unsigned without) {
    uint64_t bytes = 0;
    for (size_t i = 0; i < layout->count; i++)
        bytes += layout->arrays[i].traits & without ? 0 : layout->arrays[i].bytes;
    return bytes;
}
