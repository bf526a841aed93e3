#include "kernels/device.h"

#define ALGORITHM_INFO(constant, name, first_stage, traits, ...) [constant] = {first_stage, traits},
#define ALGORITHM_NAME(constant, name, ...) name,

const algorithm_info_t algorithms[] = {[ALGORITHM_AUTO] = {.traits = ON_MANY_RANKS | SERVES_ALL},
                                       FOR_EACH_ALGORITHM(ALGORITHM_INFO)};
const char *const algorithm_names[] = {"auto", FOR_EACH_ALGORITHM(ALGORITHM_NAME) NULL};

extent_t shard_extent(const shard_t *shard, const method_t *method) {
    extent_t extent = {shard->owned,           shard->ghosts,    shard_arcs(shard), watcher_count(shard), 0,
                       (uint64_t)shard->ranks, method->by_layers};
    for (vertex_t v = 0; algorithm_is(method->algorithm, HAS_HISTOGRAMS) && v < shard->owned; v++)
        extent.bins += bin_count(method, shard->degrees[v]);
    return extent;
}

uint64_t layout_bytes(const layout_t *layout, unsigned without) {
    uint64_t bytes = 0;
    for (size_t i = 0; i < layout->count; i++)
        bytes += layout->arrays[i].traits & without ? 0 : layout->arrays[i].bytes;
    return bytes;
}
