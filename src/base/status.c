#include "base/status.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static _Thread_local char message[MESSAGE_BYTES];

// The bytes of the character at `c`, or 0 if it is a control character or not UTF-8.
static size_t printable_size(const unsigned char *c) {
    if (c[0] < 0x80)
        return c[0] >= ' ' && c[0] != 0x7f;
    if (c[0] < 0xc2 || c[0] > 0xf4 || (c[0] == 0xc2 && c[1] < 0xa0))
        return 0;
    const size_t size = c[0] < 0xe0 ? 2 : c[0] < 0xf0 ? 3 : 4;
    for (size_t i = 1; i < size; i++)
        if ((c[i] & 0xc0) != 0x80)
            return 0;
    return size;
}

char *make_printable(char *text) {
    for (char *c = text; *c;) {
        const size_t size = printable_size((unsigned char *)c);
        if (size == 0)
            *c = *c == '\t' ? ' ' : '?';
        c += GREATER(size, 1);
    }
    return text;
}

shown_t shown(const char *text) {
    shown_t copy;
    snprintf(copy.text, sizeof copy.text, "%s", text);
    make_printable(copy.text);
    return copy;
}

void set_failure_message(const char *format, ...) {
    char text[MESSAGE_BYTES] = "";
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    memcpy(message, make_printable(text), sizeof text);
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
