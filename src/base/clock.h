// Clocks that never step back, in seconds.
#pragma once
#include "base/types.h"

#include <time.h>

// This machine's time, even in a simulation.
static inline double real_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

// The time that a run reports.
#if PICO_SIMULATED
#include <mpi.h>
#define clock_seconds MPI_Wtime
#else
#define clock_seconds real_seconds
#endif

static inline void sleep_seconds(double seconds) {
    const time_t whole = (time_t)seconds;
    const struct timespec span = {whole, (long)((seconds - (double)whole) * 1e9)};
    nanosleep(&span, NULL);
}
