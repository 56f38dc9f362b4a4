/* Tests of client/style: parsing scenarios (files of styles) and GPS tracks, saliency (how much a position
 * matters) and its effect on which chunks a view needs, distance maps, landmarks, labels and image
 * abstraction. */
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

static scenario load_builtin(const char *name) {
    error_message err;
    scenario s = {0};
    char *path = format_text("client/style/scenarios/%s.json", name);
    char *text = text_read_file(path, 1 << 20, &err);
    if (!text || !scenario_parse(text, &s, &err)) fail_msg("%s: %s", path, err.text);
    free(path);
    free(text);
    return s;
}

/* The position moves away from the eye and from the region in steps of 25 cm, 80 m below the eye. */
TEST(builtin_scenarios_have_saliency_that_is_continuous_along_a_flight) {
    static const char *const names[] = {"realistic", "map", "distance", "route", "focus", "blueprint"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        saliency_model model = load_builtin(names[i]).saliency;
        model.weights[SALIENCY_BY_ANGLE] = 0.3;
        double previous = saliency_at(&model, 80, 80, 0);
        for (int step = 1; step < 8000; step++) {
            double distance = step / 4.0;
            double saliency = saliency_at(&model, hypot(distance, 80), 80, distance);
            assert_true(saliency >= 0 && saliency <= 1);
            assert_near(saliency, previous, 0.01);
            previous = saliency;
        }
    }
}

TEST(a_scenario_may_have_loosely_written_numbers_and_points) {
    const char *text =
        "{\"unsharp\": .5,\r\"group_size\": +0x10, \"landmarks\": {\"scale\": 03., \"ids\": [\"\\u00e4\"]},"
        "\"region\": {\"route\": [[-.5, 1], {\"x\": 20, \"y\": 30}]}}";
    scenario s;
    error_message err;
    if (!scenario_parse(text, &s, &err)) fail_msg("%s", err.text);
    assert_near(s.unsharp, 0.5, 0);
    assert_near(s.group_size, 16, 0);
    assert_near(s.saliency.landmark_scale, 3, 0);
    assert_string_equal(s.landmark_ids, "ä\n");
    assert_int_equal(s.saliency.region.count, 2);
    assert_true(v3_identical(s.saliency.region.points[0], v3_make(-0.5, 1, 0)));
    assert_true(v3_identical(s.saliency.region.points[1], v3_make(20, 30, 0)));
}

TEST(a_mistake_is_named_by_its_line) {
    static const char *const cases[][2] = {
        {"{\r\n\"labels\": true,\r\n}", "line 3: the JSON is not valid: expected a key in quotes"},
        {"{\r\"labels\": true\r\"unsharp\": 1}", "line 3: the JSON is not valid: expected a comma or '}'"},
        {"{\n\"unsharp\": 1e999}", "line 2: the JSON is not valid: expected a value"},
        {"{\r\r\n\"labels\":\n1}", "line 4: labels must be true or false"},
        {"{\"labels\": true,\n\"labels\": true}", "line 2: labels is given twice"},
        {"{\"region\": {\"route\":\n[1,2]}}", "line 2: expected [x, y]"},
        {"{\n\"lables\": true}", "line 2: lables is none of"},
        {"{\"styles\": {\n\n\"water\": \"blocks\"}}", "line 3: water must be one of"},
        {"{\"unsharp\": 3}", "line 1: unsharp must be from 0 to 2"},
        {"{\"styles\": {\"tree\": [{\"style\": \"plain\"},\n{\"style\": \"edges\"}]}}",
         "line 2: a level needs"},
        {"[]", "line 1: must be an object"},
        {"{\n", "line 2: the JSON ends too soon"},
        {"", "line 1: the JSON ends too soon"}};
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
        distance_map map = {0};
        distance_map_of_region(&map, &shape, 200);
        for (int y = 0; y < map.height; y += 2)
            for (int x = 0; x < map.width; x += 2) {
                v3 p = v3_add_scaled(map.corner, v3_make(x + 0.5, y + 0.5, 0), map.cell_size);
                assert_near(distance_map_at(&map, p), region_distance(&shape, p), 0.5 * map.cell_size);
            }
        distance_map_free(&map);
    }
}

