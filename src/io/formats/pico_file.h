// The .pico format: a checksummed binary CSR with the input's own ids. docs/formats.md specifies it.
#pragma once
#include "io/input.h"

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "the binary formats and the text parser assume a little-endian host"
#endif

#define PICO_MAGIC "\x89PICO\r\n\x1a"
#define PICO_BLOCK_BYTES (256 * KIB)
enum { PICO_FORMAT_VERSION = 3 };

typedef struct {
    char magic[8];
    uint64_t version;
    uint64_t vertices, arcs;
    uint64_t name_kind, label_bytes;
    uint64_t parts; // 0 if no partition is stored
    uint64_t self_loops, duplicates;
    uint64_t checksum; // of the fields above
} pico_header_t;

// What version 2 adds, after the labels. A graph with none of these flags is written as version 1.
enum { PICO_TWO_SIDED = 1, PICO_DIRECTED = 2, PICO_KNOWN_FLAGS = 3 };
typedef struct {
    uint64_t flags, first_side;
} pico_traits_t;

// What version 3 adds, after the traits: this, and then a weight for each arc. Only weights need it.
enum { PICO_ROUNDED = 1, PICO_COUNTED = 2, PICO_KNOWN_WEIGHT_FLAGS = 3 };
typedef struct {
    uint64_t flags, places;
} pico_scale_t;

// Where each section starts, counted from the end of the header.
typedef struct {
    uint64_t target_bytes;
    uint64_t targets, names, parts, labels, traits, scale, weights, end;
} pico_sections_t;

pico_sections_t pico_sections(const pico_header_t *header);
uint64_t pico_header_checksum(const pico_header_t *header);
uint64_t pico_block_checksum(const void *data, size_t size, uint64_t block);

// From the header alone. False unless `path` is a file of version 1, where that tells all.
bool pico_file_counts(const char *path, global_t *vertices, arc_t *edges);

// Collective. `parts` is NULL, or has one for each owned vertex.
status_t write_pico(comm_t *comm, const char *path, const dataset_t *dataset, const uint32_t *parts,
                    uint32_t part_count);
