#include "server/builder/import/core/crs.h"

#include "common/array.h"
#include "server/builder/import/core/crs_name.h"
#include "tests/unit/check.h"

TEST(every_spelling_is_understood) {
    static const char *const names[][2] = {
        {"urn:ogc:def:crs:EPSG::7415", "EPSG:7415"},
        {"https://www.opengis.net/def/crs/EPSG/0/7415", "EPSG:7415"},
        {"http://www.opengis.net/gml/srs/epsg.xml#25832", "EPSG:25832"},
        {"urn:ogc:def:crs,crs:EPSG:6.12:3068,crs:EPSG:6.12:5783", "EPSG:3068+5783"},
        {"urn:adv:crs:ETRS89_UTM32*DE_DHHN2016_NH*GCG2016", "EPSG:25832+7837"},
        {" 28992", "EPSG:28992"},
        {"epsg:900913", "EPSG:3857"},
        {"urn:ogc:def:crs:OGC:1.3:CRS84", "OGC:CRS84"}};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        char *name = crs_name_normalise(names[i][0]);
        assert_string_equal(name, names[i][1]);
        free(name);
    }
}

static v3 converted(crs_set *set, const char *name, axis_order order, v3 p) {
    error_message err;
    const crs_transform *route = crs_transform_from(set, name, order, p, &err);
    if (route)
        crs_convert(route, &p, 1);
    else
        fail_msg("%s", err.text);
    return p;
}

/* The tower at Amersfoort is the origin of the Dutch grid. */
TEST(inputs_in_different_systems_meet) {
    crs_set *set = crs_set_create();
    v3 tower = converted(set, "EPSG:28992", AXES_EAST_FIRST, v3_make(155000, 463000, 7));
    assert_string_equal(crs_city_name(set), "EPSG:28992");
    assert_near(
        v3_distance(converted(set, "EPSG:4326", AXES_AS_DEFINED, v3_make(52.1551744, 5.38720621, 7)), tower),
        0, 1);
    assert_near(
        v3_distance(converted(set, "EPSG:4326", AXES_EAST_FIRST, v3_make(5.38720621, 52.1551744, 7)), tower),
        0, 1);
    error_message err;
    assert_null(crs_transform_from(set, "foo", AXES_EAST_FIRST, tower, &err));
    crs_set_destroy(set);
}

TEST(feet_and_web_mercator_become_ground_metres) {
    static const struct {
        const char *name;
        double x, y, unit, height_unit;
    } cases[] = {{"EPSG:2263", 987000, 212000, 0.3048006, 0.3048006},
                 {"EPSG:3857", 1000000, 8399738, 0.5012, 1}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        crs_set *set = crs_set_create();
        v3 a = converted(set, cases[i].name, AXES_EAST_FIRST, v3_make(cases[i].x, cases[i].y, 0));
        v3 b = converted(set, cases[i].name, AXES_EAST_FIRST, v3_make(cases[i].x + 100, cases[i].y, 10));
        assert_near(b.x - a.x, 100 * cases[i].unit, 0.05);
        assert_near(b.z, 10 * cases[i].height_unit, 1e-5);
        crs_set_destroy(set);
    }
}

RUN_TESTS(CASE(every_spelling_is_understood), CASE(inputs_in_different_systems_meet),
          CASE(feet_and_web_mercator_become_ground_metres))
