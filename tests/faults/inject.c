// Linked into pico-dist-faults with --wrap, so that the product itself has no test hooks.
//
// PICO_FAULT=ACTION:RANK:WHEN
//   allocation:R:N   the Nth allocation fails; a run that makes fewer says so on standard output
//   kill, stop, term, slow or pause:R:PHASE   at the start of a phase; "metis" is the call of METIS
// `slow` takes 4 s longer; `pause` prints "paused" and does the same.
#include "base/clock.h"
#include "base/memory.h"

#include <metis.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

// What follows "action:rank:" if the fault is that action on this rank, or NULL.
static const char *when(const char *action) {
    const char *fault = getenv("PICO_FAULT"), *rank = getenv("OMPI_COMM_WORLD_RANK");
    char prefix[64];
    const size_t length = (size_t)snprintf(prefix, sizeof prefix, "%s:%s:", action, rank ? rank : "0");
    return fault && strncmp(fault, prefix, length) == 0 ? fault + length : NULL;
}

static bool strikes(const char *action, const char *phase) {
    const char *moment = when(action);
    return moment && strcmp(moment, phase) == 0;
}

static void reach(const char *phase) {
    if (strikes("kill", phase))
        kill(getpid(), SIGKILL);
    if (strikes("stop", phase))
        kill(getpid(), SIGSTOP);
    if (strikes("term", phase))
        kill(getpid(), SIGTERM);
    if (strikes("pause", phase) && puts("paused") >= 0)
        fflush(stdout);
    if (strikes("slow", phase) || strikes("pause", phase) || strikes("term", phase))
        sleep_seconds(4);
}

static atomic_ulong allocations;

__attribute__((destructor)) static void tell_if_never_struck(void) {
    const char *moment = when("allocation");
    if (moment && allocations < strtoul(moment, NULL, 10))
        printf("allocations: %lu\n", (unsigned long)allocations);
}

// NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names
status_t __real_memory_allocate(void *address, size_t count, size_t item_bytes, bool zeroed);
status_t __wrap_memory_allocate(void *address, size_t count, size_t item_bytes, bool zeroed);
void __real_event_phase(const char *name);
void __wrap_event_phase(const char *name);
int __real_fsync(int descriptor);
int __wrap_fsync(int descriptor);
int __real_METIS_SetDefaultOptions(idx_t *options);
int __wrap_METIS_SetDefaultOptions(idx_t *options);

status_t __wrap_memory_allocate(void *address, size_t count, size_t item_bytes, bool zeroed) {
    const char *moment = when("allocation");
    const bool fails = moment && ++allocations == strtoul(moment, NULL, 10);
    return __real_memory_allocate(address, fails ? SIZE_MAX : count, item_bytes, zeroed);
}

void __wrap_event_phase(const char *name) {
    __real_event_phase(name);
    reach(name);
}

// "commit" is the last moment before a complete file takes the output's name.
int __wrap_fsync(int descriptor) {
    reach("commit");
    return __real_fsync(descriptor);
}

int __wrap_METIS_SetDefaultOptions(idx_t *options) {
    reach("metis");
    return __real_METIS_SetDefaultOptions(options);
}
// NOLINTEND(bugprone-reserved-identifier)
