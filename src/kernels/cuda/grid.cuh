// The frontier that the kernels share: rows that wait to be walked, by a cooperative grid that works in
// phases.
//
// A block keeps the rows that it finds in a queue in its shared memory, and walks them in rounds between
// block barriers. So a cascade drains where it begins, with no grid barrier. Long rows, and those that would
// give one block much more than the others, are cut in slices and shared out among all blocks in the next
// phase.
//
// Only barriers publish anything. Between two, a word is private to one thread, or read-only, or touched by
// atomics alone.
#pragma once
#include "kernels/cuda/launch.cuh"

#include <cooperative_groups.h>

constexpr uint32_t QUEUE_ROWS = 2 * BLOCK_THREADS;
constexpr uint32_t LONGEST_KEPT_ROW = 512, FEWEST_ARCS_A_ROUND = 1024;
constexpr uint32_t UNCUT = UINT32_MAX; // as a slice's index: the whole row
constexpr unsigned ARCS_A_LANE = 4;    // at once, in a round that has more arcs than threads

// One word counts a queue's rows and their arcs, so that one atomic gives a row both its place and its first
// arc. Threads that find the queue full at the same moment each add one more row.
constexpr unsigned FILL_ARC_BITS = 21;
constexpr uint32_t FILL_ARCS = (1U << FILL_ARC_BITS) - 1;
static_assert(QUEUE_ROWS + BLOCK_THREADS < 1U << (32 - FILL_ARC_BITS) &&
              (QUEUE_ROWS + BLOCK_THREADS) * LONGEST_KEPT_ROW < 1U << FILL_ARC_BITS &&
              SLICE_ARCS <= LONGEST_KEPT_ROW);

// It holds what was loaded, so that nothing waits for those loads until the length is asked for.
struct Row {
    arc_t begin, end;

    INLINE uint32_t length() const {
        return static_cast<uint32_t>(end - begin);
    }
};

// Adjacency rows. With `lengths`, each row is only that much of its usual room.
struct Rows {
    const arc_t *offsets;
    const vertex_t *targets;
    const core_t *lengths;

    INLINE Row of(bool active, vertex_t v) const {
        if (!active)
            return Row{};
        const arc_t begin = offsets[v];
        return Row{begin, lengths ? begin + lengths[v] : offsets[v + 1]};
    }
};

// What a lane is given to do at once.
template <unsigned N>
struct Arcs {
    static constexpr unsigned count = N;
    bool active[N];
    vertex_t from[N], to[N];
    arc_t places[N]; // in the rows
};

struct RowQueue {
    arc_t bases[QUEUE_ROWS];   // the queue's arc i, in row r, is targets[bases[r] + i]
    uint32_t ends[QUEUE_ROWS]; // the running count of the arcs
    vertex_t vertices[QUEUE_ROWS];
};

// Things come in threes that take turns: one is being filled, one read, and one cleared.
struct BlockMemory {
    RowQueue queues[2];
    uint32_t fills[3];
    tally_t tallies[3];
    uint32_t spare[2]; // for the kernel's own use
};

// Where a pair and a triple stand in their turns. A count would need divisions, on the path of every round.
struct Turn {
    uint32_t side = 0, current = 0, next = 1;

    INLINE void advance() {
        side ^= 1;
        current = next;
        next = next == 2 ? 0 : next + 1;
    }
};

class Grid {
  public:
    Rows rows;
    tally_t last = {};       // of the phase before this one
    uint32_t own_listed = 0; // what this block counted in its own tally
    uint32_t frontier = 0;   // this thread's part of the outcome

    INLINE explicit Grid(const job_t &given)
        : rows{given.arrays.offsets, given.arrays.targets, nullptr}, job(given) {
        if (threadIdx.x < 3) {
            memory().fills[threadIdx.x] = 0;
            memory().tallies[threadIdx.x] = tally_t{};
        }
        __syncthreads();
    }

    INLINE static BlockMemory &memory() {
        return *reinterpret_cast<BlockMemory *>(block_memory);
    }

    INLINE static bool leads() {
        return blockIdx.x == 0 && threadIdx.x == 0;
    }

