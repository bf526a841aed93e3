// PeelOne on one GPU whose L2 cache cannot hold a word for every vertex. Its time goes to cache misses, so:
//
// - A counter is a byte. The byte of a hub leads to a word, and the hubs' words lie together.
// - A byte is read before it is lowered, so the arcs to removed vertices write nothing. It stops at its core
//   number, and all those are written at the end, front to back.
// - All vertices are scanned only as a window of levels opens. Its levels scan a list of the vertices that
//   are within the window, or have fallen into it.
// - What a scan finds stays in order, so that neighbouring rows are read together, and only once.
#include "kernels/cuda/peel.cuh"

namespace {

// A warp takes a page of vertices at once. A hub's byte is FIRST_HUB plus its place among its page's hubs.
constexpr uint32_t BYTES_A_WORD = 4, FIRST_HUB = 128, HUBS_TOGETHER = 4;
static_assert(PAGE_VERTICES == BYTES_A_WORD * WARP_LANES && FIRST_HUB + PAGE_VERTICES <= 256);

INLINE uint32_t shift_of(vertex_t v) {
    return 8 * (v % BYTES_A_WORD);
}

INLINE uint32_t byte_of(uint32_t word, vertex_t v) {
    return word >> shift_of(v) & 0xff;
}

// Calls body(first) with the first item of each page of `count` items, on one warp.
template <typename Body>
INLINE void for_each_page(uint32_t count, Body body) {
    const uint32_t warp = threadIdx.x / WARP_LANES * gridDim.x + blockIdx.x;
    for (uint32_t first = warp * PAGE_VERTICES; first < count; first += gridDim.x * blockDim.x * BYTES_A_WORD)
        body(first);
}

// A byte starts as a degree, so it never falls below 0 and borrows from the next.
class PackedCounters {
  public:
    INLINE explicit PackedCounters(const job_t &given) : job(given) {}

    INLINE void pack() const {
        for_each_page(job.owned, [&](vertex_t page) {
            const vertex_t v = page + BYTES_A_WORD * lane_index();
            uint32_t degrees[BYTES_A_WORD], hubs = 0, word = 0;
            unrolled<BYTES_A_WORD>(
                [&](unsigned k) { degrees[k] = v + k < job.owned ? job.arrays.degrees[v + k] : 0; });
            unrolled<BYTES_A_WORD>([&](unsigned k) {
                const uint32_t byte = FIRST_HUB + count_lanes(degrees[k] >= FIRST_HUB, hubs);
                word |= (degrees[k] >= FIRST_HUB ? byte : degrees[k]) << shift_of(k);
                if (degrees[k] >= FIRST_HUB)
                    hub(v, byte) = degrees[k];
            });
            if (v < job.owned)
                word_of(v) = word;
        });
    }

    // A byte of 0 is a hub's that has gone, or a core number. Both have been written.
    INLINE void unpack() const {
        for_each_page(job.owned, [&](vertex_t page) {
            uint32_t words[BYTES_A_WORD];
            const vertex_t v = page + lane_index();
            unrolled<BYTES_A_WORD>(
                [&](unsigned k) { words[k] = read(v + k * WARP_LANES < job.owned, v + k * WARP_LANES); });
            unrolled<BYTES_A_WORD>([&](unsigned k) {
                if (byte_of(words[k], v))
                    job.arrays.cores[v + k * WARP_LANES] = byte_of(words[k], v);
            });
        });
    }

    INLINE uint32_t read(bool active, vertex_t v) const {
        return active ? load_relaxed(word_of(v)) : 0;
    }

    INLINE uint32_t value(vertex_t v, uint32_t byte) const {
        return byte >= FIRST_HUB ? load_relaxed(hub(v, byte)) : byte;
    }

    // Returns what the counter's word was, or 0 if its vertex is known to have gone.
    INLINE uint32_t lower(vertex_t v, uint32_t byte, core_t level) const {
        const bool is_hub = byte >= FIRST_HUB;
        return is_hub || byte > level
                   ? atomicSub(is_hub ? &hub(v, byte) : &word_of(v), is_hub ? 1 : 1U << shift_of(v))
                   : 0;
    }

    INLINE void add(vertex_t v, uint32_t change) const {
        atomicAdd(&word_of(v), change << shift_of(v));
    }

  private:
    const job_t &job;

    INLINE uint32_t &word_of(vertex_t v) const {
        return job.arrays.lists[1][v / BYTES_A_WORD];
    }

    // The first few hubs of all pages come first, then the next few, and so on.
    INLINE uint32_t &hub(vertex_t v, uint32_t byte) const {
        const uint32_t place = byte - FIRST_HUB, pages = (job.owned - 1) / PAGE_VERTICES + 1;
        return job.arrays.counters[(place / HUBS_TOGETHER * pages + v / PAGE_VERTICES) * HUBS_TOGETHER +
                                   place % HUBS_TOGETHER];
    }
};

// The levels from `level` to `top`. A vertex is listed in one window only, so each window's list follows the
// last.
struct Window {
    core_t level, top;
    uint32_t begin, end;
};

class LargePeel {
  public:
    Window window = {};
    unsigned long long scanned = 0;

    INLINE LargePeel(const job_t &given, Grid &given_grid) : job(given), grid(given_grid), counters(given) {}

