// Every allocation goes through here. Large blocks get huge pages, of which up to 64 MiB are kept for reuse.
#pragma once
#include "base/status.h"

#define LARGEST_SMALL_BLOCK (512 * KIB)

// Stores `count` items, aligned to a cache line, in the pointer at `address`. Zero items are fine.
status_t memory_allocate(void *address, size_t count, size_t item_bytes, bool zeroed);

// Frees the pointer at `address` and sets it to NULL. NULL is fine.
void memory_release(void *address);

// Gives back the pages past the first `bytes` of a block.
void memory_shrink(void *block, size_t bytes);

// Gives back pages among the first `bytes` of a block. Those may not be used again, nor the block shrunk.
void memory_drop_front(void *block, size_t bytes);

// Linux allows a process 65,530 mappings, so blocks that come in great numbers are carved from arenas that
// double in size. Each block is still released by itself. A zeroed value is ready.
typedef struct {
    char *next;
    size_t left, carved;
    bool prefers_heap; // to a fresh huge page that a block would not fill
} arena_t;

status_t arena_allocate(arena_t *arena, void *address, size_t count, size_t item_bytes, bool zeroed);
void arena_close(arena_t *arena); // gives back what no block has taken

#define ALLOCATE(pointer, count) memory_allocate(&(pointer), (count), sizeof *(pointer), true)
#define ALLOCATE_UNSET(pointer, count) memory_allocate(&(pointer), (count), sizeof *(pointer), false)
#define RELEASE(pointer) memory_release(&(pointer))

// For an array whose items own memory: calls `empty` with the address of each first.
#define RELEASE_EACH(pointer, count, empty)                                                                  \
    do {                                                                                                     \
        for (size_t each = 0; (pointer) && each < (size_t)(count); each++)                                   \
            empty(&(pointer)[each]);                                                                         \
        RELEASE(pointer);                                                                                    \
    } while (0)

// Declares a zeroed array that lives until the end of the scope; returns from the caller on failure.
#define SCRATCH(type, name, count)                                                                           \
    SCOPED(memory_release) __typeof__(type) *(name) = NULL;                                                  \
    TRY(ALLOCATE(name, count))

#define SCRATCH_UNSET(type, name, count)                                                                     \
    SCOPED(memory_release) __typeof__(type) *(name) = NULL;                                                  \
    TRY(ALLOCATE_UNSET(name, count))

uint64_t memory_installed(void);
uint64_t memory_resident(void);
uint64_t memory_peak_resident(void);

// A byte count for people, such as "1.5 GiB".
typedef struct {
    char text[24];
} size_text_t;
size_text_t size_text(uint64_t bytes);
