// Every allocation goes through here. Large blocks get huge pages, of which up to 1 GiB are kept for reuse.
#pragma once
#include "base/status.h"

// Stores `count` items, aligned to a cache line, in the pointer at `address`. Zero items are fine.
status_t memory_allocate(void *address, size_t count, size_t item_bytes, bool zeroed);

// Frees the pointer at `address` and sets it to NULL. NULL is fine.
void memory_release(void *address);

// Gives back the pages past the first `bytes` of a block.
void memory_shrink(void *block, size_t bytes);

// Gives back pages among the first `bytes` of a block. Those may not be used again, nor the block shrunk.
void memory_drop_front(void *block, size_t bytes);

// Puts pages that are kept for reuse under the bytes [begin, end) of a block, which are about to be written.
// What it holds from `begin` up to `limit` may be lost.
void memory_prepare(void *block, size_t begin, size_t end, size_t limit);

// Returns the pages that are kept for reuse to the system.
void memory_trim(void);

#define ALLOCATE(pointer, count) memory_allocate(&(pointer), (count), sizeof *(pointer), true)
#define ALLOCATE_UNSET(pointer, count) memory_allocate(&(pointer), (count), sizeof *(pointer), false)
#define RELEASE(pointer) memory_release(&(pointer))

// Declares a zeroed array that lives until the end of the scope; returns from the caller on failure.
#define SCRATCH(type, name, count)                                                                           \
    SCOPED(memory_release) __typeof__(type) *(name) = NULL;                                                  \
    TRY(ALLOCATE(name, count))

#define SCRATCH_UNSET(type, name, count)                                                                     \
    SCOPED(memory_release) __typeof__(type) *(name) = NULL;                                                  \
    TRY(ALLOCATE_UNSET(name, count))

uint64_t memory_installed(void);
uint64_t memory_peak_resident(void);

// A byte count for people, such as "1.5 GiB".
typedef struct {
    char text[24];
} size_text_t;
size_text_t size_text(uint64_t bytes);
