// Every algorithm, once. An entry gives its constant, its name, its stages in order, its traits, and the
// functions that carry out an order for it on the CPU and on a GPU. docs/architecture.md has the recipe.
#pragma once

enum {
    ON_MANY_RANKS = 1, // the others are baselines, for one rank
    SERVES_DIRECTED = 2,
    SERVES_LAYERS = 512,
    SERVES_WEIGHTS = 2048,
    SERVES_ALL = SERVES_DIRECTED | SERVES_LAYERS | SERVES_WEIGHTS,
    CPU_ONLY = 4,

    // Groups of arrays. Each device's layout says what they hold there.
    HAS_COUNTERS = 8,
    HAS_BANDS = 16,
    HAS_HISTOGRAMS = 32,
    HAS_CHANGES = 64,
    HAS_FLAGS = 128,
    HAS_QUEUES = 256,
    HAS_CENSUS = 1024, // its stages leave bands, which driver/bands.h finishes
};

// clang-format off
#define FOR_EACH_ALGORITHM(ROW) \
    ROW(ALGORITHM_PEELONE, "peelone", (STAGE_PEEL), \
        ON_MANY_RANKS | SERVES_DIRECTED | SERVES_LAYERS | HAS_COUNTERS, cpu_peel, launch_peel) \
    ROW(ALGORITHM_HISTOCORE, "histocore", (STAGE_BOUND, STAGE_INDEX), \
        ON_MANY_RANKS | HAS_HISTOGRAMS | HAS_CHANGES | HAS_FLAGS, cpu_histocore, launch_histocore) \
    ROW(ALGORITHM_HYBRID, "hybrid", (STAGE_BANDS, STAGE_BOUND, STAGE_INDEX), \
        ON_MANY_RANKS | HAS_COUNTERS | HAS_BANDS | HAS_HISTOGRAMS | HAS_CHANGES | HAS_FLAGS, \
        cpu_hybrid, launch_hybrid) \
    ROW(ALGORITHM_BANDS, "bands", (STAGE_COARSE), \
        ON_MANY_RANKS | SERVES_DIRECTED | SERVES_WEIGHTS | HAS_COUNTERS | HAS_CENSUS, \
        cpu_coarse_peel, launch_coarse_peel) \
    ROW(ALGORITHM_BZ, "bz", (STAGE_BASELINE), CPU_ONLY, cpu_bz, NULL) \
    ROW(ALGORITHM_GPP, "gpp", (STAGE_BASELINE), HAS_FLAGS, cpu_baseline_peel, launch_baseline_peel) \
    ROW(ALGORITHM_PEELONE_STATIC, "peelone-static", (STAGE_BASELINE), \
        HAS_FLAGS, cpu_baseline_peel, launch_baseline_peel) \
    ROW(ALGORITHM_PP_DYN, "pp-dyn", (STAGE_BASELINE), 0, cpu_baseline_peel, launch_baseline_peel) \
    ROW(ALGORITHM_PO_DYN, "po-dyn", (STAGE_PEEL), HAS_QUEUES, cpu_baseline_peel, launch_po_dyn) \
    ROW(ALGORITHM_NBRCORE, "nbrcore", (STAGE_BASELINE), \
        HAS_HISTOGRAMS | HAS_FLAGS, cpu_baseline_index, launch_baseline_index) \
    ROW(ALGORITHM_CNTCORE, "cntcore", (STAGE_BASELINE), \
        HAS_HISTOGRAMS | HAS_FLAGS, cpu_baseline_index, launch_baseline_index)
// clang-format on
