/* check.h: cmocka, with the headers that it needs before it. */
#pragma once
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

/* Our own fail() reports an error; tests use fail_msg(). */
#undef fail
#undef fail_msg
#define fail_msg(...) (print_error(__VA_ARGS__), print_error("\n"), _fail(__FILE__, __LINE__))

#define assert_near(a, b, within)                                                                            \
    do {                                                                                                     \
        double got_ = (a), wanted_ = (b);                                                                    \
        if (!(fabs(got_ - wanted_) <= (within))) fail_msg("%s is %.9g, not %.9g", #a, got_, wanted_);        \
    } while (0)

#define TEST(name) static void name(void **state __attribute__((unused)))
#define CASE(name) cmocka_unit_test(name)
#define RUN_TESTS(...)                                                                                       \
    int main(void) {                                                                                         \
        const struct CMUnitTest tests[] = {__VA_ARGS__};                                                     \
        return cmocka_run_group_tests(tests, NULL, NULL);                                                    \
    }
