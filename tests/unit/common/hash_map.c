/* Tests the hash map against a plain array, under random insertions and removals. */
#include "common/hash_map.h"

#include "common/random.h"
#include "tests/unit/check.h"

TEST(agrees_with_an_array) {
    enum { KEYS = 300 };
    uint32_t expected[KEYS];
    for (int i = 0; i < KEYS; i++) expected[i] = NO_INDEX;
    hash_map map = {0};
    rng generator = {1};
    for (uint32_t step = 0; step < 20000; step++) {
        int key = rng_int(&generator, 0, KEYS - 1);
        assert_int_equal(hash_map_get(&map, key), expected[key]);
        expected[key] = rng_int(&generator, 0, 1) ? step : NO_INDEX;
        if (expected[key] == NO_INDEX)
            hash_map_remove(&map, key);
        else
            *hash_map_get_or_add(&map, key, 0) = step;
    }
    hash_map_free(&map);
}

TEST(reserving_keeps_what_is_there) {
    hash_map map = {0};
    for (uint32_t i = 0; i < 100; i++) hash_map_get_or_add(&map, hash_map_key_xy(i, -1), i);
    hash_map_reserve(&map, 5000);
    size_t capacity = map.capacity;
    for (uint32_t i = 0; i < 5000; i++)
        assert_int_equal(*hash_map_get_or_add(&map, hash_map_key_xy(i, -1), 7), i < 100 ? i : 7);
    assert_int_equal(map.capacity, capacity);
    hash_map_free(&map);
}

RUN_TESTS(CASE(agrees_with_an_array), CASE(reserving_keeps_what_is_there))
