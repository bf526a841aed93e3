#include "kernels/cuda/layout.h"

layout_t cuda_layout(gpu_arrays_t *arrays, const extent_t *extent, algorithm_t algorithm) {
    const uint64_t local = extent->owned + extent->ghosts;
    layout_t layout = {0};
    LAY_OUT(layout, arrays->offsets, local + 1, ENDS_WITH_SIFT);
    LAY_OUT(layout, arrays->targets, extent->is_given_targets ? 0 : extent->arcs,
            MAY_STAY_ON_HOST | ENDS_WITH_SIFT);
    LAY_OUT(layout, arrays->degrees, extent->owned, ENDS_WITH_SIFT);
    layout.arrays[layout.count++] = (device_array_t){&arrays->control, control_bytes(extent->ranks), 0};
    if (extent->ranks > 1) {
        LAY_OUT(layout, arrays->watch_starts, extent->owned + 1, ENDS_WITH_SIFT);
        LAY_OUT(layout, arrays->watchers, extent->watchers, ENDS_WITH_SIFT);
        LAY_OUT(layout, arrays->outbox_starts, extent->ranks + 1, 0);
        LAY_OUT(layout, arrays->outbox, extent->watchers, ENDS_WITH_SIFT);
        LAY_OUT(layout, arrays->inbox, extent->ghosts, ENDS_WITH_SIFT);
    }

    LAY_OUT(layout, arrays->cores, extent->has_weights ? 0 : local, 0);
    for (int side = 0; side < 2; side++) {
        // Room for every row at once: each has one slice that may not be full.
        LAY_OUT(layout, arrays->slices[side],
                algorithm_is(algorithm, HAS_QUEUES) ? 0 : local + extent->arcs / SLICE_ARCS, ENDS_WITH_SIFT);
        LAY_OUT(layout, arrays->lists[side], extent->has_weights ? 0 : extent->owned, ENDS_WITH_SIFT);
    }
    if (extent->has_weights) {
        LAY_OUT(layout, arrays->weights, extent->arcs, MAY_STAY_ON_HOST);
        LAY_OUT(layout, arrays->first_strengths, extent->owned, 0);
        LAY_OUT(layout, arrays->strengths, extent->owned, 0);
        LAY_OUT(layout, arrays->tops, extent->owned, STARTS_ZEROED);
        LAY_OUT(layout, arrays->remaining_strengths, extent->owned, 0);
        LAY_OUT(layout, arrays->census, 1, 0);
        return layout;
    }
    const uint64_t blocks = LESSER(extent->owned + 1, MOST_BLOCKS);
    LAY_OUT(layout, arrays->list_lengths, blocks, 0);
    if (algorithm_is(algorithm, HAS_QUEUES))
        LAY_OUT(layout, arrays->queues, 2 * (extent->owned + blocks * QUEUE_SPARE), 0);
    if (algorithm_is(algorithm, HAS_COUNTERS)) {
        LAY_OUT(layout, arrays->counters, divide_up(extent->owned, PAGE_VERTICES) * PAGE_VERTICES, 0);
        LAY_OUT(layout, arrays->ready, extent->owned, ENDS_WITH_SIFT);
    }
    if (extent->has_layers)
        LAY_OUT(layout, arrays->layers, extent->owned, 0);
    if (algorithm_is(algorithm, HAS_CENSUS)) {
        LAY_OUT(layout, arrays->census, 1, 0);
        LAY_OUT(layout, arrays->places, local, ENDS_WITH_SIFT);
        LAY_OUT(layout, arrays->starts, extent->owned, ENDS_WITH_SIFT);
    }
    if (algorithm_is(algorithm, HAS_BANDS | HAS_CENSUS))
        LAY_OUT(layout, arrays->remaining, extent->owned, STARTS_ZEROED | ENDS_WITH_SIFT);
    if (algorithm_is(algorithm, HAS_BANDS)) {
        LAY_OUT(layout, arrays->kept_targets, extent->arcs, MAY_STAY_ON_HOST);
        LAY_OUT(layout, arrays->kept_lengths, local, STARTS_ZEROED);
    }
    if (algorithm_is(algorithm, HAS_FLAGS)) {
        LAY_OUT(layout, arrays->previous, local, 0);
        LAY_OUT(layout, arrays->flags, extent->owned, STARTS_ZEROED);
    }
    if (algorithm_is(algorithm, HAS_HISTOGRAMS)) {
        LAY_OUT(layout, arrays->bin_starts, extent->owned + 1, 0);
        LAY_OUT(layout, arrays->bins, extent->bins, STARTS_ZEROED);
    }
    return layout;
}

uint64_t cuda_device_bytes(const extent_t *extent, algorithm_t algorithm, bool adjacency_on_host) {
    gpu_arrays_t arrays = {0};
    const layout_t layout = cuda_layout(&arrays, extent, algorithm);
    return layout_bytes(&layout, adjacency_on_host ? MAY_STAY_ON_HOST : 0);
}

uint64_t cuda_usable_bytes(uint64_t free_bytes) {
    return free_bytes - free_bytes / 32;
}
