#include "server/builder/import/core/polygon.h"

#include "common/random.h"
#include "tests/unit/check.h"

/* A star about the origin of a tilted plane. Gives its area. */
static double add_star(polygon *p, rng *r, v3 u, v3 v, double least, double most) {
    int count = rng_int(r, 6, 30);
    size_t first = p->points.count;
    v3 middle = v3_make(500000, 5800000, 30);
    for (int i = 0; i < count; i++) {
        double radius = rng_between(r, least, most);
        double angle = 2 * M_PI * i / count;
        array_push(&p->points,
                   v3_add_scaled(v3_add_scaled(middle, u, radius * cos(angle)), v, radius * sin(angle)));
    }
    polygon_end_ring(p);
    double area = 0;
    for (int i = 0; i < count; i++)
        area += v3_length(v3_face_normal(middle, p->points.items[first + i],
                                         p->points.items[first + (i + 1) % count])) /
                2;
    return area;
}

TEST(triangles_cover_the_face_and_wind_like_it) {
    rng r = {1};
    for (int i = 0; i < 300; i++) {
        v3 normal;
        for (int k = 0; k < 3; k++) normal.at[k] = rng_between(&r, -1, 1);
        v3 u = v3_normalise(v3_cross(normal, v3_make(0.1, 0.2, 1)));
        v3 v = v3_normalise(v3_cross(normal, u));
        polygon p = {0};
        double area = add_star(&p, &r, u, v, i % 3 ? 5 : 10, 10);
        if (i % 2) area -= add_star(&p, &r, u, v, 1, 4);
        triangle_array out = {0};
        assert_true(polygon_triangulate(&p, 0, &out));
        for (size_t k = 0; k < out.count; k++)
            area -= v3_dot(triangle_normal(&out.items[k]), v3_normalise(normal)) / 2;
        assert_near(area, 0, 1e-5);
        array_free(&out);
        polygon_free(&p);
    }
}

static triangle_array triangulate_plan(const double (*corners)[2], size_t count, double *area) {
    polygon p = {0};
    for (size_t i = 0; i < count; i++) array_push(&p.points, v3_make(corners[i][0], corners[i][1], 0));
    polygon_end_ring(&p);
    triangle_array out = {0};
    polygon_triangulate(&p, 0, &out);
    polygon_free(&p);
    *area = 0;
    for (size_t i = 0; i < out.count; i++) *area += triangle_area(&out.items[i]);
    return out;
}

/* A ring of n corners has n - 2 triangles only if none is left lying on a triangle's side. */
TEST(corners_on_a_straight_wall_are_all_used) {
    static const double corners[][2] = {{0, 0}, {1, 0}, {2, 0}, {2, 1}, {1, 1}, {1, 2}, {0, 2}, {0, 1}};
    double area;
    triangle_array out = triangulate_plan(corners, COUNT_OF(corners), &area);
    assert_int_equal(out.count, COUNT_OF(corners) - 2);
    assert_near(area, 3, 1e-9);
    array_free(&out);
}

TEST(rings_that_cross_or_touch_themselves_are_covered_once) {
    static const double crossing[][2] = {{0, 0}, {6, 0}, {6, 4}, {2, 4}, {2, -1}, {0, -1}};
    static const double touching[][2] = {{0, 0}, {4, 0}, {4, 4}, {2, 0}, {0, 4}};
    double area;
    triangle_array out = triangulate_plan(crossing, COUNT_OF(crossing), &area);
    assert_near(area, 16 + 2, 1e-6);
    array_free(&out);
    out = triangulate_plan(touching, COUNT_OF(touching), &area);
    assert_near(area, 4 + 4, 1e-6);
    array_free(&out);
}

RUN_TESTS(CASE(triangles_cover_the_face_and_wind_like_it), CASE(corners_on_a_straight_wall_are_all_used),
          CASE(rings_that_cross_or_touch_themselves_are_covered_once))
