#include "io/bytes/shares.h"
#include "unit.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static const char header[] = "# a header\n", short_line[] = "10 20\n", long_line[] = "1000000 2000000\n";
enum { START = sizeof header - 1, SHORT = sizeof short_line - 1, LONG = sizeof long_line - 1 };

// Short lines fill the first `half` bytes after the header, and long ones the rest.
static source_t write_sorted_text(uint64_t half) {
    source_t source = {.path = "/tmp/pico-shares-XXXXXX", .size = START + 2 * half};
    FILE *file = fdopen(mkstemp(source.path), "w");
    assert_non_null(file);
    fputs(header, file);
    for (uint64_t at = 0; at < 2 * half; at += at < half ? SHORT : LONG)
        fputs(at < half ? short_line : long_line, file);
    assert_int_equal(fclose(file), 0);
    return source;
}

static uint64_t lines_before(uint64_t offset, uint64_t half) {
    return offset < half ? offset / SHORT : half / SHORT + (offset - half) / LONG;
}

TEST(shares_cover_the_text_once) {
    const uint64_t halves[] = {0, 48, 48 << 15};
    for (size_t i = 0; i < COUNT_OF(halves); i++) {
        const source_t source = write_sorted_text(halves[i]);
        for (int shares = 1; shares < 200; shares += shares / 2 + 1) {
            byte_share_t found = {0};
            for (int share = 0; share < shares; share++) {
                const uint64_t begin = found.end;
                assert_ok(find_byte_share(&source, START, share, shares, &found));
                assert_int_equal(found.begin, begin);
                assert_in_range(found.end, begin, 2 * halves[i]);
            }
            assert_int_equal(found.end, 2 * halves[i]);
        }
        unlink(source.path);
    }
}

// Equal bytes would give the first shares 45% more than the mean.
TEST(no_share_of_a_sorted_text_has_many_more_lines_than_the_mean) {
    const uint64_t half = 48 << 15;
    const source_t source = write_sorted_text(half);
    for (int shares = 2; shares <= 64; shares *= 2)
        for (int share = 0; share < shares; share++) {
            byte_share_t found = {0};
            assert_ok(find_byte_share(&source, START, share, shares, &found));
            assert_in_range(lines_before(found.end, half) - lines_before(found.begin, half), 1,
                            lines_before(2 * half, half) * 120 / 100 / (uint64_t)shares);
        }
    unlink(source.path);
}

RUN_TESTS(cmocka_unit_test(shares_cover_the_text_once),
          cmocka_unit_test(no_share_of_a_sorted_text_has_many_more_lines_than_the_mean))
