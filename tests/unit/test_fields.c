#include "io/tables/fields.h"
#include "unit.h"

TEST(ids_are_read_exactly) {
    static const struct {
        const char *text;
        number_kind_t kind;
        uint64_t value;
    } cases[] = {
        {"0", NUMBER_PLAIN, 0},
        {"+7", NUMBER_PLAIN, 7},
        {"-0", NUMBER_PLAIN, 0},
        {"3.0", NUMBER_PLAIN, 3},
        {"3.000000000000000000e+00", NUMBER_PLAIN, 3},
        {"1.2e3", NUMBER_PLAIN, 1200},
        {"1e+05", NUMBER_PLAIN, 100000},
        {"9007199254740993", NUMBER_PLAIN, 9007199254740993ULL},
        {"9.007199254740993e15", NUMBER_PLAIN, 9007199254740993ULL},
        {"-9223372036854775808", NUMBER_NEGATIVE, 1ULL << 63},
        {"18446744073709551615", NUMBER_HUGE, UINT64_MAX},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        uint64_t value = 1;
        assert_int_equal(parse_id(text_of(cases[i].text), &value), cases[i].kind);
        assert_int_equal(value, cases[i].value);
    }
}

TEST(other_text_is_no_id) {
    static const char *const cases[] = {"",
                                        "-",
                                        ".",
                                        "1.5",
                                        "1e-1",
                                        "12e3",
                                        "1,0",
                                        "0x10",
                                        "1 2",
                                        "nan",
                                        "1.0e",
                                        "18446744073709551616",
                                        "-9223372036854775809",
                                        "1.0e+9999"};
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_int_equal(parse_id(text_of(cases[i]), &(uint64_t){0}), NUMBER_NONE);
}

static void assert_text(text_t text, const char *expected) {
    assert_int_equal(text.size, strlen(expected));
    assert_memory_equal(text.data, expected, text.size);
}

TEST(lines_end_in_three_ways) {
    static const char *const expected[] = {"a", "b", "c", "", "d"};
    text_t rest = text_of("a\nb\r\nc\r\rd"), line;
    for (size_t i = 0; i < COUNT_OF(expected); i++) {
        assert_true(take_line(&rest, &line));
        assert_text(line, expected[i]);
    }
    assert_false(take_line(&rest, &line));
}

TEST(quotes_protect_separators_and_line_ends) {
    static const char *const expected[] = {"a,b", "say \"x\"", "5\" disk", "", "two\nlines", ""};
    text_t rest = text_of("\"a,b\", \"say \"\"x\"\"\" ,5\" disk,,\"two\nlines\",\nnext"), record, value;
    bytes_t scratch = {0};
    field_t field;
    assert_true(take_record(&rest, ",", &record));
    for (size_t i = 0; i < COUNT_OF(expected); i++) {
        assert_true(take_field(&record, ',', &field));
        assert_ok(field_value(&field, &scratch, &value));
        assert_text(value, expected[i]);
    }
    assert_false(take_field(&record, ',', &field));
    assert_text(rest, "next");
    bytes_free(&scratch);
}

TEST(zeros_are_told_from_small_values) {
    assert_true(only_zeros(text_of(" 0.000e+05 -0")));
    assert_false(only_zeros(text_of("0 1e-300")));
    assert_false(only_zeros(text_of("  ")));
}

RUN_TESTS(cmocka_unit_test(ids_are_read_exactly), cmocka_unit_test(other_text_is_no_id),
          cmocka_unit_test(lines_end_in_three_ways),
          cmocka_unit_test(quotes_protect_separators_and_line_ends),
          cmocka_unit_test(zeros_are_told_from_small_values))
