// The quickest ways through a line. They read up to 8 bytes past its end.
#pragma once
#include "io/tables/fields.h"

// Reads up to 8 digits at once. Returns how many there were.
static inline unsigned read_digit_word(const char *text, uint64_t *value) {
    uint64_t word = 0;
    memcpy(&word, text, sizeof word);
    word ^= 0x3030303030303030ULL;
    const uint64_t others = ((word + 0x7676767676767676ULL) | word) & 0x8080808080808080ULL;
    const unsigned count = others ? (unsigned)__builtin_ctzll(others) / 8 : 8;
    word <<= (64 - 8 * count) % 64;
    word = (word * 10 + (word >> 8)) & 0x00ff00ff00ff00ffULL;
    word = (word * 100 + (word >> 16)) & 0x0000ffff0000ffffULL;
    *value = (word * 10000 + (word >> 32)) & 0xffffffffULL;
    return count;
}

// Reads a plain number of up to 18 digits with no leading zero. Returns where it ends, or NULL.
static inline const char *read_plain_id(const char *text, uint64_t *value) {
    unsigned count = read_digit_word(text, value);
    if (UNLIKELY(count == 8))
        for (; count < 18 && is_digit(text[count]); count++)
            *value = *value * 10 + (uint64_t)(text[count] - '0');
    return UNLIKELY(count == 0 || (text[0] == '0' && count > 1)) ? NULL : text + count;
}

// Reads up to 18 digits, with a point among them or not. Returns where they end, or NULL.
static inline const char *read_plain_decimal(const char *text, decimal_t *number) {
    uint64_t digits = 0, fraction = 0;
    const bool has_one_digit = is_digit(text[0]) && text[1] == '.'; // a branch finds that sooner
    const char *c = has_one_digit ? text + 1 : read_plain_id(text, &digits);
    unsigned places = 0;
    digits = has_one_digit ? (uint64_t)(text[0] - '0') : digits;
    if (c && *c == '.') {
        const char *first = ++c;
        for (c += read_digit_word(c, &fraction); UNLIKELY(is_digit(*c)); c++)
            fraction = 10 * fraction + (uint64_t)(*c - '0');
        places = (unsigned)(c - first);
        if (UNLIKELY(c - text > (digits ? 19 : 20)))
            return NULL;
        digits = digits * powers_of_ten[places] + fraction;
    }
    *number = (decimal_t){digits, (uint8_t)places, false};
    return c;
}

// Finds the next line end or quote, 8 bytes at a time. Each of those is below '#', as few other bytes are.
static inline const char *skip_plain_text(const char *c) {
    for (;; c += 8) {
        uint64_t word = 0;
        memcpy(&word, c, sizeof word);
        // A bit may be set in vain, but none is missing.
        for (uint64_t low = (word - 0x2323232323232323ULL) & ~word & 0x8080808080808080ULL; low;
             low &= low - 1) {
            const char *found = c + __builtin_ctzll(low) / 8;
            if (is_line_end(*found) || *found == '"')
                return found;
        }
    }
}
