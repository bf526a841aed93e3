// What a run has to tell while it works. The library prints nothing: a program may listen.
#pragma once
#include "base/types.h"

typedef struct {
    void (*phase)(const char *name);
    void (*progress)(double fraction);
    void (*warning)(const char *text);
} listener_t;

void events_listen(const listener_t *listener);

// `name` must outlive the run.
void event_phase(const char *name);
void event_progress(uint64_t done, uint64_t total);

// Only rank 0 is listened to, so every rank may raise the same warning.
void event_warning(const char *format, ...) __attribute__((format(printf, 1, 2)));
