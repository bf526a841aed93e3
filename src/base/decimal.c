#include "base/decimal.h"

#include <float.h>
#include <math.h>
#include <string.h>

// clang-format off
const uint64_t powers_of_ten[] = {
    1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000, 1000000000, 10000000000, 100000000000,
    1000000000000, 10000000000000, 100000000000000, 1000000000000000, 10000000000000000, 100000000000000000,
    1000000000000000000, 10000000000000000000U};
// clang-format on

enum { GREATEST_POWER = COUNT_OF(powers_of_ten) - 1 };

bool decimal_make(uint64_t digits, int64_t exponent, decimal_t *number) {
    bool is_cut = false;
    for (; digits && exponent < 0 && (digits % 10 == 0 || exponent < -MOST_PLACES); digits /= 10, exponent++)
        is_cut |= digits % 10 != 0;
    *number = (decimal_t){digits, (uint8_t)(digits && exponent < 0 ? -exponent : 0), is_cut};
    return !digits || exponent <= 0 ||
           (exponent <= GREATEST_POWER &&
            !__builtin_mul_overflow(digits, powers_of_ten[exponent], &number->digits));
}

static long double power_of_ten(int exponent) {
    long double power = 1;
    for (; exponent > GREATEST_POWER; exponent -= GREATEST_POWER)
        power *= powers_of_ten[GREATEST_POWER];
    return power * powers_of_ten[exponent];
}

bool decimal_of_real(double real, bool is_single, decimal_t *number) {
    if (real >= 0x1p64)
        return false;
    if (real == (double)(uint64_t)real)
        return decimal_make((uint64_t)real, 0, number);
    // The leading digit is at this power of ten, or at the next.
    const int leading = (int)floor(ilogb(real) * 0.3010299956639812);
    for (int places = GREATER((is_single ? FLT_DIG : DBL_DIG) - 2 - leading, 0);; places++) {
        const long double power = power_of_ten(places);
        const long long digits = llrintl((long double)real * power);
        const double back = (double)(digits / power);
        if ((is_single ? (double)(float)back : back) == real || digits > (long long)powers_of_ten[17])
            return decimal_make((uint64_t)digits, -places, number);
    }
}

uint64_t decimal_units(decimal_t number, int places, rounding_t rounding) {
    const int shift = places - number.places;
    uint64_t units = 0;
    if (shift >= 0 && number.digits)
        return shift > GREATEST_POWER || __builtin_mul_overflow(number.digits, powers_of_ten[shift], &units)
                   ? UINT64_MAX
                   : units;
    if (!number.digits || -shift > GREATEST_POWER)
        return rounding == ROUND_UP && number.digits;
    const uint64_t unit = powers_of_ten[-shift], rest = number.digits % unit;
    return number.digits / unit +
           (rounding == ROUND_UP ? rest > 0 : rounding == ROUND_NEAREST && rest >= unit / 2);
}

decimal_text_t decimal_text(wide_sum_t units, unsigned places) {
    decimal_text_t decimal;
    char *const end = decimal.text + sizeof decimal.text - 1, *next = end;
    *next = '\0';
    for (unsigned place = 0; units || place <= places; place++) {
        const wide_sum_t rest = units >> 64 ? units / 10 : (uint64_t)units / 10;
        if (place == places && next < end)
            *--next = '.';
        if (units != 10 * rest || place >= places || next < end)
            *--next = (char)('0' + (units - 10 * rest));
        units = rest;
    }
    memmove(decimal.text, next, (size_t)(end - next) + 1);
    return decimal;
}

status_t bytes_append_decimal(bytes_t *bytes, uint64_t units, unsigned places, char terminator) {
    decimal_text_t decimal = decimal_text(units, places);
    const size_t size = strlen(decimal.text);
    decimal.text[size] = terminator;
    return bytes_append(bytes, decimal.text, size + (terminator != '\0'));
}
