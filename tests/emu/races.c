// Checks every access of kernel code, which the compiler's thread-sanitizer pass reports here.
// Only a launch or a grid barrier orders two threads. Between those, they may share a word only if both
// read it or both use atomics.
#include "emu.h"

#include "base/types.h"

#include <string.h>

static uint32_t epoch;
static uint64_t warp_reads[EMU_MOST_THREADS / EMU_LANES][EMU_MOST_ALLOCATIONS];

void emu_new_epoch(void) {
    epoch++;
    for (size_t warp = 0; warp < COUNT_OF(warp_reads); warp++)
        for (size_t allocation = 0; allocation < EMU_MOST_ALLOCATIONS; allocation++)
            emu_counts.busiest_warp_reads =
                GREATER(emu_counts.busiest_warp_reads, warp_reads[warp][allocation]);
    memset(warp_reads, 0, sizeof warp_reads);
}

static void check_word(emu_word_t *word, uint16_t user, int kind) {
    static const char *const names[] = {"plain read", "plain write", "atomic read", "atomic write"};
    static const bool conflicts[EMU_ACCESS_KINDS][EMU_ACCESS_KINDS] = {
        {0, 1, 0, 1}, {1, 1, 1, 1}, {0, 1, 0, 0}, {1, 1, 0, 0}};
    if (word->epoch != epoch)
        *word = (emu_word_t){.epoch = epoch, .allocation = word->allocation};
    for (int earlier = 0; earlier < EMU_ACCESS_KINDS; earlier++)
        if (conflicts[kind][earlier] && word->users[earlier] && word->users[earlier] != user)
            emu_fail("race: thread %d's %s meets another thread's %s, in allocation %d", user - 1,
                     names[kind], names[earlier], word->allocation);
    word->users[kind] = word->users[kind] && word->users[kind] != user ? EMU_SEVERAL : user;
}

void emu_access(const void *address, size_t size, int kind) {
    if (emu_is_thread_memory(address))
        return;
    const int thread = emu_current_thread();
    if (thread < 0)
        return;
    emu_require_device_range(address, size, "a kernel's access");
    warp_reads[thread / EMU_LANES][emu_word(address)->allocation] += kind == EMU_PLAIN_READ;
    for (size_t offset = 0; offset < size; offset += 4)
        check_word(emu_word((const char *)address + offset), (uint16_t)(thread + 1), kind);
}

// NOLINTBEGIN(bugprone-reserved-identifier): the compiler chooses these names
#define HOOK(name, parameters, size, kind)                                                                   \
    void name parameters;                                                                                    \
    void name parameters {                                                                                   \
        emu_access(address, size, kind);                                                                     \
    }
#define HOOKS(size)                                                                                          \
    HOOK(__tsan_read##size, (void *address), size, EMU_PLAIN_READ)                                           \
    HOOK(__tsan_write##size, (void *address), size, EMU_PLAIN_WRITE)                                         \
    HOOK(__tsan_unaligned_read##size, (void *address), size, EMU_PLAIN_READ)                                 \
    HOOK(__tsan_unaligned_write##size, (void *address), size, EMU_PLAIN_WRITE)

HOOKS(1)
HOOKS(2)
HOOKS(4)
HOOKS(8)
HOOKS(16)
HOOK(__tsan_read_range, (void *address, size_t size), size, EMU_PLAIN_READ)
HOOK(__tsan_write_range, (void *address, size_t size), size, EMU_PLAIN_WRITE)

void __tsan_init(void);
void __tsan_init(void) {}
// NOLINTEND(bugprone-reserved-identifier)
