/* Tests the depth pyramid (Hi-Z): that its occlusion test is conservative and still culls, and its estimate
 * of how much of the screen a box covers. */
#include "client/stream/depth_pyramid.h"

#include "common/random.h"
#include "tests/unit/check.h"

/* Looking north at a wall 100 m away that fills the left half of the image. */
TEST(only_a_box_that_is_wholly_behind_a_wall_is_occluded) {
    const view v = {.camera = {v3_make(0, 0, 0), v3_make(0, 1, 0), 60}, .width = 403, .height = 301};
    frustum f = frustum_of(&v);
    depth_pyramid pyramid = {0};
    depth_pyramid_reset(&pyramid, &f);
    float *tiles = depth_pyramid_begin(&pyramid, v.width, v.height);
    for (int i = 0; i < pyramid.widths[0] * pyramid.heights[0]; i++)
        tiles[i] = i % pyramid.widths[0] < 50 ? 0.01f : 0;
    depth_pyramid_end(&pyramid);
    rng r = {1};
    int occluded = 0;
    for (int i = 0; i < 20000; i++) {
        v3 min = v3_make(rng_between(&r, -150, 50), rng_between(&r, -20, 300), rng_between(&r, -60, 60));
        box3 box = {min, v3_add(min, v3_make(rng_between(&r, 0, 30), rng_between(&r, 0, 30),
                                             rng_between(&r, 0, 30)))};
        if (!frustum_intersects(&f, box) || box.max.y < 30) continue;
        bool is_visible = depth_pyramid_box_is_visible(&pyramid, box);
        if (box.min.y <= 100 || box.max.x >= 0) assert_true(is_visible);
        if (box.min.y > 102 && box.max.x < -0.1 * box.max.y) assert_false(is_visible);
        occluded += !is_visible;
    }
    assert_true(occluded > 3000);
    depth_pyramid_free(&pyramid);
}

TEST(screen_coverage_is_the_fraction_of_the_image_under_a_box) {
    const view v = {.camera = {v3_make(0, 0, 0), v3_make(0, 1, 0), 90}, .width = 400, .height = 400};
    frustum f = frustum_of(&v);
    depth_pyramid pyramid = {0};
    depth_pyramid_reset(&pyramid, &f);
    const v3 edges[3] = {v3_make(100, 0, 0), v3_make(0, 0, 0), v3_make(0, 0, 100)};
    assert_true(fabs(depth_pyramid_screen_coverage(&pyramid, v3_make(0, 100, 0), edges) - 0.25) < 1e-6);
    assert_true(fabs(depth_pyramid_screen_coverage(&pyramid, v3_make(50, 100, 0), edges) - 0.125) < 1e-6);
    assert_true(fabs(depth_pyramid_screen_coverage(&pyramid, v3_make(-50, 10, -50), edges) - 1) < 1e-6);
    assert_true(depth_pyramid_screen_coverage(&pyramid, v3_make(200, 100, 0), edges) == 0);
    depth_pyramid_free(&pyramid);
}

RUN_TESTS(CASE(only_a_box_that_is_wholly_behind_a_wall_is_occluded),
          CASE(screen_coverage_is_the_fraction_of_the_image_under_a_box))
