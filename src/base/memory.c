#include "base/memory.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define HUGE_PAGE (2 * MIB)
enum { HEADER_BYTES = 64, MOST_SPARE_PAGES = 512 };
enum { MOST_PREPARED_PAGES = 2048 }; // of a block: each is a mapping, and a process may have 65,530

// AddressSanitizer checks the bounds of heap blocks only. That build also fills unset memory with garbage.
#ifdef PICO_SANITIZE
#define SMALLEST_MAPPED SIZE_MAX
#define POISONS true
#else
#define SMALLEST_MAPPED (HUGE_PAGE / 4)
#define POISONS false
#endif

typedef struct {
    size_t mapped_bytes;  // 0 for a block from the heap
    size_t dropped_bytes; // right after the header's page
    size_t prepared_pages;
} header_t;

static header_t *header_of(void *block) {
    return (header_t *)((char *)block - HEADER_BYTES);
}

static size_t whole_pages(size_t bytes) {
    return divide_up(bytes, HUGE_PAGE) * HUGE_PAGE;
}

// The first touch of a page costs several times as much as filling it, so freed pages are used again.
static struct {
    pthread_mutex_t mutex;
    size_t count;
    char *pages[MOST_SPARE_PAGES];
} spare = {.mutex = PTHREAD_MUTEX_INITIALIZER};

static char *take_spare_page(void) {
    pthread_mutex_lock(&spare.mutex);
    char *page = spare.count ? spare.pages[--spare.count] : NULL;
    pthread_mutex_unlock(&spare.mutex);
    return page;
}

static bool was_touched(char *page) {
    unsigned char resident = 0;
    return mincore(page, 1, &resident) == 0 && resident & 1;
}

static void give_back(char *start, size_t bytes) {
    size_t kept = 0;
    pthread_mutex_lock(&spare.mutex);
    while (kept < bytes && spare.count + kept / HUGE_PAGE < MOST_SPARE_PAGES && was_touched(start + kept))
        kept += HUGE_PAGE;
    for (size_t left = kept; left; left -= HUGE_PAGE)
        spare.pages[spare.count++] = start + left - HUGE_PAGE;
    pthread_mutex_unlock(&spare.mutex);
    if (kept < bytes)
        munmap(start + kept, bytes - kept);
}

void memory_trim(void) {
    for (char *page = NULL; (page = take_spare_page());)
        munmap(page, HUGE_PAGE);
}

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

// Moves spare pages to the front of a fresh mapping. Returns how many bytes they cover.
static size_t move_spare_pages(char *start, size_t bytes) {
    size_t moved = 0;
    for (char *page = NULL; moved < bytes && (page = take_spare_page()); moved += HUGE_PAGE)
        if (mremap(page, HUGE_PAGE, HUGE_PAGE, MREMAP_MAYMOVE | MREMAP_FIXED, start + moved) == MAP_FAILED) {
            munmap(page, HUGE_PAGE);
            break;
        }
    return moved;
}

static header_t *map_block(size_t bytes, bool zeroed) {
    const size_t mapped = whole_pages(bytes);
    char *start = mapped == HUGE_PAGE ? take_spare_page() : NULL;
    size_t reused = mapped;
    if (!start) {
        start = map_fresh(mapped);
        if (!start)
            return NULL;
        reused = move_spare_pages(start, mapped);
    }
    if (zeroed)
        memset(start, 0, LESSER(reused, bytes));
    header_t *header = (header_t *)start;
    *header = (header_t){.mapped_bytes = mapped};
    return header;
}

static header_t *heap_block(size_t bytes, bool zeroed) {
    void *block = NULL;
    if (posix_memalign(&block, HEADER_BYTES, bytes))
        return NULL;
    if (zeroed || POISONS)
        memset(block, zeroed ? 0 : 0xa5, bytes);
    return memset(block, 0, HEADER_BYTES);
}

status_t memory_allocate(void *address, size_t count, size_t item_bytes, bool zeroed) {
    size_t bytes = 0;
    if (__builtin_mul_overflow(count, item_bytes, &bytes))
        bytes = SIZE_MAX;
    const size_t total = bytes + HEADER_BYTES;
    header_t *header = NULL;
    if (bytes < SIZE_MAX / 2)
        header = total >= SMALLEST_MAPPED ? map_block(total, zeroed) : heap_block(total, zeroed);
    if (!header)
        return FAIL(SYSTEM_FAULT, "out of memory: cannot allocate %s; spread the graph over more nodes",
                    size_text(bytes).text);
    void *block = (char *)header + HEADER_BYTES;
    memcpy(address, &block, sizeof block);
    return OK;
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

void memory_prepare(void *block, size_t begin, size_t end, size_t limit) {
    header_t *header = header_of(block);
    for (size_t page = whole_pages(HEADER_BYTES + begin);
         header->mapped_bytes && header->prepared_pages < MOST_PREPARED_PAGES && page < HEADER_BYTES + end &&
         page + HUGE_PAGE <= HEADER_BYTES + limit;
         page += HUGE_PAGE)
        if (!was_touched((char *)header + page))
            header->prepared_pages += move_spare_pages((char *)header + page, HUGE_PAGE) / HUGE_PAGE;
}

uint64_t memory_installed(void) {
    return (uint64_t)sysconf(_SC_PHYS_PAGES) * (uint64_t)sysconf(_SC_PAGESIZE);
}

// getrusage would also count what the parent held when it forked this process.
uint64_t memory_peak_resident(void) {
    FILE *file = fopen("/proc/self/status", "r");
    if (!file)
        return 0;
    uint64_t peak = 0;
    for (char line[256]; fgets(line, sizeof line, file);)
        if (strncmp(line, "VmHWM:", 6) == 0)
            peak = strtoull(line + 6, NULL, 10) * KIB;
    fclose(file);
    return peak;
}

size_text_t size_text(uint64_t bytes) {
    static const char *const units[] = {"B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
    const unsigned unit = bytes ? (bit_width(bytes) - 1) / 10 : 0;
    size_text_t size;
    snprintf(size.text, sizeof size.text, "%.*f %s", unit ? 1 : 0,
             (double)bytes / (double)(1ULL << (10 * unit)), units[unit]);
    return size;
}
