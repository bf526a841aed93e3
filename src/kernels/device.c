#include "kernels/device.h"

const stage_info_t stage_table[] = {[STAGE_PEEL] = {"peel", .is_peel = true},
                                    [STAGE_BANDS] = {"bands", .is_peel = true},
                                    [STAGE_BOUND] = {"bound"},
                                    [STAGE_INDEX] = {"h-index", .drains = true},
                                    [STAGE_COARSE] = {"coarse", .is_peel = true},
                                    [STAGE_SIFT] = {"sift"},
                                    [STAGE_GATHER] = {"gather"},
                                    [STAGE_BASELINE] = {"baseline"},
                                    [STAGE_PROBE] = {"probe"}};

#define LISTED(...) __VA_ARGS__
#define ALGORITHM_INFO(constant, name, stages, traits, ...) [constant] = {{LISTED stages}, traits},
#define ALGORITHM_NAME(constant, name, ...) name,

const algorithm_info_t algorithms[] = {[ALGORITHM_AUTO] = {.traits = ON_MANY_RANKS | SERVES_ALL},
                                       FOR_EACH_ALGORITHM(ALGORITHM_INFO)};
const char *const algorithm_names[] = {"auto", FOR_EACH_ALGORITHM(ALGORITHM_NAME) NULL};

extent_t shard_extent(const shard_t *shard, const method_t *method) {
    extent_t extent = {shard->owned,
                       shard->ghosts,
                       shard_arcs(shard),
                       watcher_count(shard),
                       0,
                       (uint64_t)shard->ranks,
                       method->by_layers,
                       shard->strengths != NULL,
                       false};
    if (algorithm_is(method->algorithm, HAS_HISTOGRAMS))
        for (vertex_t v = 0; v < shard->owned; v++)
            extent.bins += bin_count(method, shard->degrees[v]);
    return extent;
}

uint64_t layout_bytes(const layout_t *layout, unsigned without) {
    uint64_t bytes = 0;
    for (size_t i = 0; i < layout->count; i++)
        bytes += layout->arrays[i].traits & without ? 0 : layout->arrays[i].bytes;
    return bytes;
}
