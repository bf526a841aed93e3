#include "base/memory.h"

#include "base/sort.h"

#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define HUGE_PAGE (2 * MIB)
#define LARGEST_ARENA (256 * MIB)
enum { HEADER_BYTES = 64, MOST_SPARE_PAGES = 32 };

// AddressSanitizer checks the bounds of heap blocks only. That build also fills unset memory with garbage.
#ifdef PICO_SANITIZE
#define SMALLEST_MAPPED SIZE_MAX
#define POISONS true
#else
#define SMALLEST_MAPPED (LARGEST_SMALL_BLOCK + HEADER_BYTES + 1)
#define POISONS false
#endif

typedef struct {
    size_t mapped_bytes;  // 0 for a block from the heap
    size_t dropped_bytes; // right after the header's page
} header_t;

static header_t *header_of(void *block) {
    return (header_t *)((char *)block - HEADER_BYTES);
}

static size_t whole_pages(size_t bytes) {
    return divide_up(bytes, HUGE_PAGE) * HUGE_PAGE;
}

// The first touch of a page costs several times as much as filling it, so a few freed pages are used again
// where they lie. Nobody waits for them, so a forked child cannot hang here.
static struct {
    atomic_flag is_busy;
    size_t count;
    uint64_t pages[MOST_SPARE_PAGES]; // ascending addresses
} spare = {.is_busy = ATOMIC_FLAG_INIT};

// A buffer's spare room has never been touched. Reused, it would stall one rank while the others wait.
static bool was_touched(char *page) {
    unsigned char is_resident = 0;
    return mincore(page, 1, &is_resident) == 0 && is_resident & 1;
}

static void give_back(char *start, size_t bytes) {
    if (!atomic_flag_test_and_set(&spare.is_busy)) {
        for (; bytes && spare.count < MOST_SPARE_PAGES && was_touched(start);
             start += HUGE_PAGE, bytes -= HUGE_PAGE)
            spare.pages[spare.count++] = (uintptr_t)start;
        insertion_sort(spare.pages, spare.count);
        atomic_flag_clear(&spare.is_busy);
    }
    if (bytes)
        munmap(start, bytes);
}

// NOLINTBEGIN(performance-no-int-to-ptr): the addresses are sorted as numbers
// Takes `count` pages in a row. If there are none, as many go back to the system, to keep the peak low.
static char *take_spare_pages(size_t count) {
    if (atomic_flag_test_and_set(&spare.is_busy))
        return NULL;
    uint64_t *run = spare.pages, *end = run + spare.count;
    while ((size_t)(end - run) >= count && run[count - 1] - *run != (count - 1) * HUGE_PAGE)
        run++;
    char *start = (size_t)(end - run) >= count ? (char *)*run : NULL;
    if (start)
        memmove(run, run + count, ((size_t)(end - run) - count) * sizeof *run);
    spare.count -= LESSER(count, spare.count);
    if (!start)
        for (run = spare.pages + spare.count; run < end; run++)
            munmap((void *)*run, HUGE_PAGE);
    atomic_flag_clear(&spare.is_busy);
    return start;
}
// NOLINTEND(performance-no-int-to-ptr)

