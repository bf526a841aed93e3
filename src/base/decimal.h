// Decimal numbers that are not negative, held exactly.
#pragma once
#include "base/bytes.h"

enum { MOST_PLACES = 99 };

typedef struct {
    uint64_t digits; // the value times 10^places
    uint8_t places;
    bool is_cut; // further digits did not fit
} decimal_t;

// From digits x 10^exponent, with no zero at the end of its fraction. False if 64 bits do not hold it.
bool decimal_make(uint64_t digits, int64_t exponent, decimal_t *number);

// The decimal of the fewest digits that reads back as this finite real, as a float if `is_single`.
bool decimal_of_real(double real, bool is_single, decimal_t *number);

// The number in units of 10^-places, or UINT64_MAX if there are too many.
typedef enum { ROUND_DOWN, ROUND_NEAREST, ROUND_UP } rounding_t;
uint64_t decimal_units(decimal_t number, int places, rounding_t rounding);

__extension__ typedef unsigned __int128 wide_sum_t;

// With no zero at the end of its fraction.
typedef struct {
    char text[MOST_PLACES + 5];
} decimal_text_t;
decimal_text_t decimal_text(wide_sum_t units, unsigned places);
status_t bytes_append_decimal(bytes_t *bytes, uint64_t units, unsigned places,
                              char terminator); // or NUL for none

extern const uint64_t powers_of_ten[20];
