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

// Appends the pieces of the rows [begin, end) that lie within their bands to `pieces`, which has a buffer for
// each band. Adds the arcs that it looks at to `*arcs_walked`.
status_t sift_weighted_rows(const band_places_t *places, size_t begin, size_t end, bytes_t *pieces,
                            uint64_t *arcs_walked);

typedef struct {
    uint64_t bottom, top;
    vertex_t vertices;
    bytes_t sources; // span_t: the pieces from all ranks and threads, which the peel writes to
    weight_t *cores; // by id
    uint64_t arcs_walked, levels;
} thin_band_t;

// Fills in its core numbers, and the counts after them. `scratch` may serve the next band.
status_t peel_thin_band(thin_band_t *band, bytes_t *scratch);
