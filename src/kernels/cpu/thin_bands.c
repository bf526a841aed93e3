// A band's vertices go in the order of their strengths, and the level is the greatest strength at which one
// has gone. They are sorted once. Only one that is lowered to between the level and the band's top needs the
// heap, and in a thin band most fall straight past the level.
#include "kernels/cpu/thin_bands.h"

#include "base/events.h"
#include "base/sort.h"
#include "kernels/cpu/weighted_rows.h"

typedef struct __attribute__((packed, aligned(4))) {
    weight_t weight;
    vertex_t target;
} inner_arc_t;

// One rank's part of a row. The owner's has the strength, in whose place the peel then links the pieces.
typedef struct __attribute__((packed, aligned(4))) piece {
    union __attribute__((packed)) {
        weight_t strength;
        struct piece *next;
    };
    vertex_t source;
    uint32_t length;
    inner_arc_t arcs[];
} piece_t;

enum { SIFTED_AT_ONCE = 256, AHEAD = 8, FAR_AHEAD = 2 * AHEAD, POLL_BITS = 16 };

HOT_LOOP status_t sift_weighted_rows(const band_places_t *given, const vertex_t *vertices,
                                     size_t vertex_count, bytes_t *out, uint64_t *arcs_walked) {
    const band_places_t places = *given;
    const csr_t rows = places.shard->rows;
    const size_t owned = places.shard->owned;
    uint64_t walked = 0;
    const uint16_t band = vertex_count ? places.bands[*vertices] : NO_BAND;
    for (size_t next = 0; next < vertex_count; next++) {
        prefetch_weighted_rows(&rows, vertices + next, vertex_count - next, 1);
        if (next + AHEAD < vertex_count && vertices[next + AHEAD] < owned) {
            __builtin_prefetch(places.remaining + vertices[next + AHEAD]);
            __builtin_prefetch(places.ids + vertices[next + AHEAD]);
            __builtin_prefetch(places.bands + vertices[next + AHEAD]);
        }
        const vertex_t v = vertices[next];
        const size_t room = sizeof(piece_t) + row_length(&rows, v) * sizeof(inner_arc_t);
        if (UNLIKELY(out->capacity - out->size < room))
            TRY(bytes_reserve(out, room));
        piece_t *piece = (piece_t *)(out->data + out->size);
        uint32_t length = 0;
        for (arc_t first = rows.offsets[v], stop = rows.offsets[v + 1]; first < stop;
             first += SIFTED_AT_ONCE) {
            uint8_t inner[SIFTED_AT_ONCE];
            size_t count = 0;
            for (size_t i = 0; i < LESSER(stop - first, SIFTED_AT_ONCE); i++) {
                inner[count] = (uint8_t)i;
                count += places.bands[rows.targets[first + i]] == band;
            }
            // NOLINTBEGIN(clang-analyzer-core.*): it cannot bound `count`
            for (size_t i = 0; i < count; i++)
                piece->arcs[length++] =
                    (inner_arc_t){rows.weights[first + inner[i]], places.ids[rows.targets[first + inner[i]]]};
            // NOLINTEND(clang-analyzer-core.*)
        }
        piece->strength = v < owned ? places.remaining[v] : 0;
        piece->source = places.ids[v];
        piece->length = length;
        out->size += length || v < owned ? sizeof *piece + length * sizeof(inner_arc_t) : 0;
        walked += row_length(&rows, v);
    }
    *arcs_walked += walked;
    return OK;
}

#define UNHEAPED UINT32_MAX
#define GONE (UINT32_MAX - 1)

typedef struct {
    weight_t strength;
    vertex_t vertex;
} entry_t;

typedef struct {
    thin_band_t *band;
    band_vertex_t *vertices;
    entry_t *heap;
    size_t heaped;
    vertex_t *stack; // of those that have gone, and whose arcs have not been walked
} thin_peel_t;

static inline void put(const thin_peel_t *peel, size_t place, entry_t entry) {
    uint32_t *own = &peel->vertices[entry.vertex].place;
    peel->heap[place] = entry;
    *own = *own == GONE ? GONE : (uint32_t)place;
}

static inline void sift_up(const thin_peel_t *peel, size_t place, entry_t entry) {
    for (; place && peel->heap[(place - 1) / 2].strength > entry.strength; place = (place - 1) / 2)
        put(peel, place, peel->heap[(place - 1) / 2]);
    put(peel, place, entry);
}

// The hole sinks to a leaf, with no branch on the way, and the last entry rises from there.
static vertex_t pop(thin_peel_t *peel) {
    const vertex_t least = peel->heap[0].vertex;
    size_t place = 0;
    peel->heaped--;
    for (size_t child = 1; child < peel->heaped; place = child, child = 2 * place + 1) {
        child += (child + 1 < peel->heaped) & (peel->heap[child + 1].strength < peel->heap[child].strength);
        put(peel, place, peel->heap[child]);
    }
    sift_up(peel, place, peel->heap[peel->heaped]);
    return least;
}

