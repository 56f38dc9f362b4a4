#include "common/numbering.h"

#include "common/random.h"
#include "common/table.h"
#include "tests/unit/check.h"

/* The larger sizes overflow the arena's buffer. */
TEST(keys_are_numbered_as_they_first_come) {
    rng r = {1};
    for (size_t calls = 0; calls < 20000; calls = 2 * calls + 1) {
        arena_buffer buffer;
        arena memory = arena_over(&buffer);
        numbering n = numbering_create(calls, &memory);
        table truth = {0};
        for (size_t i = 0; i < calls; i++) {
            uint64_t key = rng_next(&r) % calls << 40;
            uint32_t wanted = *table_slot(&truth, key, (uint32_t)truth.count);
            assert_int_equal(number_of(&n, key), wanted);
        }
        assert_int_equal(n.count, truth.count);
        table_free(&truth);
        arena_free(&memory);
    }
}

RUN_TESTS(CASE(keys_are_numbered_as_they_first_come))
