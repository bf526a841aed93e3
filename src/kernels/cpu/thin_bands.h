// Finishes the bands of a weighted graph on the host, whichever device has peeled them.
#pragma once
#include "graph/shard.h"

#define NO_BAND UINT16_MAX

// For each local vertex, its band and its id among all of that band's vertices.
typedef struct {
    const shard_t *shard;
    const weight_t *remaining; // of the owned ones, as their bands opened
    uint16_t *bands;
    vertex_t *ids;
} band_places_t;

// Appends to `pieces` what lies within the band of the rows of these vertices, which all belong to it. Adds
// the arcs that it looks at to `*arcs_walked`.
status_t sift_weighted_rows(const band_places_t *places, const vertex_t *vertices, size_t count,
                            bytes_t *pieces, uint64_t *arcs_walked);

typedef struct {
    weight_t strength; // in the end, its core number
    struct piece *pieces;
    uint32_t place; // in the heap
} band_vertex_t;

typedef struct {
    uint64_t bottom, top;
    vertex_t size;
    bool is_symmetric;
    bytes_t sources; // span_t: the pieces from all ranks, which the peel writes to
    uint64_t arcs_walked, levels;
} thin_band_t;

// Leaves a band_vertex_t for each id at the front of `scratch`, and adds to the band's counts.
status_t peel_thin_band(thin_band_t *band, bytes_t *scratch);
