// A GPU can hold more than 2^32 arcs, and no test can. So for the length of a launch, the offsets into each
// long array are raised past 2^32 and its pointer is lowered to match. An offset that is cut to 32 bits then
// leads far outside the array.
#include "emu.h"

#include "kernels/cuda/launch.h"

#define FAR_AWAY (3ULL << 32)

static void shift_offsets(arc_t *offsets, size_t count, uint64_t shift) {
    for (size_t i = 0; offsets && i <= count; i++)
        offsets[i] += shift;
}

// NOLINTNEXTLINE(performance-no-int-to-ptr): the pointer leaves its array on purpose
#define LOWER(pointer, shift)                                                                                \
    ((pointer) = (pointer) ? (void *)((uintptr_t)(pointer) - (shift) * sizeof *(pointer)) : NULL)

void emu_shift_rows(void *argument, size_t argument_bytes, bool away) {
    if (argument_bytes != sizeof(job_t) || emu_setting("PICO_EMU_SEED", 1) % 2 == 0)
        return;
    job_t *job = argument;
    gpu_arrays_t *arrays = &job->arrays;
    const uint64_t shift = away ? FAR_AWAY : 0 - FAR_AWAY;
    shift_offsets(arrays->offsets, (size_t)job->owned + job->ghosts, shift);
    shift_offsets(arrays->bin_starts, job->owned, shift);
    shift_offsets(arrays->watch_starts, job->owned, shift);
    shift_offsets(arrays->outbox_starts, job->ranks, shift);
    // NOLINTBEGIN(performance-no-int-to-ptr): pointer arithmetic may not leave an array
    LOWER(arrays->targets, shift);
    LOWER(arrays->weights, shift);
    LOWER(arrays->kept_targets, shift);
    LOWER(arrays->bins, shift);
    LOWER(arrays->watchers, shift);
    LOWER(arrays->outbox, shift);
    LOWER(arrays->host_outbox, shift);
    // NOLINTEND(performance-no-int-to-ptr)
}
