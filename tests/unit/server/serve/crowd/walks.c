#include "server/serve/crowd/walks.h"

#include "server/builder/bake/bake.h"
#include "tests/unit/check.h"

#include <unistd.h>

enum { ACROSS = 5 };

/* Houses of 14 m, turned by 30 degrees, stand 24 m apart. */
static v3 corner_of(int house, int corner, double z) {
    double angle = M_PI / 6 + M_PI / 4 + M_PI / 2 * corner;
    int column = house % ACROSS;
    int row = house / ACROSS;
    return v3_make(500200 + 24 * column + 7 * M_SQRT2 * cos(angle),
                   5800000 + 24 * row + 7 * M_SQRT2 * sin(angle), z);
}

static bool is_indoors(v3 p) {
    for (int house = 0; house < ACROSS * ACROSS; house++) {
        int inside = 0;
        for (int k = 0; k < 4; k++)
            inside += v3_face_normal(corner_of(house, k, 0), corner_of(house, k + 1, 0), p).z > 0;
        if (inside == 4) return true;
    }
    return false;
}

static store *build_village(void) {
    char path[] = "/tmp/veduta-test-XXXXXX";
    close(mkstemp(path));
    error_message err;
    bake *b =
        bake_begin(&(bake_desc){.path = path, .scratch = "/tmp", .kinds = KINDS_ALL, .threads = 1}, &err);
    for (int house = 0; house < ACROSS * ACROSS; house++) {
        triangle faces[10];
        for (int k = 0; k < 4; k++) {
            faces[k] = (triangle){
                .corners = {corner_of(house, k, 0), corner_of(house, k + 1, 0), corner_of(house, k + 1, 8)}};
            faces[4 + k] = (triangle){
                .corners = {corner_of(house, k, 0), corner_of(house, k + 1, 8), corner_of(house, k, 8)}};
            faces[8 + k / 2] = (triangle){.corners = {corner_of(house, 0, 8), corner_of(house, 1 + k / 2, 8),
                                                      corner_of(house, 2 + k / 2, 8)}};
        }
        assert_true(
            bake_sink(b).add(b, &(feature){.id = "house", .triangles = faces, .triangle_count = 10}, &err));
    }
    assert_true(bake_finish(b, &(city_summary){0}, &err));
    bake_destroy(b);
    store *s = store_open(path, &err);
    unlink(path);
    return s;
}

TEST(people_keep_out_of_walls_and_follow_from_the_seed_and_the_time) {
    store *s = build_village();
    error_message err;
    const tree_node *root = store_tree(s, &err);
    crowd crowds[3] = {0};
    for (int i = 0; i < 3; i++) assert_true(walks_generate(s, root, 300, 1 + i / 2, &crowds[i], &err));
    assert_int_equal(crowds->agents.count, 300);
    size_t apart = 0;
    double walked = 0;
    for (uint32_t id = 0; id < 300; id++) {
        v3 places[3];
        v3 before = {0};
        for (int step = 0; step < 600; step++) {
            for (int i = 0; i < 3; i++)
                assert_true(crowd_position(&crowds[i], id, 1.8e9 + 0.2 * step, &places[i]));
            assert_false(is_indoors(places[0]));
            assert_near(v3_distance(places[0], places[1]), 0, 0);
            if (step) assert_near(v3_distance(places[0], before), 0, 0.5);
            if (step) walked += v3_distance(places[0], before);
            before = places[0];
        }
        apart += v3_distance(places[0], places[2]) > 1;
    }
    assert_true(apart > 280);
    assert_near(walked / 300 / 120, 1.3, 0.4);
    for (int i = 0; i < 3; i++) crowd_free(&crowds[i]);
    store_close(s);
}

RUN_TESTS(CASE(people_keep_out_of_walls_and_follow_from_the_seed_and_the_time))
