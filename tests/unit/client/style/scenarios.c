#include "client/style/abstraction.h"
#include "client/style/billboard.h"
#include "client/style/distance_map.h"
#include "client/style/gps_track.h"
#include "client/style/label_layout.h"
#include "client/style/scenario.h"
#include "common/random.h"
#include "common/text.h"
#include "protocol/demand.h"
#include "tests/unit/check.h"

static scenario shipped(const char *name) {
    error_message err;
    scenario s = {0};
    char *path = format_text("client/style/scenarios/%s.json", name);
    char *text = text_read_file(path, 1 << 20, &err);
    if (!text || !scenario_parse(text, &s, &err)) fail_msg("%s: %s", path, err.text);
    free(path);
    free(text);
    return s;
}

TEST(weights_sum_to_one_and_are_continuous_along_a_flight) {
    static const char *const names[] = {"realistic", "map", "distance", "route", "focus", "blueprint"};
    for (size_t n = 0; n < COUNT_OF(names) * THEMES; n++) {
        scenario s = shipped(names[n / THEMES]);
        s.saliency.weights[SALIENCY_BY_ANGLE] = 0.3;
        double before[MAX_STYLE_LEVELS];
        double now[MAX_STYLE_LEVELS];
        for (int step = 0; step < 8000; step++) {
            double along = step / 4.0;
            scenario_weights(&s, n % THEMES, saliency_at(&s.saliency, hypot(along, 80), 80, along), now);
            assert_near(now[0] + now[1] + now[2] + now[3], 1, 1e-12);
            for (int i = 0; i < MAX_STYLE_LEVELS; i++)
                assert_true(now[i] >= 0 && (!step || fabs(now[i] - before[i]) < 0.04));
            memcpy(before, now, sizeof now);
        }
    }
}

