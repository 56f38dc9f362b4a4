#include "common/sort.h"

#include "common/array.h"
#include "common/random.h"
#include "tests/unit/check.h"

TEST(agrees_with_qsort_at_every_length) {
    enum { LONGEST = 300 };
    rng r = {1};
    uint64_t items[LONGEST];
    uint64_t truth[LONGEST];
    uint64_t spare[LONGEST];
    for (size_t count = 0; count <= LONGEST; count++) {
        uint64_t mask = count % 3 ? UINT64_MAX : 7; /* the second makes many equal */
        for (size_t i = 0; i < count; i++) truth[i] = items[i] = rng_next(&r) & mask;
        qsort(truth, count, sizeof *truth, ascending_u64);
        sort_u64(items, count, spare);
        for (size_t i = 0; i < count; i++) assert_int_equal(items[i], truth[i]);
    }
}

RUN_TESTS(CASE(agrees_with_qsort_at_every_length))