    INLINE tally_t &tally() const {
        return job.arrays.control->tallies[phase.current];
    }

    // When the phase ends, the grid's tally gets the greatest `listed`, `found` and `least_complement` of
    // these.
    INLINE tally_t &block_tally() const {
        return memory().tallies[phase.current];
    }

    INLINE void end_phase() {
        __syncthreads();
        own_listed = block_tally().listed;
        // Three lanes take a field each, in one instruction.
        const auto field = threadIdx.x == 0   ? &tally_t::listed
                           : threadIdx.x == 1 ? &tally_t::found
                                              : &tally_t::least_complement;
        if (threadIdx.x < 3 && block_tally().*field)
            atomicMax(&(tally().*field), block_tally().*field);
        cooperative_groups::this_grid().sync();
        last = tally();
        phase.advance();
        if (threadIdx.x == 0)
            memory().tallies[phase.next] = tally_t{};
        if (leads())
            job.arrays.control->tallies[phase.next] = tally_t{};
        const uint32_t shared_arcs = LESSER(last.slices, 1U << 20) * SLICE_ARCS;
        budget =
            shared_arcs > FEWEST_ARCS_A_ROUND * gridDim.x ? shared_arcs / gridDim.x : FEWEST_ARCS_A_ROUND;
    }

    // Adds a row to the frontier. The next walk has it, in this phase or the next. A vertex may be in the
    // frontier once at a time, which is what the slices have room for.
    INLINE void keep(bool active, vertex_t v, Row row) const {
        const bool is_left =
            active && row.length() && !(row.length() <= LONGEST_KEPT_ROW && enqueue(v, row, budget));
        if (__any_sync(ALL_LANES, is_left))
            share_out(is_left, v, row.length());
    }

    INLINE void keep(bool active, vertex_t v) const {
        keep(active, v, rows.of(active, v));
    }

    // Leaves rows that are likely to be short to the next phase, without a look at them.
    template <unsigned N>
    INLINE void put_off(const bool (&active)[N], const vertex_t (&vertices)[N]) const {
        append_all(active, &tally().slices, [&](unsigned k, uint32_t place) {
            side(job.arrays.slices, phase.side)[place] = slice_t{vertices[k], UNCUT};
        });
    }

    // Adds a vertex to the frontier of the next phase, where for_each_pushed finds it again.
    INLINE void push(bool active, vertex_t v) const {
        if (!__any_sync(ALL_LANES, active))
            return;
        claim(active, &tally().rows);
        const uint32_t length = rows.of(active, v).length();
        share_out(active, v, GREATER(length, 1));
    }

    // Calls visit(active, v) once for each vertex that the last phase pushed.
    template <typename Visit>
    INLINE void for_each_pushed(Visit visit) const {
        for_each(last.slices, [&](bool active, uint32_t i) {
            const slice_t slice = active ? side(job.arrays.slices, phase.side + 1)[i] : slice_t{};
            visit(active && slice.index == 0, slice.vertex);
        });
    }

    // Calls visit(Arcs<N>) for the block's queue, for its share of the last phase's slices, and for whatever
    // those calls keep. If they keep nothing, nothing is left for the next phase. Ends with a block barrier.
    // Rows that were put off need IN_RUNS. Neighbouring slices, which share cache lines, then go to one
    // block.
    template <bool IN_RUNS = false, typename Visit>
    INLINE void walk(Visit visit) {
        const unsigned shift = !IN_RUNS                        ? 0
                               : last.slices > 512 * gridDim.x ? 5
                               : last.slices > 64 * gridDim.x  ? 2
                                                               : 0;
        for (uint32_t slice = blockIdx.x << shift;;) {
            __syncthreads();
            // Shared slices wait for this phase to end, so a block that has left some keeps no more.
            budget = load_relaxed<cuda::thread_scope_block>(block_tally().slices) ? 0 : budget;
            const uint32_t fill = memory().fills[round.current],
                           count = LESSER(fill >> FILL_ARC_BITS, QUEUE_ROWS);
            const RowQueue &queue = memory().queues[round.side];
            round.advance();
            if (threadIdx.x == 0)
                memory().fills[round.next] = 0;
            if (count == 0 && slice >= last.slices)
                return;
            if (slice < last.slices && count <= QUEUE_ROWS / 2) {
                take_slice<IN_RUNS>(slice + ((threadIdx.x >> shift) * gridDim.x << shift) +
                                    threadIdx.x % (1U << shift));
                slice += blockDim.x * gridDim.x;
            }
            const uint32_t arcs = count < QUEUE_ROWS ? fill & FILL_ARCS : queue.ends[QUEUE_ROWS - 1],
                           first = threadIdx.x - lane_index();
            arcs_walked += arcs;
            if (arcs > blockDim.x)
                for (uint32_t start = first; start < arcs; start += ARCS_A_LANE * blockDim.x)
                    visit(fetch<ARCS_A_LANE>(queue, count, arcs, start));
            else if (first < arcs)
                visit(fetch<1>(queue, count, arcs, first));
        }
    }

