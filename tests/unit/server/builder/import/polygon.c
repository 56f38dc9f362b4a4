/* Tests the triangulation of polygons: convex, concave, with holes, and with rings that touch or cross. */
#include "server/builder/import/core/polygon.h"

#include "common/random.h"
#include "tests/unit/check.h"

/* Adds a random star-shaped ring in the plane that u and v span, and returns its area. Its centre has
 * coordinates as large as those of UTM, to expose any loss of precision. */
static double add_star(polygon *face, rng *generator, v3 u, v3 v, double min_radius, double max_radius) {
    int count = rng_int(generator, 6, 30);
    size_t first = face->points.count;
    v3 centre = v3_make(500000, 5800000, 30);
    for (int i = 0; i < count; i++) {
        double radius = rng_between(generator, min_radius, max_radius);
        double angle = 2 * M_PI * i / count;
        array_push(&face->points,
                   v3_add_scaled(v3_add_scaled(centre, u, radius * cos(angle)), v, radius * sin(angle)));
    }
    polygon_end_ring(face);
    double area = 0;
    const v3 *ring = &face->points.items[first];
    for (int i = 0; i < count; i++)
        area += v3_length(v3_face_normal(centre, ring[i], ring[(i + 1) % count])) / 2;
    return area;
}

TEST(triangles_cover_the_face_and_wind_like_it) {
    rng generator = {1};
    for (int i = 0; i < 300; i++) {
        v3 normal;
        for (int k = 0; k < 3; k++) normal.at[k] = rng_between(&generator, -1, 1);
        v3 u = v3_normalise(v3_cross(normal, v3_make(0.1, 0.2, 1)));
        v3 v = v3_normalise(v3_cross(normal, u));
        bool is_convex = i % 3 == 0;
        bool has_hole = i % 2 == 1;
        polygon face = {0};
        double area = add_star(&face, &generator, u, v, is_convex ? 10 : 5, 10);
        if (has_hole) area -= add_star(&face, &generator, u, v, 1, 4);

        /* The areas are signed, so a triangle that winds backwards spoils the sum. */
        triangle_array out = {0};
        assert_true(polygon_triangulate(&face, 0, &out));
        for (size_t k = 0; k < out.count; k++)
            area -= v3_dot(triangle_normal(&out.items[k]), v3_normalise(normal)) / 2;
        assert_near(area, 0, 1e-5);
        array_free(&out);
        polygon_free(&face);
    }
}

/* Triangulates one ring in the plane z = 0, and sets `*area` to the sum of the triangles' areas. */
static triangle_array triangulate_2d(const double (*corners)[2], size_t count, double *area) {
    polygon face = {0};
    for (size_t i = 0; i < count; i++) array_push(&face.points, v3_make(corners[i][0], corners[i][1], 0));
    polygon_end_ring(&face);
    triangle_array out = {0};
    polygon_triangulate(&face, 0, &out);
    polygon_free(&face);
    *area = 0;
    for (size_t i = 0; i < out.count; i++) *area += triangle_area(&out.items[i]);
    return out;
}

/* A ring of n corners has n - 2 triangles only if no corner is left lying on a triangle's side. */
TEST(corners_on_a_straight_wall_are_all_used) {
    static const double corners[][2] = {{0, 0}, {1, 0}, {2, 0}, {2, 1}, {1, 1}, {1, 2}, {0, 2}, {0, 1}};
    double area;
    triangle_array out = triangulate_2d(corners, COUNT_OF(corners), &area);
    assert_int_equal(out.count, COUNT_OF(corners) - 2);
    assert_near(area, 3, 1e-9);
    array_free(&out);
}

TEST(rings_that_cross_or_touch_themselves_are_covered_once) {
    static const double crossing[][2] = {{0, 0}, {6, 0}, {6, 4}, {2, 4}, {2, -1}, {0, -1}};
    static const double touching[][2] = {{0, 0}, {4, 0}, {4, 4}, {2, 0}, {0, 4}};
    double area;
    triangle_array out = triangulate_2d(crossing, COUNT_OF(crossing), &area);
    assert_near(area, 16 + 2, 1e-6);
    array_free(&out);
    out = triangulate_2d(touching, COUNT_OF(touching), &area);
    assert_near(area, 4 + 4, 1e-6);
    array_free(&out);
}

RUN_TESTS(CASE(triangles_cover_the_face_and_wind_like_it), CASE(corners_on_a_straight_wall_are_all_used),
          CASE(rings_that_cross_or_touch_themselves_are_covered_once))
