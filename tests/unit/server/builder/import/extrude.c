/* Tests the extrusion of footprints with each shape of roof, and the parsing and estimation of heights. */
#include "server/builder/import/ground/extrude.h"

#include "server/builder/import/ground/heights.h"
#include "tests/unit/check.h"

/* Returns a footprint of 20 by 10 metres, rotated and far from the origin. A notched one lacks a corner of 8
 * by 4 metres. */
static polygon make_footprint(bool is_notched) {
    static const double plain[][2] = {{0, 0}, {20, 0}, {20, 10}, {0, 10}};
    static const double notched[][2] = {{0, 0}, {20, 0}, {20, 6}, {12, 6}, {12, 10}, {0, 10}};
    size_t count = is_notched ? COUNT_OF(notched) : COUNT_OF(plain);
    polygon footprint = {0};
    for (size_t i = 0; i < count; i++) {
        const double *xy = is_notched ? notched[i] : plain[i];
        array_push(&footprint.points,
                   v3_make(5e5 + 0.8 * xy[0] - 0.6 * xy[1], 5e6 + 0.6 * xy[0] + 0.8 * xy[1], 0));
    }
    polygon_end_ring(&footprint);
    assert_true(polygon2d_normalise(&footprint));
    return footprint;
}

/* Returns the volume of a 4 m roof on 6 m walls. Also checks that the solid is closed and 10 m high. */
static double roof_volume(roof_shape shape, bool is_notched) {
    polygon footprint = make_footprint(is_notched);
    feature_builder builder = {0};
    extrusion solid = {.top = 10,
                       .roof = {.shape = shape, .height = 4},
                       .wall_material = MATERIAL_UNSET,
                       .roof_material = MATERIAL_UNSET};
    extrude_footprint(&footprint, solid, &builder);

    /* A closed surface's area-weighted normals sum to 0, and its volume is a sum of signed tetrahedra. */
    v3 normal_sum = {0};
    double volume = 0;
    double top = 0;
    for (size_t i = 0; i < builder.triangles.count; i++) {
        const triangle *t = &builder.triangles.items[i];
        normal_sum = v3_add(normal_sum, triangle_normal(t));
        volume += v3_dot(v3_sub(t->corners[0], footprint.points.items[0]), triangle_normal(t)) / 6;
        top = fmax(top, triangle_box(t).max.z);
    }
    assert_near(v3_length(normal_sum), 0, 1e-3);
    assert_near(top, 10, 1e-6);
    volume -= 6 * polygon2d_area(&footprint);
    feature_builder_free(NULL, &builder);
    polygon_free(&footprint);
    return volume;
}

TEST(roofs_have_their_volumes) {
    static const double volumes[] = {
        [ROOF_FLAT] = 800,         [ROOF_GABLED] = 400,  [ROOF_HIPPED] = 333.33, [ROOF_HALF_HIPPED] = 391.67,
        [ROOF_SKILLION] = 400,     [ROOF_GAMBREL] = 560, [ROOF_MANSARD] = 504,   [ROOF_ROUND] = 618.03,
        [ROOF_PYRAMIDAL] = 266.67, [ROOF_DOME] = 524.26};
    for (roof_shape shape = 0; shape <= ROOF_ONION; shape++) {
        if (shape < ROOF_ONION) assert_near(roof_volume(shape, false), volumes[shape], 1);
        assert_true(roof_volume(shape, true) < roof_volume(shape, false));
    }
}

TEST(heights_are_read_as_people_type_them) {
    static const struct {
        const char *text;
        double metres;
    } cases[] = {{"12", 12}, {"12.13 m", 12.13}, {"9,5", 9.5},        {"7;5", 7},
                 {"~8m", 8}, {"10 ft", 3.048},   {"10' 6\"", 3.2004}, {"350 cm", 3.5}};
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_near(length_parse(cases[i].text), cases[i].metres, 1e-9);
    assert_true(isnan(length_parse("tall")) && isnan(length_parse("3 storeys")) && isnan(length_parse("-4")));
    assert_true(isnan(height_or_nan(0)) && isnan(height_or_nan(9999)) && isnan(height_or_nan(-1000)));
}

TEST(an_estimate_follows_the_neighbours_and_the_use) {
    height_estimator estimator = {0};
    for (int i = 0; i < 30; i++) height_estimator_add(&estimator, v3_make(i, 0, 0), 200, 21);
    assert_near(height_estimate(&estimator, v3_make(50, 50, 0), 200, "yes"), 20, 1);
    assert_near(height_estimate(&estimator, v3_make(50, 50, 0), 200, "garage"), 3, 0);
    assert_near(height_estimate(&estimator, v3_make(900, 50, 0), 200, NULL), 9.5, 0);
    height_estimator_free(&estimator);
}

RUN_TESTS(CASE(roofs_have_their_volumes), CASE(heights_are_read_as_people_type_them),
          CASE(an_estimate_follows_the_neighbours_and_the_use))
