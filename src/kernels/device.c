#include "kernels/device.h"

extent_t shard_extent(const shard_t *shard, const method_t *method) {
    const graph_t *graph = shard->graph;
    extent_t extent = {graph->owned,          graph->ghosts, local_arcs(graph), watcher_count(shard), 0,
                       (uint64_t)shard->ranks};
    for (vertex_t v = 0; uses_histograms(method->algorithm) && v < graph->owned; v++)
        extent.bins += bin_count(method, row_length(&graph->rows, v));
    return extent;
}

uint64_t layout_bytes(const layout_t *layout, unsigned without) {
    uint64_t bytes = 0;
    for (size_t i = 0; i < layout->count; i++)
        bytes += layout->arrays[i].traits & without ? 0 : layout->arrays[i].bytes;
    return bytes;
}
