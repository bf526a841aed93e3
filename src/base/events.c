#include "base/events.h"

#include <stdarg.h>
#include <stdio.h>

static _Thread_local const listener_t *present_listener;

void events_listen(const listener_t *listener) {
    present_listener = listener;
}

void event_phase(const char *name) {
    if (present_listener)
        present_listener->phase(present_listener->context, name);
}

void event_progress(uint64_t done, uint64_t total) {
    if (present_listener && total)
        present_listener->progress(present_listener->context, (double)done / (double)total);
}

void event_warning(const char *format, ...) {
    if (!present_listener)
        return;
    char text[MESSAGE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    present_listener->warning(present_listener->context, make_printable(text));
}

status_t event_poll(void) {
    const listener_t *listener = present_listener;
    return listener && listener->stops && listener->stops(listener->context)
               ? FAIL(INTERRUPTED, "the run was interrupted")
               : OK;
}
