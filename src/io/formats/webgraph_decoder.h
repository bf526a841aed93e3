// Decodes the successor lists of WebGraph's BV format (Boldi and Vigna, "The WebGraph Framework I", 2004).
//
// A list is its length; how many lists back lies one that it copies from; blocks of that list, copied and
// skipped in turn; intervals of consecutive nodes; and the gaps between the remaining nodes.
#pragma once
#include "io/bytes/bits.h"

typedef struct {
    uint64_t nodes, arcs;
    uint64_t window, longest_chain; // how far back a list may refer, and through how many lists
    uint64_t least_interval, zeta;
} bv_settings_t;

typedef struct {
    bytes_t nodes; // uint64_t, ascending
    bool is_known;
} bv_list_t;

// A zeroed value may be closed.
typedef struct {
    const bv_settings_t *settings;
    bits_t bits;
    bv_list_t *recent; // window + 1 lists, by node
    bytes_t copied, extra;
} bv_decoder_t;

status_t bv_open(bv_decoder_t *decoder, const bv_settings_t *settings, const source_t *source,
                 uint64_t position);
void bv_close(bv_decoder_t *decoder);

// Decodes the list of `node`, which follows the last one. If it refers to a list that the decoder has not
// seen, it is not known, and the bits stop in its middle. The message of BAD_INPUT is the bare cause.
status_t bv_decode(bv_decoder_t *decoder, uint64_t node, const bv_list_t **list);
