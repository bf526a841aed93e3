#include "base/events.h"

#include "base/status.h"

#include <stdarg.h>
#include <stdio.h>

static const listener_t *present_listener;

void events_listen(const listener_t *listener) {
    present_listener = listener;
}

void event_phase(const char *name) {
    if (present_listener)
        present_listener->phase(name);
}

void event_progress(uint64_t done, uint64_t total) {
    if (present_listener && total)
        present_listener->progress((double)done / (double)total);
}

void event_warning(const char *format, ...) {
    if (!present_listener)
        return;
    char text[MESSAGE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    present_listener->warning(make_printable(text));
}