    // The same with visit(active, v, u), for kernels that gain nothing from overlap.
    template <typename Visit>
    INLINE void walk_each(Visit visit) {
        walk([&](const auto arcs) {
            unrolled<arcs.count>([&](unsigned k) { visit(arcs.active[k], arcs.from[k], arcs.to[k]); });
        });
    }

    // Ends the kernel. All threads pass the same values.
    INLINE void report(core_t next_level, uint64_t rounds, carry_t carry) const {
        control_t *control = job.arrays.control;
        add_across_lanes(&control->outcome.frontier, frontier);
        if (threadIdx.x == 0 && arcs_walked)
            atomicAdd(reinterpret_cast<unsigned long long *>(&control->outcome.arcs_walked),
                      static_cast<unsigned long long>(arcs_walked));
        if (!leads())
            return;
        control->outcome.next_level = next_level;
        control->outcome.rounds = rounds;
        control->carry = carry;
    }

  private:
    const job_t &job;
    Turn phase, round;
    uint32_t budget = FEWEST_ARCS_A_ROUND;
    uint64_t arcs_walked = 0; // by the block

    // False if the queue is full, or has `most_arcs` already.
    INLINE bool enqueue(vertex_t v, Row row, uint32_t most_arcs) const {
        uint32_t &fill = memory().fills[round.current];
        const uint32_t seen = load_relaxed<cuda::thread_scope_block>(fill);
        if (seen >> FILL_ARC_BITS >= QUEUE_ROWS || (seen & FILL_ARCS) >= most_arcs)
            return false;
        const uint32_t before = atomicAdd(&fill, 1U << FILL_ARC_BITS | row.length()),
                       place = before >> FILL_ARC_BITS;
        if (place >= QUEUE_ROWS)
            return false;
        RowQueue &queue = memory().queues[round.side];
        queue.bases[place] = row.begin - (before & FILL_ARCS);
        queue.ends[place] = (before & FILL_ARCS) + row.length();
        queue.vertices[place] = v;
        return true;
    }

    // Each lane writes its row's first slice, and the whole warp writes the rest of each longer row.
    INLINE void share_out(bool active, vertex_t v, uint32_t length) const {
        const uint32_t count = active ? (length - 1) / SLICE_ARCS + 1 : 0;
        slice_t *slices = side(job.arrays.slices, phase.side);
        uint32_t first = count > 1 ? atomicAdd(&tally().slices, count) : 0;
        const uint32_t place = claim(count == 1, &tally().slices);
        first = count > 1 ? first : place;
        if (active) {
            slices[first] = slice_t{v, 0};
            store_relaxed<cuda::thread_scope_block>(block_tally().slices, 1);
        }
        for (unsigned longer = __ballot_sync(ALL_LANES, count > 1); longer; longer &= longer - 1) {
            const int lane = __ffs(static_cast<int>(longer)) - 1;
            const uint32_t vertex = __shfl_sync(ALL_LANES, v, lane),
                           start = __shfl_sync(ALL_LANES, first, lane),
                           end = __shfl_sync(ALL_LANES, count, lane);
            for (uint32_t index = 1 + lane_index(); index < end; index += WARP_LANES)
                slices[start + index] = slice_t{vertex, index};
        }
    }

