/* Tests that panning, zooming and orbiting all keep the grabbed point under the cursor. */
#include "client/camera/controls.h"

#include "tests/unit/check.h"

/* Checks that the ray through a screen position passes through the point. */
static void expect_under(const view *v, v3 point, double screen_x, double screen_y) {
    frustum f = frustum_of(v);
    assert_near(
        v3_distance(v3_normalise(frustum_ray(&f, screen_x, screen_y)), v3_normalise(v3_sub(point, f.eye))), 0,
        1e-9);
}

TEST(the_grabbed_point_stays_under_the_cursor) {
    view v = {.camera = {v3_make(10, -200, 150), v3_make(0, 0, 0), 45}, .width = 800, .height = 600};
    v3 point = controls_ground_point(&v, 0.7, 0.4, 5);
    assert_near(point.z, 5, 1e-9);
    controls_pan(&v, point, 0.2, 0.6);
    expect_under(&v, point, 0.2, 0.6);
    assert_near(v.camera.eye.z, 150, 1e-9);
    double distance = v3_distance(v.camera.eye, point);
    controls_zoom(&v.camera, point, 2);
    expect_under(&v, point, 0.2, 0.6);
    controls_orbit(&v.camera, point, 1, -9);
    expect_under(&v, point, 0.2, 0.6);
    assert_near(v3_distance(v.camera.eye, point), 0.64 * distance, 1e-9); /* two notches of 0.8 */
}

RUN_TESTS(CASE(the_grabbed_point_stays_under_the_cursor))