static void remove_with_cascade(thin_peel_t *peel, vertex_t first, weight_t level) {
    const weight_t top = peel->band->top;
    vertex_t *next = peel->stack;
    peel->vertices[ *next++ = first].place = GONE;
    peel->vertices[first].strength = level;
    while (next > peel->stack)
        for (const piece_t *piece = peel->vertices[*--next].pieces; piece; piece = piece->next)
            for (const inner_arc_t *arc = piece->arcs, *end = arc + piece->length; arc < end; arc++) {
                band_vertex_t *target = &peel->vertices[arc->target];
                const bool lives = target->place != GONE;
                const weight_t strength = target->strength -= lives ? arc->weight : 0;
                if (!(lives & (strength <= top)))
                    continue;
                if (strength > level) {
                    sift_up(peel, target->place == UNHEAPED ? peel->heaped++ : target->place,
                            (entry_t){strength, arc->target});
                    continue;
                }
                __builtin_prefetch(target->pieces);
                *target = (band_vertex_t){level, target->pieces, GONE};
                *next++ = arc->target;
            }
}

static void link_pieces(const thin_peel_t *peel) {
    thin_band_t *band = peel->band;
    for (vertex_t v = 0; v < band->size; v++)
        peel->vertices[v] = (band_vertex_t){0, NULL, UNHEAPED};
    uint64_t arcs = 0;
    for (size_t i = 0; i < ITEM_COUNT(band->sources, span_t); i++) {
        const span_t source = ITEMS(band->sources, span_t)[i];
        for (piece_t *piece = source.data; (uintptr_t)piece - (uintptr_t)source.data < source.size;
             piece = (piece_t *)(piece->arcs + piece->length)) {
            band_vertex_t *vertex = &peel->vertices[piece->source];
            vertex->strength += piece->strength;
            piece->next = vertex->pieces;
            vertex->pieces = piece->length ? piece : piece->next;
            arcs += piece->length;
        }
    }
    band->arcs_walked += arcs;
}

// Gives how far above the bottom each vertex within the band begins, ascending, and then those vertices. One
// with no neighbour in the band keeps its strength, and is left out.
static const uint64_t *sort_first_strengths(const thin_peel_t *peel, uint64_t *keys, size_t *sorted) {
    const thin_band_t *band = peel->band;
    size_t count = 0;
    uint64_t bits = 0;
    for (vertex_t v = 0; v < band->size; v++) {
        peel->stack[count] = v;
        count +=
            (peel->vertices[v].strength <= band->top) & (peel->vertices[v].pieces || !band->is_symmetric);
    }
    for (size_t i = 0; i < count; i++) {
        bits |= keys[i] = peel->vertices[peel->stack[i]].strength - band->bottom;
        keys[count + i] = peel->stack[i];
    }
    *sorted = count;
    return radix_sort_with_values(keys, keys + 2 * count, count, bit_width(bits));
}

status_t peel_thin_band(thin_band_t *band, bytes_t *scratch) {
    const size_t size = band->size;
    TRY(bytes_reserve(
        scratch, size * (sizeof(band_vertex_t) + 4 * sizeof(uint64_t) + sizeof(entry_t) + sizeof(vertex_t))));
    thin_peel_t peel = {band, ITEMS(*scratch, band_vertex_t), .heaped = 0};
    uint64_t *keys = (uint64_t *)(peel.vertices + size);
    peel.heap = (entry_t *)(keys + 4 * size);
    peel.stack = (vertex_t *)(peel.heap + size);
    link_pieces(&peel);
    size_t count = 0;
    const uint64_t *distances = sort_first_strengths(&peel, keys, &count), *sorted = distances + count;
    weight_t level = 0;
    for (size_t next = 0, turn = 0; next < count || peel.heaped; turn++) {
        TRY(turn % (1U << POLL_BITS) ? OK : event_poll());
        if (next + FAR_AHEAD < count) {
            __builtin_prefetch(&peel.vertices[sorted[next + FAR_AHEAD]]);
            __builtin_prefetch(peel.vertices[sorted[next + AHEAD]].pieces);
        }
        const bool pops =
            peel.heaped && (next == count || peel.heap[0].strength <= band->bottom + distances[next]);
        const vertex_t v = pops ? pop(&peel) : (vertex_t)sorted[next++];
        if (peel.vertices[v].place == GONE)
            continue;
        band->levels += peel.vertices[v].strength > level;
        level = GREATER(level, peel.vertices[v].strength);
        remove_with_cascade(&peel, v, level);
    }
    return OK;
}
