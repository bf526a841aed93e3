// A small set of texts that others own. Unlike string_index_t it allocates nothing, so it serves checks that
// cannot fail, such as recognising a format. A zeroed value is empty.
#pragma once
#include "base/bytes.h"

#include <xxhash.h>

enum { WORD_SET_SLOTS = 2048, MOST_WORDS = WORD_SET_SLOTS / 2 }; // further words are ignored

typedef struct {
    text_t slots[WORD_SET_SLOTS];
    size_t count;
} word_set_t;

// The slot of `word`, or the free one where it belongs.
static inline size_t word_slot(const word_set_t *set, text_t word) {
    size_t slot = XXH3_64bits(word.data, word.size) % WORD_SET_SLOTS;
    while (set->slots[slot].data && text_compare(set->slots[slot], word) != 0)
        slot = (slot + 1) % WORD_SET_SLOTS;
    return slot;
}

static inline bool has_word(const word_set_t *set, text_t word) {
    return set->slots[word_slot(set, word)].data != NULL;
}

// False if it was there already.
static inline bool add_word(word_set_t *set, text_t word) {
    text_t *slot = &set->slots[word_slot(set, word)];
    const bool is_new = !slot->data;
    if (is_new && set->count < MOST_WORDS) {
        *slot = word;
        set->count++;
    }
    return is_new;
}
