/* Tests the names of coordinate reference systems (CRS), and the conversion of points to the city's CRS. */
#include "server/builder/import/core/crs.h"

#include "common/array.h"
#include "server/builder/import/core/crs_name.h"
#include "tests/unit/check.h"

TEST(crs_names_are_normalised) {
    static const struct {
        const char *given, *normalised;
    } names[] = {{"urn:ogc:def:crs:EPSG::7415", "EPSG:7415"},
                 {"https://www.opengis.net/def/crs/EPSG/0/7415", "EPSG:7415"},
                 {"http://www.opengis.net/gml/srs/epsg.xml#25832", "EPSG:25832"},
                 {"urn:ogc:def:crs,crs:EPSG:6.12:3068,crs:EPSG:6.12:5783", "EPSG:3068+5783"},
                 {"urn:adv:crs:ETRS89_UTM32*DE_DHHN2016_NH*GCG2016", "EPSG:25832+7837"},
                 {" 28992", "EPSG:28992"},
                 {"epsg:900913", "EPSG:3857"},
                 {"urn:ogc:def:crs:OGC:1.3:CRS84", "OGC:CRS84"}};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        char *name = crs_name_normalise(names[i].given);
        assert_string_equal(name, names[i].normalised);
        free(name);
    }
}

/* Returns a point in the city's CRS. The first call on a set chooses that CRS. */
static v3 to_city(crs_set *set, const char *name, axis_order order, v3 p) {
    error_message err;
    const crs_transform *transform = crs_transform_from(set, name, order, p, &err);
    if (transform)
        crs_convert(transform, &p, 1);
    else
        fail_msg("%s", err.text);
    return p;
}

/* The church tower at Amersfoort is the centre of the Dutch grid, so its position is known in
 * both systems. */
TEST(one_point_in_different_systems_converts_alike) {
    crs_set *set = crs_set_create();
    v3 tower = to_city(set, "EPSG:28992", AXES_EAST_FIRST, v3_make(155000, 463000, 7));
    assert_string_equal(crs_city_name(set), "EPSG:28992");

    v3 latitude_first = to_city(set, "EPSG:4326", AXES_AS_DEFINED, v3_make(52.1551744, 5.38720621, 7));
    v3 longitude_first = to_city(set, "EPSG:4326", AXES_EAST_FIRST, v3_make(5.38720621, 52.1551744, 7));
    assert_near(v3_distance(latitude_first, tower), 0, 1);
    assert_near(v3_distance(longitude_first, tower), 0, 1);

    error_message err;
    assert_null(crs_transform_from(set, "foo", AXES_EAST_FIRST, tower, &err));
    crs_set_destroy(set);
}

/* The cases are New York in US survey feet, and Web Mercator at 60 degrees north, where its unit is about
 * half a metre on the ground. */
TEST(feet_and_web_mercator_become_ground_metres) {
    static const struct {
        const char *name;
        double x, y;
        double unit, height_unit; /* in metres */
    } cases[] = {{"EPSG:2263", 987000, 212000, 0.3048006, 0.3048006},
                 {"EPSG:3857", 1000000, 8399738, 0.5012, 1}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        crs_set *set = crs_set_create();
        v3 a = to_city(set, cases[i].name, AXES_EAST_FIRST, v3_make(cases[i].x, cases[i].y, 0));
        v3 b = to_city(set, cases[i].name, AXES_EAST_FIRST, v3_make(cases[i].x + 100, cases[i].y, 10));
        assert_near(b.x - a.x, 100 * cases[i].unit, 0.05);
        assert_near(b.z, 10 * cases[i].height_unit, 1e-5);
        crs_set_destroy(set);
    }
}

RUN_TESTS(CASE(crs_names_are_normalised), CASE(one_point_in_different_systems_converts_alike),
          CASE(feet_and_web_mercator_become_ground_metres))
