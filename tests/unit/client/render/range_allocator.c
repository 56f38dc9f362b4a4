/* Tests the first-fit allocator with random allocations and releases. */
#include "client/render/range_allocator.h"

#include "common/random.h"
#include "tests/unit/check.h"

TEST(ranges_never_overlap_and_releasing_them_all_empties_the_allocator) {
    enum { SLOTS = 40, MAX_LENGTH = 20 };
    range_allocator allocator = {0};
    range allocated[SLOTS] = {0};
    rng generator = {1};
    for (int step = 0; step < 5000; step++) {
        range *slot = &allocated[rng_int(&generator, 0, SLOTS - 1)];
        range_release(&allocator, *slot);
        *slot = range_allocate(&allocator, (uint32_t)rng_int(&generator, 1, MAX_LENGTH));
        for (const range *other = allocated; other < allocated + SLOTS; other++)
            assert_true(other == slot || other->first + other->count <= slot->first ||
                        slot->first + slot->count <= other->first);
        assert_true(allocator.end <= SLOTS * MAX_LENGTH);
    }
    for (int i = 0; i < SLOTS; i++) range_release(&allocator, allocated[i]);
    assert_int_equal(allocator.end + allocator.gaps.count, 0);
    range_allocator_free(&allocator);
}

RUN_TESTS(CASE(ranges_never_overlap_and_releasing_them_all_empties_the_allocator))