TEST(a_mistake_is_named_by_its_line) {
    static const char *const cases[][2] = {
        {"{\r\n\"labels\": true,\r\n}", "line 3: expected a name"},
        {"{\n\"lables\": true}", "line 2: lables is none of"},
        {"{\"styles\": {\n\n\"water\": \"blocks\"}}", "line 3: water must be one of"},
        {"{\"unsharp\": 3}", "line 1: unsharp must be from 0 to 2"},
        {"{\"styles\": {\"tree\": [{\"style\": \"plain\"},\n{\"style\": \"edges\"}]}}",
         "line 2: a level needs"},
        {"[]", "must be an object"},
        {"", "expected a value"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        error_message err;
        assert_false(scenario_parse(cases[i][0], &(scenario){0}, &err));
        if (!strstr(err.text, cases[i][1])) fail_msg("%s", err.text);
    }
}

TEST(the_distance_map_agrees_with_brute_force) {
    rng r = {9};
    for (size_t count = 1; count < 7; count++) {
        v3 points[6];
        for (size_t i = 0; i < count; i++)
            points[i] = v3_make(5e5 + 900 * rng_unit(&r), 58e5 + 600 * rng_unit(&r), 0);
        region shape = region_simplified(points, count, count % 2, 0);
        distance_map m = {0};
        distance_map_of_region(&m, &shape, 200);
        for (int y = 0; y < m.height; y += 2)
            for (int x = 0; x < m.width; x += 2) {
                v3 p = v3_add_scaled(m.corner, v3_make(x + 0.5, y + 0.5, 0), m.cell);
                assert_near(distance_map_at(&m, p), region_distance(&shape, p), 0.5 * m.cell);
            }
        distance_map_free(&m);
    }
}

TEST(a_box_is_at_least_as_salient_as_any_place_in_it) {
    rng r = {4};
    saliency_model saliency = {
        {1, 2, 3}, .near = 100, 900, 30, 200, .region = {2, false, {v3_make(0, 0, 0), v3_make(400, 300, 0)}}};
    for (int n = 0; n < 2000; n++) {
        v3 eye = v3_make(0, 0, 500 * rng_unit(&r));
        v3 low = v3_make(800 * rng_unit(&r), 800 * rng_unit(&r), 0);
        v3 size = v3_make(200 * rng_unit(&r), 90, 50);
        v3 p = v3_add(low, v3_make(size.x * rng_unit(&r), size.y * rng_unit(&r), size.z * rng_unit(&r)));
        saliency.uses_max = n % 2;
        assert_true(
            saliency_max_in(&saliency, eye, (box3){low, v3_add(low, size)}) >=
            saliency_at(&saliency, v3_distance(p, eye), p.z - eye.z, region_distance(&saliency.region, p)) -
                1e-12);
    }
}

TEST(demand_follows_saliency_the_throttle_and_landmarks) {
    chunk_info chunks[] = {{.error = INFINITY},
                           {.error = 4, .kind = CHUNK_TEXTURE},
                           {.error = 0.3f, .kind = CHUNK_TEXTURE},
                           {.error = 0.1f, .kind = CHUNK_TEXTURE}};
    tree_node node = {
        .chunk_count = 4, .box = {v3_make(-10, 500, 0), v3_make(10, 520, 40)}, .chunks = chunks};
    saliency_model saliency = shipped("route").saliency;
    saliency.region = (region){1, false, {v3_make(0, 510, 0)}};
    view v = {{v3_make(0, 0, 10), v3_make(0, 1, 10), 45}, 1280, 720, 0.5f, .throttle = {0, 2, 1e9f, 16, 1}};
    frustum f = frustum_of(&v);
    assert_int_equal(demand_of_node(&f, &node).prefix, 2);
    f.saliency = &saliency;
    assert_int_equal(demand_of_node(&f, &node).prefix, 3);
    f.throttle = THROTTLE_NONE;
    saliency.region.points[0].x = 300;
    assert_int_equal(demand_of_node(&f, &node).prefix, 2);
    node.box = (box3){v3_make(1180, 1500, 0), v3_make(1200, 1520, 100)};
    assert_false(demand_of_node(&f, &node).visible);
    saliency.landmarks[saliency.landmark_count++] = (landmark){v3_make(1190, 1510, 0), 100};
    assert_true(demand_of_node(&f, &node).visible);
}

TEST(a_far_landmark_turns_its_best_side_to_the_eye_and_a_near_one_stays) {
    const saliency_model saliency = {.landmark_near = 100, .landmark_far = 1000, .landmark_scale = 3};
    const landmark l = {v3_make(50, 60, 0), 30};
    double rows[12];
    billboard_transform(&saliency, &l, 0, v3_make(0, 0, 2), (v3){0}, rows);
    assert_near(v3_distance(v3_transform(rows, v3_make(55, 70, 20)), v3_make(55, 70, 20)), 0, 1e-9);
    v3 eye = v3_make(50, -2000, 2000);
    v3 to_eye = v3_normalise(v3_sub(eye, l.base));
    billboard_transform(&saliency, &l, 0, eye, (v3){0}, rows);
    v3 foot = v3_transform(rows, l.base);
    v3 best = v3_sub(v3_transform(rows, v3_make(51, 60, 0)), foot);
    v3 top = v3_sub(v3_transform(rows, v3_make(50, 60, 1)), foot);
    assert_near(v3_dot(v3_normalise(best), to_eye), 1, 1e-9);
    assert_true(v3_length(best) < 0.5 && fabs(v3_dot(top, to_eye)) < 1e-9);
    assert_near(v3_length(top), 3, 1e-9);
    assert_true(billboard_neighbour_height(&saliency, &l, eye, v3_make(80, 60, 0)) < 0.2 &&
                billboard_neighbour_height(&saliency, &l, eye, v3_make(300, 60, 0)) == 1);
}

TEST(labels_that_are_placed_do_not_overlap) {
    rng r = {2};
    label_boxes placed = {0};
    for (int i = 0; i < 500; i++) {
        double angle = rng_between(&r, -1.5, 1.5);
        label_place(&placed, (label_box){v3_make(600 * rng_unit(&r), 400 * rng_unit(&r), 0),
                                         v3_make(cos(angle), sin(angle), 0), rng_between(&r, 20, 70), 9});
    }
    assert_in_range(placed.count, 30, 200);
    for (int i = 0; i < 50000; i++) {
        v3 p = v3_make(600 * rng_unit(&r), 400 * rng_unit(&r), 0);
        int covers = 0;
        for (const label_box *b = placed.items; b < placed.items + placed.count; b++)
            covers += fabs(v3_dot(v3_sub(p, b->middle), b->along)) < b->half_width &&
                      fabs(v3_cross(v3_sub(p, b->middle), b->along).z) < b->half_height;
        assert_true(covers <= 1);
    }
    array_free(&placed);
}

TEST(abstraction_removes_noise_keeps_an_edge_and_outlines_its_dark_side) {
    uint32_t pixels[20][32];
    rng r = {3};
    for (int i = 0; i < 20 * 32; i++)
        pixels[i / 32][i % 32] = 0x010101u * (uint32_t)((i % 32 < 16 ? 60 : 200) + rng_int(&r, -12, 12));
    abstract_image(*pixels, 32, 20);
    for (int i = 0; i < 20 * 32; i++) {
        assert_near(pixels[i / 32][i % 32] & 255, i % 32 < 16 ? 60 : 200, 5);
        if (i % 32 == 15 || i % 32 < 12 || i % 32 > 15)
            assert_int_equal(pixels[i / 32][i % 32] >> 24, i % 32 == 15 ? 0 : 255);
    }
}

/* At 50 degrees north, a hundredth of a degree is 717 m along the parallel and 1,112 m along the meridian. */
TEST(gpx_and_geojson_land_in_the_city) {
    static const char *const texts[] = {
        "<gpx><!-- <trkpt lat='1' lon='1'/> --><wpt lat='1' lon='2'/><g:trkpt lon='6' "
        "lat='50'></g:trkpt><trkpt\nlat=\"50.01\" lon=\"6.01\"/></gpx>",
        "{\"features\": [{\"geometry\": {\"type\": \"Point\", \"coordinates\": [1, 2]}}, {\"geometry\": "
        "{\"coordinates\": [[6, 50, 9], [6.01, 50.01, 9]], \"type\": \"LineString\"}}]}"};
    const city_header city = {
        {v3_make(0, 0, 0), v3_make(2000, 2000, 0)}, .is_georeferenced = true, .latitude = 50, .longitude = 6};
    region r;
    error_message err;
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        assert_true(gps_track_read(texts[i], &city, &r, &err) && r.count == 2 && !r.is_polygon);
        assert_near(v3_distance(r.points[1], v3_make(1717, 2112, 0)), 0, 1);
    }
    assert_false(gps_track_read("<gpx><trkpt lat='6' lon='50'/></gpx>", &city, &r, &err));
}

RUN_TESTS(CASE(weights_sum_to_one_and_are_continuous_along_a_flight), CASE(a_mistake_is_named_by_its_line),
          CASE(the_distance_map_agrees_with_brute_force),
          CASE(a_box_is_at_least_as_salient_as_any_place_in_it),
          CASE(demand_follows_saliency_the_throttle_and_landmarks),
          CASE(a_far_landmark_turns_its_best_side_to_the_eye_and_a_near_one_stays),
          CASE(labels_that_are_placed_do_not_overlap),
          CASE(abstraction_removes_noise_keeps_an_edge_and_outlines_its_dark_side),
          CASE(gpx_and_geojson_land_in_the_city))
