// Each block's shared memory. It starts a launch as garbage, and has only the size that the launch asks for.
#include "emu.h"

#include <string.h>

enum { STRIDE = 2 * EMU_MOST_SHARED_BYTES, WORDS = EMU_MOST_SHARED_BYTES / 4 };

static char *memory;
static emu_word_t *words; // `allocation` says whether one has been written in this launch
static size_t size;
static unsigned blocks;

void emu_open_shared_memory(const emu_launch_t *launch) {
    if (!memory) {
        memory = emu_reserve((size_t)STRIDE * EMU_MOST_BLOCKS);
        words = emu_reserve(sizeof *words * WORDS * EMU_MOST_BLOCKS);
    }
    size = launch->shared_bytes;
    blocks = launch->blocks;
    emu_fill_with_garbage(memory, size);
    for (size_t block = 1; block < blocks; block++)
        memcpy(memory + block * STRIDE, memory, size);
}

void emu_close_shared_memory(void) {
    for (size_t block = 0; block < blocks; block++) {
        uint64_t written = 0;
        for (emu_word_t *word = words + block * WORDS; word < words + block * WORDS + size / 4; word++) {
            written += word->allocation;
            word->allocation = 0;
        }
        if (written > emu_counts.shared_words_written)
            emu_counts.shared_words_written = written;
    }
}

uint64_t (*emu_block_memory(void))[] {
    return (void *)(memory + (size_t)emu_position().block.x * STRIDE);
}

emu_word_t *emu_shared_word(const void *address, size_t bytes, bool writes) {
    const size_t offset = (uintptr_t)address - (uintptr_t)memory, block = offset / STRIDE;
    if (!memory || block >= EMU_MOST_BLOCKS)
        return NULL;
    if (block != emu_position().block.x || offset % STRIDE + bytes > size)
        emu_fail("an access to shared memory is out of bounds");
    emu_word_t *first = words + block * WORDS + offset % STRIDE / 4;
    for (size_t i = 0; 4 * i < bytes; i++) {
        if (!writes && !first[i].allocation)
            emu_fail("garbage: shared memory is read before it is written");
        first[i].allocation = 1;
    }
    return first;
}
