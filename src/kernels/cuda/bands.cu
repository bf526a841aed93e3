// Sifts the arcs within wide bands out of a shard, and joins them into one graph where each band is sent.
// After the coarse peel its counters are free, and hold the slots.
#include "kernels/cuda/grid.cuh"

namespace {

INLINE piece_t *pieces_of(const parcel_t &parcel) {
    return reinterpret_cast<piece_t *>(parcel.data);
}

INLINE core_t *degrees_of(const parcel_t &parcel) {
    return reinterpret_cast<core_t *>(pieces_of(parcel) + parcel.pieces);
}

INLINE vertex_t *targets_of(const parcel_t &parcel) {
    return degrees_of(parcel) + parcel.vertices;
}

KERNEL void count_turns(job_t job) {
    const deal_t deal = job.bands.deal;
    for_each(job.owned, [&](bool active, vertex_t v) {
        uint32_t turn = active ? turn_of_level(&deal, job.arrays.cores[v]) : NO_TURN;
        // With no neighbour in its band, a vertex keeps its degree.
        if (turn != NO_TURN && job.arrays.cores[v] < job.bands.walked_below &&
            job.arrays.ready[v] == job.arrays.remaining[v]) {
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

// Calls body(active, v) for the local vertices in wide bands.
template <typename Body>
INLINE void for_each_source(const job_t &job, Body body) {
    for_each(job.owned,
             [&](bool active, vertex_t v) { body(active && job.arrays.places[v].turn != NO_TURN, v); });
    for_each(job.order.received,
             [&](bool active, uint32_t i) { body(active, active ? job.arrays.inbox[i].vertex : 0); });
}

// Walks what has been kept, and calls found(place, target) for each arc within a band. A source's cursor
// gives the place.
template <typename Found>
INLINE void walk_inner_arcs(const job_t &job, Grid &grid, Found found) {
    grid.end_phase();
    grid.walk([&](const auto arcs) {
        place_t from[arcs.count], to[arcs.count];
        unrolled<arcs.count>([&](unsigned k) {
            from[k] = arcs.active[k] ? job.arrays.places[arcs.from[k]] : place_t{0, 0};
            to[k] = arcs.active[k] ? job.arrays.places[arcs.to[k]] : place_t{NO_TURN, 0};
        });
        unrolled<arcs.count>([&](unsigned k) {
            const bool is_inner = from[k].turn == to[k].turn;
            const Sum place = claim_at(is_inner, job.arrays.cursors, arcs.from[k]);
            if (is_inner)
                found(place, to[k]);
        });
    });
    grid.end_phase();
}

// Claims a place in the source's parcel for a piece of this length.
INLINE parcel_fill_t claim_piece(const job_t &job, uint32_t host, Sum length) {
    Sum *fills = &job.bands.fills->pieces;
    const Sum number = claim_at(length > 0, fills, 2 * uint64_t{host});
    return parcel_fill_t{number, length ? atomicAdd(&job.bands.fills[host].arcs, length) : 0};
}

KERNEL void measure_parcels(job_t job) {
    const deal_t deal = job.bands.deal;
    const gpu_arrays_t &arrays = job.arrays;
    Grid grid(job);
    for_each(job.order.received, [&](bool active, uint32_t i) {
        if (active)
            arrays.places[arrays.inbox[i].vertex] =
                place_of_slot(&deal, find_start(deal.inbox_starts, deal.ranks, i), arrays.inbox[i].value);
    });
    for_each_source(job, [&](bool active, vertex_t v) {
        if (active)
            arrays.cursors[v] = 0;
        grid.keep(active, v);
    });
    walk_inner_arcs(job, grid, [](Sum, place_t) {});
    for_each_source(job, [&](bool active, vertex_t v) {
        claim_piece(job, active ? deal.hosts[arrays.places[v].turn] : 0, active ? arrays.cursors[v] : 0);
    });
    grid.report(NO_LEVEL, 0, carry_t{});
}

KERNEL void fill_parcels(job_t job) {
    const gpu_arrays_t &arrays = job.arrays;
    const uint32_t *hosts = job.bands.deal.hosts;
    Grid grid(job);
    for_each_source(job, [&](bool active, vertex_t v) {
        const place_t place = active ? arrays.places[v] : place_t{0, 0};
        const Sum length = active ? arrays.cursors[v] : 0;
        const parcel_t parcel = job.bands.parcels[hosts[place.turn]];
        const parcel_fill_t fill = claim_piece(job, hosts[place.turn], length);
        if (active && v < job.owned)
            degrees_of(parcel)[arrays.counters[v] - parcel.first] = arrays.remaining[v];
        if (length) {
            pieces_of(parcel)[fill.pieces] = piece_t{fill.arcs, place.id, static_cast<uint32_t>(length)};
            arrays.cursors[v] = fill.arcs;
        }
        grid.keep(length > 0, v);
    });
    walk_inner_arcs(job, grid, [&](Sum place, place_t target) {
        targets_of(job.bands.parcels[hosts[target.turn]])[place] = target.id;
    });
    grid.report(NO_LEVEL, 0, carry_t{});
}

// Calls body(parcel, piece) on all lanes, with an empty piece for those that have none.
template <typename Body>
INLINE void for_each_piece(const job_t &job, Body body) {
    for (uint32_t rank = 0; rank < job.ranks; rank++) {
        const parcel_t parcel = job.bands.parcels[rank];
        for_each(static_cast<uint32_t>(parcel.pieces),
                 [&](bool active, uint32_t i) { body(parcel, active ? pieces_of(parcel)[i] : piece_t{}); });
    }
}

// Turns the lengths into offsets, and sets them back to 0. Each warp takes a run of the vertices.
INLINE void place_rows(const band_job_t &bands, Grid &grid) {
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
            bands.offsets[v + 1] = sum;
            bands.lengths[v] = 0;
        }
        before = __shfl_sync(ALL_LANES, sum, WARP_LANES - 1);
    }
    if (Grid::leads())
        bands.offsets[0] = 0;
    grid.end_phase();
}

KERNEL void join_parcels(job_t job) {
    const band_job_t &bands = job.bands;
    Grid grid(job);
    for (uint32_t rank = 0; rank < job.ranks; rank++) {
        const parcel_t parcel = bands.parcels[rank];
        for_each(parcel.vertices, [&](bool active, uint32_t i) {
            if (active)
                bands.degrees[parcel.first + i] = degrees_of(parcel)[i];
        });
    }
    for_each_piece(job, [&](const parcel_t &, piece_t piece) {
        if (piece.length)
            atomicAdd(&bands.lengths[piece.source], piece.length);
    });
    grid.end_phase();
    place_rows(bands, grid);
    for_each_piece(job, [&](const parcel_t &parcel, piece_t piece) {
        const Sum to =
            piece.length ? bands.offsets[piece.source] + atomicAdd(&bands.lengths[piece.source], piece.length)
                         : 0;
        share_among_lanes(piece.length, [&](bool active, int lane, uint32_t i) {
            const Sum source = __shfl_sync(ALL_LANES, Sum{piece.start}, lane),
                      place = __shfl_sync(ALL_LANES, to, lane);
            if (active)
                bands.targets[place + i] = targets_of(parcel)[source + i];
        });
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
