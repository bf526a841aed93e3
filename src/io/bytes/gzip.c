#include "io/bytes/gzip.h"

#include "base/files.h"

#include <isa-l/igzip_lib.h>

// ISA-L 2.30 misreads a member's header that arrives in two pieces, so that much is always at hand.
enum { INPUT_BYTES = 192 << 10, HEADER_ROOM = 72 << 10, OUTPUT_BYTES = 192 << 10 };

struct gzip {
    struct inflate_state state;
    int descriptor;
    const char *name;
    uint64_t position;
    bool in_member;
    int error; // held back until the bytes before it have been given
    uint8_t input[INPUT_BYTES], output[OUTPUT_BYTES];
};

status_t gzip_open(gzip_t **gzip, int descriptor, const char *name) {
    TRY(ALLOCATE_UNSET(*gzip, 1));
    memset(*gzip, 0, offsetof(gzip_t, input));
    isal_inflate_init(&(*gzip)->state);
    (*gzip)->descriptor = descriptor;
    (*gzip)->name = name;
    return OK;
}

static status_t top_up(gzip_t *gzip, size_t least) {
    struct inflate_state *state = &gzip->state;
    if (state->avail_in >= least)
        return OK;
    if (state->avail_in)
        memmove(gzip->input, state->next_in, state->avail_in);
    size_t got = 0;
    TRY(file_read_at(gzip->descriptor, gzip->name, gzip->input + state->avail_in,
                     INPUT_BYTES - state->avail_in, gzip->position, &got));
    gzip->position += got;
    state->next_in = gzip->input;
    state->avail_in += (uint32_t)got;
    return OK;
}

// After a member may come another, or zeros up to the end, as tapes have. Anything else may be a lost member.
static status_t start_member(gzip_t *gzip) {
    struct inflate_state *state = &gzip->state;
    TRY(top_up(gzip, HEADER_ROOM));
    if (state->avail_in >= 2 && memcmp(state->next_in, "\x1f\x8b", 2) == 0) {
        isal_inflate_reset(state);
        state->crc_flag = ISAL_GZIP;
        gzip->in_member = true;
        return OK;
    }
    while (state->avail_in) {
        if (*state->next_in++)
            return FAIL(BAD_INPUT, "what follows a gzip member is not gzip data");
        state->avail_in--;
        TRY(top_up(gzip, 1));
    }
    return OK;
}

status_t gzip_read(gzip_t *gzip, text_t *block) {
    struct inflate_state *state = &gzip->state;
    for (*block = (text_t){(char *)gzip->output, 0}; block->size == 0;) {
        if (gzip->error)
            return FAIL(BAD_INPUT, "the gzip data fails its check");
        TRY(gzip->in_member ? top_up(gzip, 1) : start_member(gzip));
        if (!gzip->in_member)
            return OK;
        const bool starved = state->avail_in == 0;
        state->next_out = gzip->output;
        state->avail_out = OUTPUT_BYTES;
        gzip->error = isal_inflate(state);
        gzip->in_member = state->block_state != ISAL_BLOCK_FINISH;
        block->size = OUTPUT_BYTES - state->avail_out;
        if (starved && gzip->in_member && block->size == 0)
            return FAIL(BAD_INPUT, "the gzip data ends too soon");
    }
    return OK;
}

uint64_t gzip_position(const gzip_t *gzip) {
    return gzip->position;
}