    // A slice that finds the queue full of a cascade's rows goes round again.
    template <bool MAY_BE_UNCUT>
    INLINE void take_slice(uint32_t index) const {
        if (index >= last.slices)
            return;
        slice_t slice = side(job.arrays.slices, phase.side + 1)[index];
        const Row row = rows.of(true, slice.vertex);
        const bool is_uncut = MAY_BE_UNCUT && slice.index == UNCUT;
        if (is_uncut && row.length() > SLICE_ARCS)
            share_again(slice_t{slice.vertex, 1}, (row.length() - 1) / SLICE_ARCS);
        slice.index = is_uncut ? 0 : slice.index;
        const uint32_t skipped = slice.index * SLICE_ARCS,
                       length = LESSER(row.length() - skipped, static_cast<uint32_t>(SLICE_ARCS));
        if (length &&
            !enqueue(slice.vertex, Row{row.begin + skipped, row.begin + skipped + length}, UINT32_MAX))
            share_again(slice, 1);
    }

    INLINE void share_again(slice_t first, uint32_t count) const {
        slice_t *slices = side(job.arrays.slices, phase.side) + atomicAdd(&tally().slices, count);
        for (uint32_t i = 0; i < count; i++)
            slices[i] = slice_t{first.vertex, first.index + i};
    }

    // Moves each place on to the row of its arc's number, which lies among the next `span` rows.
    template <unsigned N>
    INLINE static void find_rows(const RowQueue &queue, uint32_t span, const uint32_t (&numbers)[N],
                                 uint32_t (&places)[N]) {
        for (; span > 1; span -= span / 2)
            unrolled<N>([&](unsigned k) {
                places[k] += queue.ends[places[k] + span / 2 - 1] <= numbers[k] ? span / 2 : 0;
            });
    }

    // Every lane gets an arc, whatever the lengths of the rows: it searches the queue for the row of its
    // number. With several, one search by pairs of lanes first finds the few rows that each 32 arcs span.
    template <unsigned N>
    INLINE Arcs<N> fetch(const RowQueue &queue, uint32_t count, uint32_t total, uint32_t start) const {
        uint32_t numbers[N], places[N] = {}, span = count;
        unrolled<N>([&](unsigned k) { numbers[k] = start + k * blockDim.x + lane_index(); });
        if (N > 1) {
            uint32_t place[] = {0};
            find_rows(queue, count,
                      {start + lane_index() / 2 % N * blockDim.x + lane_index() % 2 * (WARP_LANES - 1)},
                      place);
            span = 1;
            unrolled<N>([&](unsigned k) {
                places[k] = __shfl_sync(ALL_LANES, place[0], static_cast<int>(2 * k));
                const uint32_t spanned =
                    __shfl_sync(ALL_LANES, place[0], static_cast<int>(2 * k + 1)) - places[k] + 1;
                span = GREATER(span, spanned);
            });
            unrolled<N>([&](unsigned k) { places[k] = LESSER(places[k], count - span); });
        }
        find_rows(queue, span, numbers, places);
        Arcs<N> arcs;
        unrolled<N>([&](unsigned k) {
            arcs.active[k] = numbers[k] < total;
            arcs.from[k] = queue.vertices[places[k]];
            arcs.places[k] = arcs.active[k] ? queue.bases[places[k]] + numbers[k] : 0;
            arcs.to[k] = arcs.active[k] ? rows.targets[arcs.places[k]] : 0;
        });
        return arcs;
    }
};

inline int launch_on_grid(void (*kernel)(job_t), const launch_site_t *site, const job_t *job) {
    return launch(Launch{kernel, sizeof(BlockMemory), true}, site, job);
}

// With no job, this loads both.
inline int launch_either(void (*first)(job_t), void (*second)(job_t), bool takes_first,
                         const launch_site_t *site, const job_t *job) {
    const int error = job ? 0 : launch_on_grid(first, site, job);
    return error ? error : launch_on_grid(takes_first ? first : second, site, job);
}
