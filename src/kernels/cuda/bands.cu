// Sifts the arcs within wide bands out of a shard, and makes a graph of those that come to a rank.
// After the coarse peel its counters are free, and hold the slots.
#include "kernels/cuda/grid.cuh"

namespace {

// A counter has fallen once for each arc from its own band. In the last band, all that were left are such.
INLINE core_t inner_arcs_into(const job_t &job, vertex_t v) {
    return job.arrays.remaining[v] - (job.arrays.cores[v] < job.bands.last_bottom ? job.arrays.ready[v] : 0);
}

KERNEL void count_turns(job_t job) {
    const deal_t deal = job.bands.deal;
    for_each(job.owned, [&](bool active, vertex_t v) {
        uint32_t turn = active ? turn_of_level(&deal, job.arrays.cores[v]) : NO_TURN;
        // With no neighbour in its band, a vertex keeps its degree.
        if (turn != NO_TURN && !job.bands.is_one_way && inner_arcs_into(job, v) == 0) {
            job.arrays.cores[v] = job.arrays.remaining[v];
            turn = NO_TURN;
        }
        const uint32_t index =
            claim_at(turn != NO_TURN, deal.first_slots + line_of_rank(&deal, deal.rank), turn);
        if (active)
            job.arrays.places[v] = place_t{turn, index};
    });
}

KERNEL void tell_slots(job_t job) {
    const deal_t deal = job.bands.deal;
    const size_t line = line_of_rank(&deal, deal.rank);
    for_each(job.owned, [&](bool active, vertex_t v) {
        const place_t place = active ? job.arrays.places[v] : place_t{NO_TURN, 0};
        vertex_t slot = NO_VERTEX;
        if (place.turn != NO_TURN) {
            slot = deal.first_slots[line + place.turn] + place.id;
            job.arrays.places[v].id = slot + deal.shifts[line + place.turn];
        }
        if (active)
            job.arrays.counters[v] = slot;
        tell_watchers(job, place.turn != NO_TURN, v, slot);
    });
}

// Turns the lengths into where the rows start, and sets them back to 0. Each warp takes a run of the
// vertices.
INLINE void place_rows(const band_job_t &bands, Grid &grid, Sum *starts) {
    const uint32_t warps = gridDim.x * blockDim.x / WARP_LANES,
                   warp = (blockIdx.x * blockDim.x + threadIdx.x) / WARP_LANES;
    const uint32_t each = (bands.vertices / warps / WARP_LANES + 1) * WARP_LANES,
                   begin = LESSER(warp * each, bands.vertices), end = LESSER(begin + each, bands.vertices);
    const auto add = [](Sum a, Sum b) { return a + b; };
    Sum sum = 0, before = 0;
    for (vertex_t v = begin + lane_index(); v < end; v += WARP_LANES)
        sum += bands.lengths[v];
    sum = across_lanes(sum, add);
    if (lane_index() == 0 && begin < end)
        bands.warp_sums[warp] = sum;
    grid.end_phase();
    for (uint32_t other = lane_index(); begin < end && other < warp; other += WARP_LANES)
        before += bands.warp_sums[other];
    before = across_lanes(before, add);
    for (vertex_t v = begin + lane_index(); v - lane_index() < end; v += WARP_LANES) {
        sum = before + running_sum(v < end ? bands.lengths[v] : 0);
        if (v < end) {
            starts[v] = sum - bands.lengths[v];
            bands.lengths[v] = 0;
        }
        before = __shfl_sync(ALL_LANES, sum, WARP_LANES - 1);
    }
    grid.end_phase();
}

KERNEL void measure_parcels(job_t job) {
    const band_job_t &bands = job.bands;
    const deal_t deal = bands.deal;
    Grid grid(job);
    for_each(job.owned, [&](bool active, vertex_t v) {
        const vertex_t slot = active ? job.arrays.counters[v] : NO_VERTEX;
        if (slot == NO_VERTEX)
            return;
        bands.lengths[slot] = inner_arcs_into(job, v);
        atomicAdd(&bands.parcel_arcs[deal.hosts[job.arrays.places[v].turn]], Sum{bands.lengths[slot]});
    });
    grid.end_phase();
    place_rows(bands, grid, bands.starts);
}

// Walks the rows of the local vertices in wide bands, and adds each arc within a band to its target's row.
KERNEL void fill_parcels(job_t job) {
    const band_job_t &bands = job.bands;
    const deal_t deal = bands.deal;
    const gpu_arrays_t &arrays = job.arrays;
    Grid grid(job);
    for_each(job.owned, [&](bool active, vertex_t v) {
        const vertex_t slot = active ? arrays.counters[v] : NO_VERTEX;
        if (slot != NO_VERTEX)
            bands.heads[slot] = row_head_t{arrays.remaining[v], inner_arcs_into(job, v)};
        grid.keep(slot != NO_VERTEX, v);
    });
    for_each(job.order.received, [&](bool active, uint32_t i) {
        const message_t message = active ? arrays.inbox[i] : message_t{};
        if (active)
            arrays.places[message.vertex] =
                place_of_slot(&deal, find_start(deal.inbox_starts, deal.ranks, i), message.value);
        grid.keep(active, message.vertex);
    });
    grid.end_phase();
    grid.walk([&](const auto arcs) {
        place_t from[arcs.count], to[arcs.count];
        unrolled<arcs.count>([&](unsigned k) {
            from[k] = arcs.active[k] ? arrays.places[arcs.from[k]] : place_t{0, 0};
            to[k] = arcs.active[k] ? arrays.places[arcs.to[k]] : place_t{NO_TURN, 0};
        });
        unrolled<arcs.count>([&](unsigned k) {
            if (from[k].turn != to[k].turn)
                return;
            const vertex_t slot = arrays.counters[arcs.to[k]];
            bands.rows[bands.starts[slot] + atomicAdd(&bands.lengths[slot], 1U)] = from[k].id;
        });
    });
    grid.report(NO_LEVEL, 0, carry_t{});
}

// Calls found(source, target, place) for each one-way arc that has come. The place is among its source's.
template <typename Found>
INLINE void turn_back(const band_job_t &bands, Grid &grid, Found found) {
    for_each(bands.vertices, [&](bool has_row, vertex_t v) {
        const Sum own_start = has_row ? bands.starts[v] : 0;
        share_among_lanes(has_row ? bands.heads[v].length : 0, [&](bool active, int lane, uint32_t i) {
            const Sum start = __shfl_sync(ALL_LANES, own_start, lane);
            const vertex_t target = __shfl_sync(ALL_LANES, v, lane);
            if (active)
                found(bands.rows[start + i], target, atomicAdd(&bands.lengths[bands.rows[start + i]], 1U));
        });
    });
    grid.end_phase();
}

KERNEL void join_parcels(job_t job) {
    const band_job_t &bands = job.bands;
    Grid grid(job);
    for_each(bands.vertices, [&](bool active, vertex_t v) {
        if (!active)
            return;
        bands.degrees[v] = bands.heads[v].degree;
        bands.lengths[v] = bands.heads[v].length;
    });
    if (Grid::leads())
        bands.offsets[bands.vertices] = bands.arcs;
    grid.end_phase();
    if (bands.targets) {
        place_rows(bands, grid, bands.starts);
        turn_back(bands, grid, [](vertex_t, vertex_t, uint32_t) {});
    }
    place_rows(bands, grid, bands.offsets);
    if (bands.targets)
        turn_back(bands, grid, [&](vertex_t source, vertex_t target, uint32_t place) {
            bands.targets[bands.offsets[source] + place] = target;
        });
}

KERNEL void take_answers(job_t job) {
    for_each(job.owned, [&](bool active, vertex_t v) {
        if (active && job.arrays.counters[v] != NO_VERTEX)
            job.arrays.cores[v] = job.bands.answers[job.arrays.counters[v]];
    });
}

} // namespace

int launch_band_step(const launch_site_t *site, const job_t *job) {
    void (*const kernels[])(job_t) = {count_turns,  tell_slots,   measure_parcels,
                                      fill_parcels, join_parcels, take_answers};
    int error = 0;
    for (unsigned step = 0; step < COUNT_OF(kernels) && !error; step++)
        error = !job || job->bands.step == step ? launch_on_grid(kernels[step], site, job) : 0;
    return error;
}