TEST(a_box_is_at_least_as_salient_as_any_point_in_it) {
    rng r = {4};
    saliency_model saliency = {.weights = {1, 2, 3},
                               .near = 100,
                               .far = 900,
                               .region_margin = 30,
                               .region_fade = 200,
                               .region = {.count = 2, .points = {v3_make(0, 0, 0), v3_make(400, 300, 0)}}};
    for (int n = 0; n < 2000; n++) {
        v3 eye = v3_make(0, 0, 500 * rng_unit(&r));
        v3 low = v3_make(800 * rng_unit(&r), 800 * rng_unit(&r), 0);
        v3 size = v3_make(200 * rng_unit(&r), 90, 50);
        v3 p = v3_add(low, v3_make(size.x * rng_unit(&r), size.y * rng_unit(&r), size.z * rng_unit(&r)));
        saliency.uses_max = n % 2;
        double bound = saliency_max_in(&saliency, eye, (box3){low, v3_add(low, size)});
        double from_region = region_distance(&saliency.region, p);
        assert_true(bound >= saliency_at(&saliency, v3_distance(p, eye), p.z - eye.z, from_region) - 1e-12);
    }
}

TEST(demand_follows_saliency_the_throttle_and_landmarks) {
    chunk_info chunks[] = {{.error = INFINITY},
                           {.error = 4, .kind = CHUNK_TEXTURE},
                           {.error = 0.3f, .kind = CHUNK_TEXTURE},
                           {.error = 0.1f, .kind = CHUNK_TEXTURE}};
    tree_node node = {
        .chunk_count = 4, .box = {v3_make(-10, 500, 0), v3_make(10, 520, 40)}, .chunks = chunks};
    saliency_model saliency = load_builtin("route").saliency;
    saliency.region = (region){.count = 1, .points = {v3_make(0, 510, 0)}};
    view v = {.camera = {v3_make(0, 0, 10), v3_make(0, 1, 10), 45},
              .width = 1280,
              .height = 720,
              .tolerance = 0.5f,
              .throttle = {.state = 2, .distance = 1e9f, .point_size = 16, .resolution = 1}};
    frustum f = frustum_of(&v);

    /* A node in the region of interest is spared most of a heavy throttle. */
    assert_int_equal(demand_of_node(&f, &node).prefix, 2);
    f.saliency = &saliency;
    assert_int_equal(demand_of_node(&f, &node).prefix, 3);

    /* Far from the region it gets no fine textures, even with no throttle. */
    f.throttle = THROTTLE_NONE;
    saliency.region.points[0].x = 300;
    assert_int_equal(demand_of_node(&f, &node).prefix, 2);

    /* A node out of view is needed if it holds a landmark that is in view once enlarged. */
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
    v3 base = v3_transform(rows, l.base);
    v3 best = v3_sub(v3_transform(rows, v3_make(51, 60, 0)), base);
    v3 top = v3_sub(v3_transform(rows, v3_make(50, 60, 1)), base);
    assert_near(v3_dot(v3_normalise(best), to_eye), 1, 1e-9);
    assert_true(v3_length(best) < 0.5 && fabs(v3_dot(top, to_eye)) < 1e-9);
    assert_near(v3_length(top), 3, 1e-9);
    assert_true(billboard_neighbour_height(&saliency, &l, eye, v3_make(80, 60, 0)) < 0.2 &&
                billboard_neighbour_height(&saliency, &l, eye, v3_make(300, 60, 0)) == 1);
}

