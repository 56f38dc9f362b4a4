/* Tests the sort of 64-bit integers against qsort(). */
#include "common/sort.h"

#include "common/array.h"
#include "common/random.h"
#include "tests/unit/check.h"

TEST(agrees_with_qsort_at_every_length) {
    enum { MAX_COUNT = 300 };
    rng generator = {1};
    uint64_t items[MAX_COUNT];
    uint64_t expected[MAX_COUNT];
    uint64_t scratch[MAX_COUNT];
    for (size_t count = 0; count <= MAX_COUNT; count++) {
        uint64_t mask = count % 3 ? UINT64_MAX : 7; /* a mask of 7 makes many duplicates */
        for (size_t i = 0; i < count; i++) expected[i] = items[i] = rng_next(&generator) & mask;
        qsort(expected, count, sizeof *expected, ascending_u64);
        sort_u64(items, count, scratch);
        for (size_t i = 0; i < count; i++) assert_int_equal(items[i], expected[i]);
    }
}

RUN_TESTS(CASE(agrees_with_qsort_at_every_length))
