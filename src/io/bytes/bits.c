#include "io/bytes/bits.h"

enum { BLOCK_BYTES = 1 << 16, PADDING = 32 };

status_t bits_open(bits_t *bits, const source_t *source, uint64_t position) {
    TRY(bytes_reserve(&bits->block, BLOCK_BYTES + 2 * PADDING));
    TRY(stream_open(&bits->stream, source));
    bits->before = position - position % 8;
    bits->at = position % 8;
    return stream_skip(&bits->stream, position / 8);
}

void bits_close(bits_t *bits) {
    stream_close(&bits->stream);
    bytes_free(&bits->block);
}

status_t bits_check(bits_t *bits) {
    if (bits->status == OK && bits->ended && bits->at > 8 * bits->block.size)
        bits->status = FAIL(BAD_INPUT, "the file ends too soon");
    return bits->status;
}

void bits_fail(bits_t *bits, const char *cause) {
    if (bits_check(bits) == OK)
        bits->status = FAIL(BAD_INPUT, "%s", cause);
}

void bits_refill(bits_t *bits) {
    bytes_t *block = &bits->block;
    while (!bits->ended && bits->status == OK && bits->at / 8 + sizeof(uint64_t) > block->size) {
        const size_t passed = LESSER(bits->at / 8, block->size);
        memmove(block->data, block->data + passed, block->size - passed);
        block->size -= passed;
        bits->before += 8 * passed;
        bits->at -= 8 * passed;
        bits->status = stream_read(&bits->stream, block, BLOCK_BYTES, &bits->ended);
    }
    if (bits_check(bits) != OK)
        bits->at = block->size = 0;
    memset(block->data + block->size, 0, PADDING);
    bits->safe =
        bits->status != OK ? 0 : 8 * (bits->ended ? block->size : block->size + 1 - sizeof(uint64_t));
}

void bits_seek(bits_t *bits, uint64_t position) {
    if (position < bits_position(bits))
        bits_fail(bits, "the offsets do not fit the graph");
    else
        bits->at = position - bits->before;
}