TEST(accepted_labels_do_not_overlap) {
    rng r = {2};
    label_boxes placed = {0};
    for (int i = 0; i < 500; i++) {
        double angle = rng_between(&r, -1.5, 1.5);
        label_add_if_free(&placed,
                          (label_box){v3_make(600 * rng_unit(&r), 400 * rng_unit(&r), 0),
                                      v3_make(cos(angle), sin(angle), 0), rng_between(&r, 20, 70), 9});
    }
    assert_in_range(placed.count, 30, 200);

    /* No random pixel is covered twice. */
    for (int i = 0; i < 50000; i++) {
        v3 p = v3_make(600 * rng_unit(&r), 400 * rng_unit(&r), 0);
        int covers = 0;
        for (const label_box *b = placed.items; b < placed.items + placed.count; b++)
            covers += fabs(v3_dot(v3_sub(p, b->centre), b->direction)) < b->half_width &&
                      fabs(v3_cross(v3_sub(p, b->centre), b->direction).z) < b->half_height;
        assert_true(covers <= 1);
    }
    array_free(&placed);
}

TEST(abstraction_removes_noise_keeps_an_edge_and_outlines_its_dark_side) {
    enum { WIDTH = 32, HEIGHT = 20, EDGE = 16, DARK = 60, LIGHT = 200 };
    uint32_t pixels[HEIGHT][WIDTH];
    rng r = {3};
    for (int y = 0; y < HEIGHT; y++)
        for (int x = 0; x < WIDTH; x++) {
            int grey = (x < EDGE ? DARK : LIGHT) + rng_int(&r, -12, 12);
            pixels[y][x] = 0x010101u * (uint32_t)grey;
        }
    abstract_image(*pixels, WIDTH, HEIGHT);

    for (int y = 0; y < HEIGHT; y++)
        for (int x = 0; x < WIDTH; x++) {
            uint32_t red = pixels[y][x] & 255;
            uint32_t alpha = pixels[y][x] >> 24;
            assert_near(red, x < EDGE ? DARK : LIGHT, 5);
            if (x == EDGE - 1) assert_int_equal(alpha, 0);
            if (x < EDGE - 4 || x >= EDGE) assert_int_equal(alpha, 255);
        }
}

/* At 50 degrees north, a hundredth of a degree is 717 m along the parallel and 1,112 m along the meridian. */
TEST(gpx_and_geojson_land_in_the_city) {
    static const char *const texts[] = {
        "<gpx><!-- <trkpt lat='1' lon='1'/> --><wpt lat='1' lon='2'/><g:trkpt lon='6' "
        "lat='50'></g:trkpt><trkpt\nlat=\"50.01\" lon=\"6.01\"/></gpx>",
        "{\"features\": [{\"geometry\": {\"type\": \"Point\", \"coordinates\": [1, 2]}}, {\"geometry\": "
        "{\"coordinates\": [[6, 50, 9], [6.01, 50.01, 9]], \"type\": \"LineString\"}}]}",
        "{\"type\": \"LineString\",\r\"coordinates\": [[+6, 050.], [6.01, .5001e2]]}"};
    const city_header city = {.bounds = {v3_make(0, 0, 0), v3_make(2000, 2000, 0)},
                              .is_georeferenced = true,
                              .latitude = 50,
                              .longitude = 6};
    region r;
    error_message err;
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        assert_true(gps_track_read(texts[i], &city, &r, &err) && r.count == 2 && !r.is_polygon);
        assert_near(v3_distance(r.points[1], v3_make(1717, 2112, 0)), 0, 1);
    }
    assert_false(gps_track_read("<gpx><trkpt lat='6' lon='50'/></gpx>", &city, &r, &err));
    assert_false(gps_track_read("{\r\"type\": }", &city, &r, &err));
    assert_string_equal(err.text, "line 2: the JSON is not valid: expected a value");
}

RUN_TESTS(CASE(builtin_scenarios_have_saliency_that_is_continuous_along_a_flight),
          CASE(a_mistake_is_named_by_its_line), CASE(a_scenario_may_have_loosely_written_numbers_and_points),
          CASE(the_distance_map_agrees_with_brute_force),
          CASE(a_box_is_at_least_as_salient_as_any_point_in_it),
          CASE(demand_follows_saliency_the_throttle_and_landmarks),
          CASE(a_far_landmark_turns_its_best_side_to_the_eye_and_a_near_one_stays),
          CASE(accepted_labels_do_not_overlap),
          CASE(abstraction_removes_noise_keeps_an_edge_and_outlines_its_dark_side),
          CASE(gpx_and_geojson_land_in_the_city))
