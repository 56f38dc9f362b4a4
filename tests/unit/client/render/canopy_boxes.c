/* Tests the k-d tree of boxes around the occupied squares of a relief (far-field height-field) tile. */
#include "client/render/relief/canopy_boxes.h"

#include "common/random.h"
#include "tests/unit/check.h"

enum { SIDE = 32 }; /* squares */

static bool box_contains(const canopy_box *box, int x, int y) {
    return x >= box->min[0] && x < box->max[0] && y >= box->min[1] && y < box->max[1];
}

/* Fills four patches of 3 by 3 squares. */
static void add_villages(height_range squares[SIDE * SIDE], uint64_t seed) {
    rng generator = {seed};
    for (int village = 0; village < 4; village++) {
        int corner = rng_int(&generator, 0, SIDE - 4) * (SIDE + 1) / (village + 1);
        for (int i = 0; i < 9; i++)
            squares[corner + i / 3 * SIDE + i % 3] =
                (height_range){.bottom = 1, .top = (float)rng_between(&generator, 2, 5)};
    }
}

TEST(each_occupied_square_is_in_one_box_and_villages_cover_little_of_their_tile) {
    for (uint64_t seed = 0; seed < 20; seed++) {
        height_range squares[SIDE * SIDE] = {0};
        add_villages(squares, seed);
        canopy_box_array tree = canopy_boxes_build(squares, SIDE, SIDE);
        canopy_box_array leaves = {0};
        canopy_boxes_back_to_front(&tree, -9, 50, &leaves);
        assert_in_range(leaves.count, 1, CANOPY_MAX_BOXES);

        int boxed_squares = 0;
        for (int i = 0; i < SIDE * SIDE; i++) {
            int boxes = 0;
            for (size_t k = 0; k < leaves.count; k++)
                if (box_contains(&leaves.items[k], i % SIDE, i / SIDE) &&
                    leaves.items[k].top >= squares[i].top)
                    boxes++;
            assert_in_range(boxes, squares[i].top > 0 ? 1 : 0, 1);
            boxed_squares += boxes;
        }
        assert_true(boxed_squares < SIDE * SIDE / 6);
        array_free(&tree);
        array_free(&leaves);
    }
}

TEST(the_farther_box_comes_first_and_an_empty_tile_has_none) {
    height_range squares[SIDE * SIDE] = {0};
    assert_int_equal(canopy_boxes_build(squares, SIDE, SIDE).count, 0);

    squares[0].top = 3;
    squares[SIDE * SIDE - 1].top = 3;
    canopy_box_array tree = canopy_boxes_build(squares, SIDE, SIDE);
    canopy_box_array leaves = {0};
    canopy_boxes_back_to_front(&tree, -50, -50, &leaves);
    canopy_boxes_back_to_front(&tree, 500, 500, &leaves);
    assert_int_equal(leaves.count, 4);
    assert_true(box_contains(&leaves.items[1], 0, 0) && box_contains(&leaves.items[2], 0, 0));
    array_free(&tree);
    array_free(&leaves);
}

RUN_TESTS(CASE(each_occupied_square_is_in_one_box_and_villages_cover_little_of_their_tile),
          CASE(the_farther_box_comes_first_and_an_empty_tile_has_none))
