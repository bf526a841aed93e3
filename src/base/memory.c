#include "base/memory.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define HUGE_PAGE (2 * MIB)
enum { HEADER_BYTES = 64 };

// AddressSanitizer checks the bounds of heap blocks only.
#ifdef PICO_SANITIZE
#define SMALLEST_MAPPED SIZE_MAX
#else
#define SMALLEST_MAPPED (HUGE_PAGE / 4)
#endif

typedef struct {
    size_t mapped_bytes; // 0 for a block from the heap
} header_t;

static size_t whole_pages(size_t bytes) {
    return divide_up(bytes, HUGE_PAGE) * HUGE_PAGE;
}

static header_t *map_block(size_t bytes) {
    bytes = whole_pages(bytes);
    char *raw = mmap(NULL, bytes + HUGE_PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (raw == MAP_FAILED)
        return NULL;
    const size_t lead = whole_pages((uintptr_t)raw) - (uintptr_t)raw;
    if (lead)
        munmap(raw, lead);
    munmap(raw + lead + bytes, HUGE_PAGE - lead);
    madvise(raw + lead, bytes, MADV_HUGEPAGE);
    header_t *header = (header_t *)(raw + lead);
    header->mapped_bytes = bytes;
    return header;
}

static header_t *heap_block(size_t bytes) {
    void *block = NULL;
    return posix_memalign(&block, HEADER_BYTES, bytes) ? NULL : memset(block, 0, bytes);
}

status_t memory_allocate(void *address, size_t count, size_t item_bytes) {
    size_t bytes = 0;
    if (__builtin_mul_overflow(count, item_bytes, &bytes))
        bytes = SIZE_MAX;
    const size_t total = bytes + HEADER_BYTES;
    header_t *header = NULL;
    if (bytes < SIZE_MAX / 2)
        header = total >= SMALLEST_MAPPED ? map_block(total) : heap_block(total);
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
    header_t *header = (header_t *)(block - HEADER_BYTES);
    if (header->mapped_bytes)
        munmap(header, header->mapped_bytes);
    else
        free(header);
}

void memory_shrink(void *block, size_t bytes) {
    header_t *header = (header_t *)((char *)block - HEADER_BYTES);
    const size_t kept = whole_pages(bytes + HEADER_BYTES);
    if (kept < header->mapped_bytes) {
        munmap((char *)header + kept, header->mapped_bytes - kept);
        header->mapped_bytes = kept;
    }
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
