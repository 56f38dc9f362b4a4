/* Tests how the JSON writer formats numbers and escapes strings. */
#include "common/json_writer.h"

#include "common/random.h"
#include "tests/unit/check.h"

#include <stdio.h>

static void assert_written_as_printf_does(double value) {
    char wanted[32];
    snprintf(wanted, sizeof wanted, "%.15g", value);
    json_writer writer = {0};
    json_number(&writer, NULL, value);
    assert_string_equal(json_text(&writer), wanted);
    json_free(&writer);
}

TEST(numbers_match_printf_with_fifteen_digits) {
    static const double edges[] = {0, -0.0, 0.001, -0.0001, 0.1 + 0.2, 100, 99999999999.999, 1e11, 1e300};
    for (size_t i = 0; i < COUNT_OF(edges); i++) assert_written_as_printf_does(edges[i]);
    rng generator = {1};
    for (int i = 0; i < 20000; i++) {
        double digits = (double)(rng_next(&generator) >> (10 + i % 53));
        assert_written_as_printf_does((i % 2 ? digits : -digits) / pow(10, i % 5));
    }
}

TEST(strings_are_escaped) {
    json_writer writer = {0};
    json_string(&writer, "a\"", "\\b\nä\xff.");
    assert_string_equal(json_text(&writer), "\"a\\\"\":\"\\\\b\\u000aä\\ufffd.\"");
    json_free(&writer);
}

RUN_TESTS(CASE(numbers_match_printf_with_fifteen_digits), CASE(strings_are_escaped))
