#include "client/render/range_allocator.h"

#include "common/random.h"
#include "tests/unit/check.h"

TEST(ranges_never_overlap_and_all_comes_back) {
    enum { SLOTS = 40, LONGEST = 20 };
    range_allocator pool = {0};
    range held[SLOTS] = {0};
    rng r = {1};
    for (int step = 0; step < 5000; step++) {
        range *slot = &held[rng_int(&r, 0, SLOTS - 1)];
        range_release(&pool, *slot);
        *slot = range_allocate(&pool, (uint32_t)rng_int(&r, 1, LONGEST));
        for (const range *other = held; other < held + SLOTS; other++)
            assert_true(other == slot || other->first + other->count <= slot->first ||
                        slot->first + slot->count <= other->first);
        assert_true(pool.end <= SLOTS * LONGEST);
    }
    for (int i = 0; i < SLOTS; i++) range_release(&pool, held[i]);
    assert_int_equal(pool.end + pool.gaps.count, 0);
    array_free(&pool.gaps);
}

RUN_TESTS(CASE(ranges_never_overlap_and_all_comes_back))
