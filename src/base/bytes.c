#include "base/bytes.h"

#include <strings.h>

status_t bytes_reserve(bytes_t *bytes, size_t extra) {
    if (bytes->data && bytes->capacity - bytes->size >= extra)
        return OK;
    // A huge page is touched whole, and a rank has a buffer for every other. So none is taken for spare room.
    const size_t needed = bytes->size + extra, doubled = GREATER(needed, 2 * bytes->capacity + 64),
                 capacity = needed <= LARGEST_SMALL_BLOCK ? LESSER(doubled, LARGEST_SMALL_BLOCK) : doubled;
    char *data = NULL;
    TRY(ALLOCATE_UNSET(data, capacity));
    if (bytes->data)
        memcpy(data, bytes->data, bytes->size);
    RELEASE(bytes->data);
    bytes->data = data;
    bytes->capacity = capacity;
    return OK;
}

status_t bytes_resize(bytes_t *bytes, size_t size) {
    bytes->size = 0;
    TRY(bytes_reserve(bytes, size));
    bytes->size = size;
    return OK;
}

void bytes_free(bytes_t *bytes) {
    RELEASE(bytes->data);
    *bytes = (bytes_t){0};
}

status_t bytes_append_integer(bytes_t *bytes, uint64_t bits, bool is_signed, char terminator) {
    const bool is_negative = is_signed && bits >> 63;
    uint64_t number = is_negative ? 0 - bits : bits;
    char digits[22];
    size_t start = sizeof digits;
    if (terminator)
        digits[--start] = terminator;
    do {
        digits[--start] = (char)('0' + number % 10);
        number /= 10;
    } while (number);
    if (is_negative)
        digits[--start] = '-';
    return bytes_append(bytes, digits + start, sizeof digits - start);
}

int text_compare(text_t a, text_t b) {
    const size_t common = LESSER(a.size, b.size);
    const int order = common ? memcmp(a.data, b.data, common) : 0;
    return order ? order : (a.size > b.size) - (a.size < b.size);
}

bool text_starts(text_t text, const char *prefix) {
    const size_t size = strlen(prefix);
    return text.size >= size && (size == 0 || strncasecmp(text.data, prefix, size) == 0);
}

bool text_is(text_t text, const char *word) {
    return text.size == strlen(word) && text_starts(text, word);
}

bool text_ends(text_t text, const char *suffix) {
    const size_t size = strlen(suffix);
    return text.size >= size && text_is((text_t){text.data + text.size - size, size}, suffix);
}

int word_index(const char *const *words, const char *word) {
    for (int i = 0; words[i]; i++)
        if (strcmp(words[i], word) == 0)
            return i;
    return -1;
}
