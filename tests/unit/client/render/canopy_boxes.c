#include "client/render/relief/canopy_boxes.h"

#include "common/random.h"
#include "tests/unit/check.h"

enum { SIDE = 32 };

static bool holds(const canopy_box *b, int x, int y) {
    return x >= b->min[0] && x < b->max[0] && y >= b->min[1] && y < b->max[1];
}

TEST(each_square_is_in_one_box_and_villages_take_a_small_share_of_their_tile) {
    for (uint64_t seed = 0; seed < 20; seed++) {
        rng r = {seed};
        canopy_square squares[SIDE * SIDE] = {0};
        for (int village = 0; village < 4; village++)
            for (int corner = rng_int(&r, 0, SIDE - 4) * (SIDE + 1) / (village + 1), i = 0; i < 9; i++)
                squares[corner + i / 3 * SIDE + i % 3] = (canopy_square){1, (float)rng_between(&r, 2, 5)};
        canopy_box_array tree = canopy_boxes_find(squares, SIDE, SIDE);
        canopy_box_array leaves = {0};
        canopy_boxes_order(&tree, -9, 50, &leaves);
        assert_in_range(leaves.count, 1, CANOPY_MAX_BOXES);
        int boxed = 0;
        for (int i = 0; i < SIDE * SIDE; i++) {
            int times = 0;
            for (size_t k = 0; k < leaves.count; k++)
                times += holds(&leaves.items[k], i % SIDE, i / SIDE) && leaves.items[k].top >= squares[i].top;
            assert_in_range(times, squares[i].top > 0, 1);
            boxed += times;
        }
        assert_true(boxed < SIDE * SIDE / 6);
        array_free(&tree);
        array_free(&leaves);
    }
}

TEST(the_farther_box_comes_first_and_an_empty_tile_has_none) {
    canopy_square squares[SIDE * SIDE] = {0};
    assert_int_equal(canopy_boxes_find(squares, SIDE, SIDE).count, 0);
    squares[0] = squares[SIDE * SIDE - 1] = (canopy_square){0, 3};
    canopy_box_array tree = canopy_boxes_find(squares, SIDE, SIDE);
    canopy_box_array leaves = {0};
    canopy_boxes_order(&tree, -50, -50, &leaves);
    canopy_boxes_order(&tree, 500, 500, &leaves);
    assert_int_equal(leaves.count, 4);
    assert_true(holds(&leaves.items[1], 0, 0) && holds(&leaves.items[2], 0, 0));
    array_free(&tree);
    array_free(&leaves);
}

RUN_TESTS(CASE(each_square_is_in_one_box_and_villages_take_a_small_share_of_their_tile),
          CASE(the_farther_box_comes_first_and_an_empty_tile_has_none))
