// A growing buffer, and a view of text that someone else owns. Zeroed values are empty and ready.
#pragma once
#include "base/memory.h"

#include <string.h>

typedef struct {
    char *data;
    size_t size, capacity;
} bytes_t;

typedef struct {
    const char *data;
    size_t size;
} text_t;

#define ITEMS(bytes, type) ((type *)(void *)(bytes).data)
#define ITEM_COUNT(bytes, type) ((bytes).size / sizeof(type))

// Makes room for `extra` more bytes.
status_t bytes_reserve(bytes_t *bytes, size_t extra);
status_t bytes_resize(bytes_t *bytes, size_t size); // what it held is lost
void bytes_free(bytes_t *bytes);

static inline status_t bytes_append(bytes_t *bytes, const void *data, size_t size) {
    if (UNLIKELY(!bytes->data || bytes->capacity - bytes->size < size))
        TRY(bytes_reserve(bytes, size));
    if (size)
        memcpy(bytes->data + bytes->size, data, size);
    bytes->size += size;
    return OK;
}

static inline status_t bytes_append_char(bytes_t *bytes, char character) {
    return bytes_append(bytes, &character, 1);
}

// memcpy for items that are usually one or two words, and whose size is not known at compile time.
static inline void copy_item(void *to, size_t to_index, const void *from, size_t from_index, size_t size) {
    if (size == 4)
        memcpy((char *)to + to_index * 4, (const char *)from + from_index * 4, 4);
    else if (size == 8)
        memcpy((char *)to + to_index * 8, (const char *)from + from_index * 8, 8);
    else
        memcpy((char *)to + to_index * size, (const char *)from + from_index * size, size);
}

// From an array of unsigned integers of 1, 4 or 8 bytes.
static inline uint64_t number_at(const void *numbers, size_t size, size_t index) {
    return size == 4   ? ((const uint32_t *)numbers)[index]
           : size == 8 ? ((const uint64_t *)numbers)[index]
                       : ((const uint8_t *)numbers)[index];
}

// Appends the number in decimal, then `terminator` unless it is NUL.
status_t bytes_append_integer(bytes_t *bytes, uint64_t bits, bool is_signed, char terminator);
#define bytes_append_number(bytes, number, terminator) bytes_append_integer(bytes, number, false, terminator)

static inline text_t text_of(const char *string) {
    return (text_t){string, strlen(string)};
}

// What is left of `text` from `place` on.
static inline text_t text_from(text_t text, const char *place) {
    return (text_t){place, (size_t)(text.data + text.size - place)};
}

// Byte order, with a prefix before its extensions.
int text_compare(text_t a, text_t b);

// These three ignore the case of ASCII letters.
bool text_is(text_t text, const char *word);
bool text_starts(text_t text, const char *prefix);
bool text_ends(text_t text, const char *suffix);

// The position of `word` in a NULL-terminated list, or -1.
int word_index(const char *const *words, const char *word);
