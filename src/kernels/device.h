// Where a rank's local work runs. All state stays on the device between `begin` and `finish`; the
// superstep loop sees only counts and two opaque buffers. None of these calls is collective.
#pragma once
#include "graph/shard.h"
#include "kernels/deal.h"

typedef struct {
    const char *name; // in a trace
    bool is_peel;     // it goes by levels, and once no vertex lives nobody needs its last messages
    bool drains;      // it goes on until no message is under way
} stage_info_t;

extern const stage_info_t stage_table[];

typedef struct {
    stage_t stages[4]; // up to STAGE_DONE
    unsigned traits;
} algorithm_info_t;

extern const algorithm_info_t algorithms[ALGORITHM_COUNT];
extern const char *const algorithm_names[];

static inline bool algorithm_is(algorithm_t algorithm, unsigned trait) {
    return algorithms[algorithm].traits & trait;
}

// What the memory of a solve depends on.
typedef struct {
    uint64_t owned, ghosts, arcs, watchers, bins, ranks;
    bool has_layers, has_weights;
    bool is_given_targets; // they lie on the device already
} extent_t;

typedef struct device device_t;

static inline size_t heads_offset(const shard_t *joined) {
    return (joined->edges + ROW_PADDING) * sizeof(vertex_t);
}

// What follows a coarse peel, in this order. What a transport is to touch lies where it can reach it.
typedef struct {
    // Fills this rank's line of `first_slots` with the count of each turn's vertices.
    status_t (*count)(device_t *device, const deal_t *deal);
    // Fills the outbox and `send_counts` with the slots.
    status_t (*tell)(device_t *device, const deal_t *deal);
    // Takes in the inbox, and fills the parcel for each host, whose vertices are given.
    status_t (*sift)(device_t *device, const deal_t *deal, parcel_t *parcels, uint64_t *arcs_walked);
    // For what is to arrive. The last such room is freed.
    status_t (*make_room)(device_t *device, size_t bytes, char **room);
    // Loads `inner` with the graph in the room, and frees the parcels. The room holds all the rows, their
    // padding, and then the heads. One-way arcs must be turned back. `joined` is the shard, and has its
    // counts alone.
    status_t (*join)(device_t *device, shard_t *joined, device_t *inner);
    // Gives the core numbers of a solved `inner`, which last as long as it.
    status_t (*offer)(device_t *device, device_t *inner, core_t **cores);
    // The room holds the core numbers by slot.
    status_t (*take)(device_t *device, const deal_t *deal);

    // With weights, this takes the place of all those. The caller gets host arrays, and frees them: each
    // owned vertex's band, by its top, and the strength that it had as that opened.
    status_t (*hand_over)(device_t *device, weight_t **tops, weight_t **remaining);
} band_ops_t;

typedef struct {
    // Takes in the shard, which must outlive the device, for any number of solves by `method`. A sift uses up
    // what was loaded.
    status_t (*load)(device_t *device);
    // Initialises one solve.
    status_t (*begin)(device_t *device);
    // Applies the inbox, works to a local fixed point, and fills the outbox and `send_counts`.
    // Unless the method pauses, a peel goes on through all its levels.
    status_t (*step)(device_t *device, const order_t *order, outcome_t *outcome);
    // Ends a solve. Its result stays on the device.
    status_t (*finish)(device_t *device);
    // The caller gets host arrays of the owned vertices' core numbers and, if the method goes by
    // layers, of their layers; and frees them.
    status_t (*collect)(device_t *device, core_t **cores, uint32_t **layers);
    // Frees everything, whatever state the device is in.
    void (*unload)(device_t *device);

    const band_ops_t *bands;
    uint64_t (*bytes)(const extent_t *extent, algorithm_t algorithm);
} device_ops_t;

struct device {
    // Set by the caller before `load`.
    const device_ops_t *ops;
    const shard_t *shard;
    method_t method;
    int threads;
    struct gpu *gpu;       // for the CUDA device
    bool boundary_on_host; // the transport reaches only host memory

    // Set by the device.
    message_t *outbox;     // messages for rank r start at the shard's outbox_starts[r]
    message_t *inbox;      // room for one message per ghost
    uint32_t *send_counts; // host memory; one per rank
    census_t *census;      // host memory
    bool adjacency_on_host;
    double kernel_seconds; // of this solve, on a GPU
    uint64_t device_bytes;
    uint64_t band_bytes;    // the most that finishing bands has added to those
    uint64_t spare_bytes;   // beside those, on the rank that has fewest
    uint64_t too_few_bytes; // what was free, if `load` failed for lack of device memory
    void *state;
};

static inline span_t outbox_for(const device_t *device, int rank) {
    const size_t count = device->send_counts[rank];
    return (span_t){count ? device->outbox + device->shard->outbox_starts[rank] : NULL,
                    count * sizeof(message_t)};
}

extern const device_ops_t cpu_device, cuda_device;

extent_t shard_extent(const shard_t *shard, const method_t *method);

// The bins of one vertex's histogram.
static inline core_t bin_count(const method_t *method, core_t degree) {
    if (algorithm_is(method->algorithm, HAS_BANDS))
        return LESSER(degree, method->band_mask + 1);
    // The baselines start from plain degrees, whose h-index can pass the bound by one.
    return LESSER(degree, method->bound + !algorithm_is(method->algorithm, ON_MANY_RANKS));
}

// One array of a device's state: where its pointer is, and its size. Allocation and `pico-dist plan` read
// the same lists of these.
typedef enum {
    HOLDS_GRAPH = 1,      // the CPU allocates its other arrays anew for each solve
    MAY_STAY_ON_HOST = 2, // as long as the adjacency
    STARTS_ZEROED = 4,
    ENDS_WITH_SIFT = 8, // on a GPU it then makes room for the bands
} array_trait_t;

typedef struct {
    void *pointer_address;
    uint64_t bytes;
    unsigned traits;
} device_array_t;

enum { MOST_ARRAYS = 32 };

typedef struct {
    device_array_t arrays[MOST_ARRAYS];
    size_t count;
} layout_t;

#define LAY_OUT(layout, pointer, items, traits)                                                              \
    ((layout).arrays[(layout).count++] = (device_array_t){&(pointer), (items) * sizeof *(pointer), traits})

// The bytes of the arrays that have none of the traits `without`.
uint64_t layout_bytes(const layout_t *layout, unsigned without);

uint64_t cpu_device_bytes(const extent_t *extent, algorithm_t algorithm);
uint64_t cuda_device_bytes(const extent_t *extent, algorithm_t algorithm, bool adjacency_on_host);

// What may be allocated of a GPU's free memory: the driver rounds every allocation up.
uint64_t cuda_usable_bytes(uint64_t free_bytes);

// Fails if this GPU cannot run the kernels. It also keeps their lazy loading out of the solve.
status_t cuda_load_kernels(const struct gpu *gpu);
