// Reads a source as a stream of bits, the highest of each byte first, in the universal codes of WebGraph.
//
// A failure is kept in `status`, and later reads give zeros. So a decoder checks once a record.
#pragma once
#include "io/bytes/stream.h"

// A zeroed value may be closed.
typedef struct {
    stream_t stream;
    bytes_t block;
    uint64_t before; // the bits of the source before the block
    size_t at, safe; // bits into the block; a whole word can be loaded below `safe`
    bool ended;
    status_t status;
} bits_t;

status_t bits_open(bits_t *bits, const source_t *source, uint64_t position);
void bits_close(bits_t *bits);
void bits_refill(bits_t *bits);

// Marks the stream as damaged, with the bare cause as the message, unless it has failed already.
void bits_fail(bits_t *bits, const char *cause);

static inline uint64_t bits_position(const bits_t *bits) {
    return bits->before + bits->at;
}

// `status`, or a failure if a read has gone past the end.
status_t bits_check(bits_t *bits);

// Only forwards.
void bits_seek(bits_t *bits, uint64_t position);

enum { PEEKED_BITS = 57 };

// The next PEEKED_BITS or more, at the top of a word.
static inline uint64_t bits_peek(bits_t *bits) {
    if (UNLIKELY(bits->at >= bits->safe))
        bits_refill(bits);
    uint64_t word = 0;
    memcpy(&word, bits->block.data + bits->at / 8, sizeof word);
    return __builtin_bswap64(word) << bits->at % 8;
}

// `count` is below PEEKED_BITS.
static inline uint64_t read_bits(bits_t *bits, unsigned count) {
    const uint64_t value = bits_peek(bits) >> 1 >> (63 - count);
    bits->at += count;
    return value;
}

// The number of zeros before the next one, which may not exceed `most`.
static inline uint64_t read_unary(bits_t *bits, uint64_t most) {
    uint64_t zeros = 0, word = bits_peek(bits);
    for (; UNLIKELY(word >> 32 == 0) && zeros <= most && bits->status == OK; word = bits_peek(bits)) {
        zeros += 32;
        bits->at += 32;
    }
    const unsigned last = (unsigned)__builtin_clzll(word | 1ULL << 32);
    bits->at += last + 1;
    if (zeros + last <= most && bits->status == OK)
        return zeros + last;
    bits_fail(bits, "a number is out of range");
    return 0;
}

static inline uint64_t read_gamma(bits_t *bits) {
    const unsigned size = (unsigned)read_unary(bits, PEEKED_BITS - 1);
    return (1ULL << size | read_bits(bits, size)) - 1;
}

// Boldi and Vigna's zeta code: an interval [2^hk, 2^(h+1)k) in unary, then a minimal binary code within it.
static inline uint64_t read_zeta(bits_t *bits, unsigned k, unsigned most_intervals) {
    const unsigned shift = (unsigned)read_unary(bits, most_intervals) * k;
    const uint64_t least = 1ULL << shift, code = read_bits(bits, shift + k - 1);
    return (code < least ? code + least : code << 1 | read_bits(bits, 1)) - 1;
}
