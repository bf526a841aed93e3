#include "kernels/cuda/layout.h"

layout_t cuda_layout(gpu_arrays_t *arrays, const extent_t *extent, algorithm_t algorithm) {
    const uint64_t local = extent->owned + extent->ghosts;
    layout_t layout = {0};
    LAY_OUT(layout, arrays->offsets, local + 1, HOLDS_GRAPH);
    LAY_OUT(layout, arrays->targets, extent->arcs, HOLDS_GRAPH | MAY_STAY_ON_HOST);
    LAY_OUT(layout, arrays->degrees, extent->owned, HOLDS_GRAPH);
    layout.arrays[layout.count++] = (array_t){&arrays->control, control_bytes(extent->ranks), HOLDS_GRAPH};
    if (extent->ranks > 1) {
        LAY_OUT(layout, arrays->watch_starts, extent->owned + 1, HOLDS_GRAPH);
        LAY_OUT(layout, arrays->watchers, extent->watchers, HOLDS_GRAPH);
        LAY_OUT(layout, arrays->outbox_starts, extent->ranks + 1, HOLDS_GRAPH);
        LAY_OUT(layout, arrays->outbox, extent->watchers, HOLDS_GRAPH);
        LAY_OUT(layout, arrays->inbox, extent->ghosts, HOLDS_GRAPH);
    }

    // Room for every row at once: each sliced row has one slice that may not be full.
    const uint64_t slices =
        LESSER(local, extent->arcs / (LONGEST_THREAD_ROW + 1)) + extent->arcs / SLICE_ARCS;
    LAY_OUT(layout, arrays->cores, local, 0);
    for (int side = 0; side < 2; side++) {
        LAY_OUT(layout, arrays->thread_rows[side], local, 0);
        LAY_OUT(layout, arrays->slices[side], slices, 0);
        LAY_OUT(layout, arrays->lists[side], extent->owned, 0);
    }
    if (algorithm != ALGORITHM_PEELONE) {
        LAY_OUT(layout, arrays->previous, local, 0);
        LAY_OUT(layout, arrays->flags, extent->owned, 0);
    }
    if (uses_histograms(algorithm)) {
        LAY_OUT(layout, arrays->bin_starts, extent->owned + 1, 0);
        LAY_OUT(layout, arrays->bins, extent->bins, 0);
    }
    if (algorithm == ALGORITHM_HYBRID) {
        LAY_OUT(layout, arrays->kept_targets, extent->arcs, MAY_STAY_ON_HOST);
        LAY_OUT(layout, arrays->kept_lengths, local, 0);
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
