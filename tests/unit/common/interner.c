/* Tests the interner, which numbers distinct keys, against a hash map. */
#include "common/interner.h"

#include "common/hash_map.h"
#include "common/random.h"
#include "tests/unit/check.h"

/* The larger sizes overflow the arena's buffer. */
TEST(keys_are_numbered_in_order_of_first_appearance) {
    rng generator = {1};
    for (size_t calls = 0; calls < 20000; calls = 2 * calls + 1) {
        arena_buffer buffer;
        arena memory = arena_with_buffer(&buffer);
        interner table = interner_create(calls, &memory);
        hash_map expected = {0};
        for (size_t i = 0; i < calls; i++) {
            uint64_t key = rng_next(&generator) % calls << 40;
            uint32_t wanted = *hash_map_get_or_add(&expected, key, (uint32_t)expected.count);
            assert_int_equal(intern(&table, key), wanted);
        }
        assert_int_equal(table.count, expected.count);
        hash_map_free(&expected);
        arena_free(&memory);
    }
}

RUN_TESTS(CASE(keys_are_numbered_in_order_of_first_appearance))
