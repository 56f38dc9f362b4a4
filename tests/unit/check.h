/* check.h: what every unit test includes. It brings in cmocka, after the headers that cmocka needs, and
 * adds shorthands: define each test with TEST(name), and end the file with RUN_TESTS(CASE(name), ...). */
#pragma once
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

/* cmocka's fail() macro would hide the function in common/error.h. Tests use fail_msg(), which is
 * redefined here without it. */
#undef fail
#undef fail_msg
#define fail_msg(...) (print_error(__VA_ARGS__), print_error("\n"), _fail(__FILE__, __LINE__))

/* Fails unless a and b differ by at most `within`. NaN always fails. */
#define assert_near(a, b, within)                                                                            \
    do {                                                                                                     \
        double got_ = (a);                                                                                   \
        double wanted_ = (b);                                                                                \
        if (!(fabs(got_ - wanted_) <= (within))) fail_msg("%s is %.9g, not %.9g", #a, got_, wanted_);        \
    } while (0)

#define TEST(name) static void name(void **state __attribute__((unused)))
#define CASE(name) cmocka_unit_test(name)
#define RUN_TESTS(...)                                                                                       \
    int main(void) {                                                                                         \
        const struct CMUnitTest tests[] = {__VA_ARGS__};                                                     \
        return cmocka_run_group_tests(tests, NULL, NULL);                                                    \
    }
