#include "common/interner.h"

#include "common/hash_map.h"
#include "common/random.h"
#include "tests/unit/check.h"

/* The larger sizes overflow the arena's buffer. */
TEST(keys_are_numbered_as_they_first_come) {
    rng r = {1};
    for (size_t calls = 0; calls < 20000; calls = 2 * calls + 1) {
        arena_buffer buffer;
        arena memory = arena_with_buffer(&buffer);
        interner n = interner_create(calls, &memory);
        hash_map truth = {0};
        for (size_t i = 0; i < calls; i++) {
            uint64_t key = rng_next(&r) % calls << 40;
            uint32_t wanted = *hash_map_get_or_add(&truth, key, (uint32_t)truth.count);
            assert_int_equal(intern(&n, key), wanted);
        }
        assert_int_equal(n.count, truth.count);
        hash_map_free(&truth);
        arena_free(&memory);
    }
}

RUN_TESTS(CASE(keys_are_numbered_as_they_first_come))
