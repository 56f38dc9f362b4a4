/* Tests generated walks in a small village with no streets, where people use the open ground. */
#include "server/serve/crowd/walks.h"

#include "server/builder/bake/bake.h"
#include "tests/unit/check.h"

#include <unistd.h>

enum { HOUSES_PER_ROW = 5, HOUSES = HOUSES_PER_ROW * HOUSES_PER_ROW, PEOPLE = 300 };

/* Returns a corner of a house. The houses are 14 m square, rotated by 30 degrees, and on a grid of 24 m. */
static v3 corner_of(int house, int corner, double z) {
    double angle = M_PI / 6 + M_PI / 4 + M_PI / 2 * corner;
    int column = house % HOUSES_PER_ROW;
    int row = house / HOUSES_PER_ROW;
    return v3_make(500200 + 24 * column + 7 * M_SQRT2 * cos(angle),
                   5800000 + 24 * row + 7 * M_SQRT2 * sin(angle), z);
}

static bool is_indoors(v3 position) {
    for (int house = 0; house < HOUSES; house++) {
        int edges_facing_inward = 0;
        for (int k = 0; k < 4; k++)
            if (v3_face_normal(corner_of(house, k, 0), corner_of(house, k + 1, 0), position).z > 0)
                edges_facing_inward++;
        if (edges_facing_inward == 4) return true;
    }
    return false;
}

static store *build_village(void) {
    char path[] = "/tmp/veduta-test-XXXXXX";
    close(mkstemp(path));
    error_message err;
    bake *builder =
        bake_begin(&(bake_desc){.path = path, .scratch = "/tmp", .kinds = KINDS_ALL, .threads = 1}, &err);
    for (int house = 0; house < HOUSES; house++) {
        triangle faces[10]; /* two for each wall, and two for the roof */
        for (int k = 0; k < 4; k++) {
            faces[k] = (triangle){
                .corners = {corner_of(house, k, 0), corner_of(house, k + 1, 0), corner_of(house, k + 1, 8)}};
            faces[4 + k] = (triangle){
                .corners = {corner_of(house, k, 0), corner_of(house, k + 1, 8), corner_of(house, k, 8)}};
            faces[8 + k / 2] = (triangle){.corners = {corner_of(house, 0, 8), corner_of(house, 1 + k / 2, 8),
                                                      corner_of(house, 2 + k / 2, 8)}};
        }
        assert_true(bake_sink(builder).add(
            builder, &(feature){.id = "house", .triangles = faces, .triangle_count = 10}, &err));
    }
    assert_true(bake_finish(builder, &(city_summary){0}, &err));
    bake_destroy(builder);
    store *village = store_open(path, &err);
    unlink(path);
    return village;
}

TEST(people_keep_out_of_walls_and_follow_from_the_seed_and_the_time) {
    store *village = build_village();
    error_message err;
    const tree_node *root = store_tree(village, &err);
    /* The first two crowds have the same seed, and the third has another. */
    crowd crowds[3] = {0};
    for (int i = 0; i < 3; i++)
        assert_true(walks_generate(village, root, PEOPLE, 1 + i / 2, &crowds[i], &err));
    assert_int_equal(crowds->agents.count, PEOPLE);
    size_t moved_by_seed = 0;
    double walked = 0;
    for (uint32_t id = 0; id < PEOPLE; id++) {
        v3 positions[3];
        v3 previous = {0};
        /* Follow the person for 120 seconds. */
        for (int step = 0; step < 600; step++) {
            for (int i = 0; i < 3; i++)
                assert_true(crowd_position(&crowds[i], id, 1.8e9 + 0.2 * step, &positions[i]));
            assert_false(is_indoors(positions[0]));
            assert_near(v3_distance(positions[0], positions[1]), 0, 0);
            if (step) assert_near(v3_distance(positions[0], previous), 0, 0.5);
            if (step) walked += v3_distance(positions[0], previous);
            previous = positions[0];
        }
        if (v3_distance(positions[0], positions[2]) > 1) moved_by_seed++;
    }
    assert_true(moved_by_seed > 280);
    assert_near(walked / PEOPLE / 120, 1.3, 0.4); /* the mean speed in metres per second */
    for (int i = 0; i < 3; i++) crowd_free(&crowds[i]);
    store_close(village);
}

RUN_TESTS(CASE(people_keep_out_of_walls_and_follow_from_the_seed_and_the_time))