static char *map_fresh(size_t bytes) {
    char *raw = mmap(NULL, bytes + HUGE_PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (raw == MAP_FAILED)
        return NULL;
    const size_t lead = whole_pages((uintptr_t)raw) - (uintptr_t)raw;
    if (lead)
        munmap(raw, lead);
    munmap(raw + lead + bytes, HUGE_PAGE - lead);
    madvise(raw + lead, bytes, MADV_HUGEPAGE);
    return raw + lead;
}

static char *carve(arena_t *arena, size_t bytes) {
    if (arena->left < bytes) {
        arena_close(arena);
        const size_t size = GREATER(bytes, LESSER(arena->carved, LARGEST_ARENA) / bytes * bytes);
        arena->next = map_fresh(size);
        if (!arena->next)
            return NULL;
        arena->left = size;
    }
    arena->next += bytes;
    arena->left -= bytes;
    arena->carved += bytes;
    return arena->next - bytes;
}

static header_t *heap_block(size_t bytes, bool zeroed) {
    void *block = NULL;
    if (posix_memalign(&block, HEADER_BYTES, bytes))
        return NULL;
    if (zeroed || POISONS)
        memset(block, zeroed ? 0 : 0xa5, bytes);
    return memset(block, 0, HEADER_BYTES);
}

static header_t *map_block(arena_t *arena, size_t bytes, bool zeroed) {
    const size_t mapped = whole_pages(bytes);
    header_t *header = (header_t *)take_spare_pages(mapped / HUGE_PAGE);
    if (header && zeroed)
        memset(header, 0, bytes);
    if (!header && bytes < HUGE_PAGE && arena->prefers_heap)
        return heap_block(bytes, zeroed);
    header = header ? header : (header_t *)carve(arena, mapped);
    if (header)
        *header = (header_t){.mapped_bytes = mapped};
    return header;
}

void arena_close(arena_t *arena) {
    if (arena->left)
        munmap(arena->next, arena->left);
    arena->left = 0;
}

status_t arena_allocate(arena_t *arena, void *address, size_t count, size_t item_bytes, bool zeroed) {
    size_t bytes = 0;
    if (__builtin_mul_overflow(count, item_bytes, &bytes))
        bytes = SIZE_MAX;
    const size_t total = bytes + HEADER_BYTES;
    header_t *header = NULL;
    if (bytes < SIZE_MAX / 2)
        header = total >= SMALLEST_MAPPED ? map_block(arena, total, zeroed) : heap_block(total, zeroed);
    if (!header)
        return FAIL(SYSTEM_FAULT, "out of memory: cannot allocate %s; spread the graph over more nodes",
                    size_text(bytes).text);
    void *block = (char *)header + HEADER_BYTES;
    memcpy(address, &block, sizeof block);
    return OK;
}

status_t memory_allocate(void *address, size_t count, size_t item_bytes, bool zeroed) {
    return arena_allocate(&(arena_t){0}, address, count, item_bytes, zeroed);
}

void memory_release(void *address) {
    char *block = NULL;
    memcpy(&block, address, sizeof block);
    if (!block)
        return;
    memset(address, 0, sizeof block);
    header_t *header = header_of(block);
    if (!header->mapped_bytes) {
        free(header);
        return;
    }
    const size_t rest = HUGE_PAGE + header->dropped_bytes;
    give_back((char *)header + rest, header->mapped_bytes - rest);
    give_back((char *)header, HUGE_PAGE);
}

void memory_shrink(void *block, size_t bytes) {
    header_t *header = header_of(block);
    const size_t kept = whole_pages(bytes + HEADER_BYTES);
    if (kept < header->mapped_bytes) {
        give_back((char *)header + kept, header->mapped_bytes - kept);
        header->mapped_bytes = kept;
    }
}

void memory_drop_front(void *block, size_t bytes) {
    header_t *header = header_of(block);
    const size_t begin = HUGE_PAGE + header->dropped_bytes,
                 end = (HEADER_BYTES + bytes) / HUGE_PAGE * HUGE_PAGE;
    if (header->mapped_bytes && begin < end) {
        give_back((char *)header + begin, end - begin);
        header->dropped_bytes += end - begin;
    }
}

uint64_t memory_installed(void) {
    return (uint64_t)sysconf(_SC_PHYS_PAGES) * (uint64_t)sysconf(_SC_PAGESIZE);
}

static uint64_t process_status(const char *field) {
    FILE *file = fopen("/proc/self/status", "r");
    if (!file)
        return 0;
    uint64_t bytes = 0;
    for (char line[256]; fgets(line, sizeof line, file);)
        if (strncmp(line, field, strlen(field)) == 0)
            bytes = strtoull(line + strlen(field), NULL, 10) * KIB;
    fclose(file);
    return bytes;
}

uint64_t memory_resident(void) {
    return process_status("VmRSS:");
}

// getrusage would also count what the parent held when it forked this process.
uint64_t memory_peak_resident(void) {
    return process_status("VmHWM:");
}

size_text_t size_text(uint64_t bytes) {
    static const char *const units[] = {"B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
    const unsigned unit = bytes ? (bit_width(bytes) - 1) / 10 : 0;
    size_text_t size;
    snprintf(size.text, sizeof size.text, "%.*f %s", unit ? 1 : 0,
             (double)bytes / (double)(1ULL << (10 * unit)), units[unit]);
    return size;
}
