// How much memory a graph will need, from the same array lists that the devices allocate by.
#pragma once
#include "kernels/device.h"

typedef struct {
    uint64_t vertices, edges;
    double cut; // the share of edges between ranks; 0 assumes that all are
    bool without_nccl, is_weighted;
} graph_size_t;

typedef struct {
    uint64_t gpu_bytes, gpu_bytes_mapped; // the second with the adjacency in host memory
    uint64_t host_bytes, host_bytes_cpu;  // the peak beside a GPU, and with the CPU as the device
} need_t;

// For the heaviest rank.
need_t estimate_need(const graph_size_t *size, algorithm_t algorithm, uint64_t ranks);

// The fewest ranks whose GPUs hold the graph, or 0 if no job of a likely size does.
uint64_t ranks_needed(const graph_size_t *size, algorithm_t algorithm, uint64_t gpu_bytes, bool mapped);
