#include "server/builder/import/ground/extrude.h"

#include "server/builder/import/ground/heights.h"
#include "tests/unit/check.h"

/* 20 by 10 metres, turned and far from the origin; with `notched`, less a corner of 8 by 4. */
static polygon footprint_of(bool notched) {
    static const double corners[][2] = {{0, 0},  {20, 0}, {20, 10}, {0, 10},  {0, 0},
                                        {20, 0}, {20, 6}, {12, 6},  {12, 10}, {0, 10}};
    polygon p = {0};
    for (int i = notched ? 4 : 0; i < (notched ? 10 : 4); i++)
        array_push(&p.points, v3_make(5e5 + 0.8 * corners[i][0] - 0.6 * corners[i][1],
                                      5e6 + 0.6 * corners[i][0] + 0.8 * corners[i][1], 0));
    polygon_end_ring(&p);
    assert_true(polygon2d_normalise(&p));
    return p;
}

/* Under a roof 4 m high. Also checks that the body is closed, and as high as it should be. */
static double roof_volume(roof_shape form, bool notched) {
    polygon p = footprint_of(notched);
    feature_builder builder = {0};
    extrude_footprint(&p, (extrusion){0, 10, {.shape = form, .height = 4}, MATERIAL_UNSET, MATERIAL_UNSET},
                      &builder);
    v3 sum = {0};
    double volume = 0;
    double top = 0;
    for (size_t i = 0; i < builder.triangles.count; i++) {
        const triangle *t = &builder.triangles.items[i];
        sum = v3_add(sum, triangle_normal(t));
        volume += v3_dot(v3_sub(t->corners[0], p.points.items[0]), triangle_normal(t)) / 6;
        top = fmax(top, triangle_box(t).max.z);
    }
    assert_near(v3_length(sum), 0, 1e-3);
    assert_near(top, 10, 1e-6);
    volume -= 6 * polygon2d_area(&p);
    feature_builder_free(NULL, &builder);
    polygon_free(&p);
    return volume;
}

TEST(roofs_have_their_volumes) {
    static const double volumes[] = {
        [ROOF_FLAT] = 800,         [ROOF_GABLED] = 400,  [ROOF_HIPPED] = 333.33, [ROOF_HALF_HIPPED] = 391.67,
        [ROOF_SKILLION] = 400,     [ROOF_GAMBREL] = 560, [ROOF_MANSARD] = 504,   [ROOF_ROUND] = 618.03,
        [ROOF_PYRAMIDAL] = 266.67, [ROOF_DOME] = 524.26};
    for (roof_shape form = 0; form <= ROOF_ONION; form++) {
        if (form < ROOF_ONION) assert_near(roof_volume(form, false), volumes[form], 1);
        assert_true(roof_volume(form, true) < roof_volume(form, false));
    }
}

TEST(heights_are_read_as_people_type_them) {
    static const struct {
        const char *text;
        double metres;
    } good[] = {{"12", 12}, {"12.13 m", 12.13}, {"9,5", 9.5},        {"7;5", 7},
                {"~8m", 8}, {"10 ft", 3.048},   {"10' 6\"", 3.2004}, {"350 cm", 3.5}};
    for (size_t i = 0; i < COUNT_OF(good); i++) assert_near(length_parse(good[i].text), good[i].metres, 1e-9);
    assert_true(isnan(length_parse("tall")) && isnan(length_parse("3 storeys")) && isnan(length_parse("-4")));
    assert_true(isnan(height_or_nan(0)) && isnan(height_or_nan(9999)) && isnan(height_or_nan(-1000)));
}

TEST(an_estimate_follows_the_neighbours_and_the_use) {
    height_estimator n = {0};
    for (int i = 0; i < 30; i++) height_estimator_add(&n, v3_make(i, 0, 0), 200, 21);
    assert_near(height_estimate(&n, v3_make(50, 50, 0), 200, "yes"), 20, 1);
    assert_near(height_estimate(&n, v3_make(50, 50, 0), 200, "garage"), 3, 0);
    assert_near(height_estimate(&n, v3_make(900, 50, 0), 200, NULL), 9.5, 0);
    height_estimator_free(&n);
}

RUN_TESTS(CASE(roofs_have_their_volumes), CASE(heights_are_read_as_people_type_them),
          CASE(an_estimate_follows_the_neighbours_and_the_use))
