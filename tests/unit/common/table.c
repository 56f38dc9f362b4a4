#include "common/table.h"

#include "common/random.h"
#include "tests/unit/check.h"

TEST(agrees_with_an_array) {
    enum { KEYS = 300 };
    uint32_t truth[KEYS];
    for (int i = 0; i < KEYS; i++) truth[i] = TABLE_NONE;
    table t = {0};
    rng r = {1};
    for (uint32_t step = 0; step < 20000; step++) {
        int key = rng_int(&r, 0, KEYS - 1);
        assert_int_equal(table_get(&t, key), truth[key]);
        truth[key] = rng_int(&r, 0, 1) ? step : TABLE_NONE;
        if (truth[key] == TABLE_NONE)
            table_remove(&t, key);
        else
            *table_slot(&t, key, 0) = step;
    }
    table_free(&t);
}

TEST(reserving_keeps_what_is_there) {
    table t = {0};
    for (uint32_t i = 0; i < 100; i++) table_slot(&t, table_key_xy(i, -1), i);
    table_reserve(&t, 5000);
    size_t capacity = t.capacity;
    for (uint32_t i = 0; i < 5000; i++)
        assert_int_equal(*table_slot(&t, table_key_xy(i, -1), 7), i < 100 ? i : 7);
    assert_int_equal(t.capacity, capacity);
    table_free(&t);
}

RUN_TESTS(CASE(agrees_with_an_array), CASE(reserving_keeps_what_is_there))