    // Removes the vertices of the window's level. The tally gets the least counter of the live ones seen.
    INLINE void scan(bool opens) {
        constexpr unsigned N = BYTES_A_WORD;
        window.end = opens ? window.end : job.arrays.control->appended;
        const uint32_t count = opens ? job.owned : window.end - window.begin;
        core_t least = NO_LEVEL;
        for_each_page(count, [&](uint32_t first) {
            vertex_t vertices[N];
            uint32_t bytes[N], values[N];
            bool active[N], goes[N], is_plain[N], is_within[N], has_hub = false;
            unrolled<N>([&](unsigned k) {
                const uint32_t i = first + k * WARP_LANES + lane_index();
                active[k] = i < count;
                vertices[k] = active[k] && !opens ? job.arrays.lists[0][window.begin + i] : i;
            });
            read_bytes(active, vertices, bytes);
            unrolled<N>([&](unsigned k) { values[k] = counters.value(vertices[k], bytes[k]); });
            unrolled<N>([&](unsigned k) {
                least = active[k] && values[k] >= window.level ? LESSER(least, values[k]) : least;
                is_within[k] = values[k] > window.level && values[k] <= window.top;
                is_plain[k] = active[k] && values[k] == window.level && bytes[k] < FIRST_HUB;
                goes[k] = values[k] == window.level && bytes[k] >= FIRST_HUB;
                has_hub |= goes[k];
                grid.frontier += is_plain[k];
            });
            grid.put_off(is_plain, vertices);
            if (opens)
                list(is_within, vertices);
            if (__any_sync(ALL_LANES, has_hub))
                remove(goes, vertices, bytes);
        });
        note_least(grid, least);
        scanned += count;
        grid.end_phase();
    }

    INLINE void settle() {
        do {
            grid.walk<true>([&](const auto arcs) { lower_targets(arcs); });
            grid.end_phase();
        } while (grid.last.slices);
    }

  private:
    const job_t &job;
    Grid &grid;
    PackedCounters counters;

    template <unsigned N>
    INLINE void read_bytes(const bool (&active)[N], const vertex_t (&vertices)[N],
                           uint32_t (&bytes)[N]) const {
        unrolled<N>([&](unsigned k) { bytes[k] = counters.read(active[k], vertices[k]); });
        unrolled<N>([&](unsigned k) { bytes[k] = byte_of(bytes[k], vertices[k]); });
    }

    template <unsigned N>
    INLINE void list(const bool (&active)[N], const vertex_t (&vertices)[N]) const {
        append_all(active, &job.arrays.control->appended,
                   [&](unsigned k, uint32_t place) { job.arrays.lists[0][place] = vertices[k]; });
    }

    template <unsigned N>
    INLINE void remove(const bool (&goes)[N], const vertex_t (&vertices)[N], const uint32_t (&bytes)[N]) {
        Row rows[N];
        unrolled<N>([&](unsigned k) { rows[k] = grid.rows.of(goes[k], vertices[k]); });
        unrolled<N>([&](unsigned k) {
            if (!__any_sync(ALL_LANES, goes[k]))
                return;
            if (goes[k] && bytes[k] >= FIRST_HUB)
                counters.add(vertices[k], 0 - bytes[k]);
            if (goes[k] && (bytes[k] >= FIRST_HUB || window.level == 0))
                job.arrays.cores[vertices[k]] = window.level;
            grid.frontier += goes[k];
            grid.keep(goes[k], vertices[k], rows[k]);
        });
    }

    template <unsigned N>
    INLINE void lower_targets(const Arcs<N> &arcs) {
        uint32_t bytes[N], before[N];
        bool goes[N], enters[N], any = false;
        read_bytes(arcs.active, arcs.to, bytes);
        unrolled<N>([&](unsigned k) { before[k] = counters.lower(arcs.to[k], bytes[k], window.level); });
        unrolled<N>([&](unsigned k) {
            const bool is_hub = bytes[k] >= FIRST_HUB;
            before[k] = is_hub ? before[k] : byte_of(before[k], arcs.to[k]);
            if (!is_hub && bytes[k] > window.level && before[k] <= window.level) // it went in the meantime
                counters.add(arcs.to[k], 1);
            goes[k] = before[k] == window.level + 1;
            enters[k] = before[k] == window.top + 1 && !goes[k];
            any |= goes[k] || enters[k];
        });
        if (!__any_sync(ALL_LANES, any))
            return;
        remove(goes, arcs.to, bytes);
        list(enters, arcs.to);
    }
};

KERNEL void peel_large(job_t job) {
    Grid grid(job);
    PackedCounters(job).pack();
    grid.end_phase();
    LargePeel peel(job, grid);
    Window &window = peel.window;
    uint32_t rounds = 0;
    for (bool opens = true;;) {
        if (opens)
            window = Window{window.level, window.level + window.level / 2, window.end, window.end};
        peel.scan(opens);
        const core_t least = ~grid.last.least_complement;
        if (least == window.level) {
            rounds += least > 0;
            peel.settle();
            // The next window may begin only where this one's list has ended, which a scan of that finds out.
            opens = window.top == window.level++ && opens;
        } else if (least == NO_LEVEL && opens) {
            break;
        } else {
            opens = least > window.top;
            window.level = least == NO_LEVEL ? window.top + 1 : least;
        }
    }
    PackedCounters(job).unpack();
    if (Grid::leads())
        job.arrays.control->outcome.vertices_scanned = peel.scanned;
    grid.report(NO_LEVEL, rounds, carry_t{});
}

} // namespace

int launch_large_peel(const launch_site_t *site, const job_t *job) {
    return launch_on_grid(peel_large, site, job);
}
