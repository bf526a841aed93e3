// What a run has to tell while it works. The library prints nothing: the thread that calls it may listen.
#pragma once
#include "base/status.h"

typedef struct {
    void (*phase)(void *context, const char *name);
    void (*progress)(void *context, double fraction);
    void (*warning)(void *context, const char *text);
    bool (*stops)(void *context); // may be NULL
    void *context;
} listener_t;

// For this thread's events; those of the workers are dropped. NULL ends it.
void events_listen(const listener_t *listener);

// `name` must outlive the run.
void event_phase(const char *name);
void event_progress(uint64_t done, uint64_t total);

// Only rank 0 is listened to, so every rank may raise the same warning.
void event_warning(const char *format, ...) __attribute__((format(printf, 1, 2)));

// Fails with INTERRUPTED if the listener wants the run to stop. Long loops ask.
status_t event_poll(void);
