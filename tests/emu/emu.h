// The emulator's parts, as they see each other. docs/testing.md lists its rules and settings.
#pragma once
#include <device_calls.h>
#include <stdbool.h>

enum {
    EMU_LANES = 32,
    EMU_MULTIPROCESSORS = 3,
    EMU_MOST_BLOCK_THREADS = 64,
    EMU_MOST_THREADS = EMU_MULTIPROCESSORS * EMU_BLOCKS_A_MULTIPROCESSOR * EMU_MOST_BLOCK_THREADS,
    EMU_EXIT_STATUS = 70,
};

// settings.c
// Ends the process: a rule has been broken.
_Noreturn void emu_fail(const char *format, ...) __attribute__((format(printf, 1, 2)));
uint64_t emu_setting(const char *name, uint64_t otherwise);
uint64_t emu_random(void);

// True when PICO_EMU_FAULT=KIND:RANK:N names this kind, this rank, and this, its Nth, occasion.
bool emu_fault_strikes(const char *kind);

typedef struct {
    uint64_t launches, host_waits, atomics;
    uint64_t allocations;        // of device or pinned memory
    uint64_t busiest_warp_reads; // the most plain reads by one warp, of one array, between two barriers
} emu_counts_t;
extern emu_counts_t emu_counts;

// devices.c
int emu_physical_gpu(void);

// memory.c
// Device memory can be reached only between these two.
void emu_memory_open(void);
void emu_memory_close(void);
bool emu_in_arena(const void *address);
void emu_require_device_range(const void *address, size_t size, const char *user);

// What is known of four bytes of device memory.
enum { EMU_PLAIN_READ, EMU_PLAIN_WRITE, EMU_ATOMIC_READ, EMU_ATOMIC_WRITE, EMU_ACCESS_KINDS };
typedef struct {
    uint32_t epoch;
    uint16_t users[EMU_ACCESS_KINDS]; // in that epoch: 0, a thread + 1, or EMU_SEVERAL
    uint8_t allocation;               // 0 outside any
} emu_word_t;
enum { EMU_SEVERAL = 0xffff, EMU_MOST_ALLOCATIONS = 64 };
emu_word_t *emu_word(const void *address);

// races.c
void emu_access(const void *address, size_t size, int kind);
void emu_new_epoch(void);

// threads.c
void emu_run_kernel(const emu_launch_t *launch);
int emu_current_thread(void); // -1 in host code
bool emu_is_thread_memory(const void *address);

// stream.c
// Queues work, which is tried whenever the stream is polled until it returns true. Frees `context` then.
void emu_enqueue(cudaStream_t stream, bool (*advance)(void *context), void *context);
void emu_drain(void);
extern bool emu_group_pending; // NCCL has work that is not on the stream yet
