#include "base/status.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static _Thread_local char message[MESSAGE_BYTES];

void set_failure_message(const char *format, ...) {
    char text[MESSAGE_BYTES] = "";
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    memcpy(message, text, sizeof text);
}

const char *failure_message(void) {
    return message;
}

failure_t failure_of(status_t status) {
    failure_t failure = {.status = status};
    memcpy(failure.message, message, sizeof message);
    return failure;
}

status_t failure_raise(const failure_t *failure) {
    return failure->status == OK ? OK : FAIL(failure->status, "%s", failure->message);
}
