/* Tests how a block of touching buildings is simplified: which hidden faces are removed, and that neighbours
 * are simplified together. A whole box has 12 triangles: 2 for the floor, the roof and each wall. */
#include "server/builder/lod/hidden_faces.h"
#include "server/builder/lod/layer_simplify.h"
#include "tests/unit/check.h"
#include "tests/unit/server/builder/lod/boxes.h"

enum { MAX_BUILDINGS = 3 };

/* Removes the hidden faces, checks how many triangles are left of each building, and frees the model. */
static void assert_visible(lod_model *exact, const size_t counts[MAX_BUILDINGS]) {
    lod_model visible = {0};
    hidden_faces_remove(exact, 0.08, &visible);
    assert_int_equal(visible.patches.count, exact->patches.count);
    for (size_t i = 0; i < MIN_OF(visible.patches.count, MAX_BUILDINGS); i++) {
        assert_int_equal(visible.patches.items[i].provenance.feature, i);
        assert_int_equal(visible.patches.items[i].count, counts[i]);
    }
    model_free(&visible);
    model_free(exact);
}

TEST(a_terrace_loses_its_floors_and_party_walls) {
    lod_model model = {0};
    for (int i = 0; i < 3; i++) add_house(&model, 6 * i, 6 * i + 6, 0, 9);
    assert_visible(&model, (size_t[MAX_BUILDINGS]){8, 6, 8});
}

TEST(a_wall_that_rises_above_its_neighbour_stays) {
    lod_model model = {0};
    add_house(&model, 0, 6, 0, 9);
    add_house(&model, 6, 12, 0, 10);
    assert_visible(&model, (size_t[MAX_BUILDINGS]){8, 10});
}

TEST(walls_across_an_alley_stay) {
    lod_model model = {0};
    add_house(&model, 0, 6, 0, 9);
    add_house(&model, 6.5, 12, 0, 9);
    assert_visible(&model, (size_t[MAX_BUILDINGS]){10, 10});
}

TEST(a_wall_that_two_neighbours_cover_between_them_is_removed) {
    lod_model model = {0};
    add_house(&model, 0, 6, 0, 9);
    add_building(&model, (const double[][2]){{6, 0}, {12, 0}, {12, 4}, {6, 4}}, 4, 0, 9);
    add_building(&model, (const double[][2]){{6, 4}, {12, 4}, {12, 10}, {6, 10}}, 4, 0, 9);
    assert_visible(&model, (size_t[MAX_BUILDINGS]){8, 6, 6});
}

TEST(a_wall_under_a_raised_neighbour_stays) {
    lod_model model = {0};
    add_house(&model, 0, 6, 0, 9);
    add_house(&model, 6, 12, 5, 9);
    assert_visible(&model, (size_t[MAX_BUILDINGS]){10, 8});
}

TEST(a_building_inside_another_keeps_its_roof) {
    lod_model model = {0};
    add_house(&model, 0, 20, 0, 9);
    add_building(&model, (const double[][2]){{6, 2}, {12, 2}, {12, 6}, {6, 6}}, 4, 0, 4);
    assert_visible(&model, (size_t[MAX_BUILDINGS]){10, 2});
}

static bool has_corner(const lod_model *model, size_t index, v3 corner) {
    const patch *p = &model->patches.items[index];
    for (size_t i = 0; i < 3 * p->count; i++)
        if (v3_distance(model->triangles.items[p->first + i / 3].corners[i % 3], corner) == 0) return true;
    return false;
}

/* Two houses with a kink of 0.2 m in the front of each, and in the wall between them. */
TEST(touching_buildings_are_simplified_together_and_stay_separate_features) {
    lod_model exact = {0};
    lod_model visible = {0};
    lod_model coarse = {0};
    lod_model fine = {0};
    add_building(&exact, (const double[][2]){{0, 10}, {0, 0}, {3, -0.2}, {6, 0}, {6.2, 5}, {6, 10}}, 6, 0, 9);
    add_building(&exact, (const double[][2]){{12, 10}, {6, 10}, {6.2, 5}, {6, 0}, {9, -0.2}, {12, 0}}, 6, 0,
                 9);
    hidden_faces_remove(&exact, 0.08, &visible);
    layer_simplify(&visible, LAYER_PLAIN, 0.5, &coarse);
    layer_simplify(&visible, LAYER_PLAIN, 0.1, &fine);
    assert_int_equal(fine.triangles.count, visible.triangles.count);
    assert_int_equal(coarse.patches.count, 2);
    for (size_t i = 0; i < 2; i++) {
        const patch *p = &coarse.patches.items[i];
        assert_int_equal(p->provenance.feature, i);
        assert_int_equal(p->count, 8);
        assert_true(p->error > 0.15 && p->error <= 0.5);
        assert_near(p->area, 6 * 10 + 9 * (6 + 10 + 6), 1e-6);
        assert_true(has_corner(&coarse, i, v3_make(6, 0, 9)) && has_corner(&coarse, i, v3_make(6, 10, 9)));
    }
    model_free(&exact);
    model_free(&visible);
    model_free(&coarse);
    model_free(&fine);
}

RUN_TESTS(CASE(a_building_inside_another_keeps_its_roof), CASE(a_terrace_loses_its_floors_and_party_walls),
          CASE(a_wall_that_rises_above_its_neighbour_stays), CASE(walls_across_an_alley_stay),
          CASE(a_wall_that_two_neighbours_cover_between_them_is_removed),
          CASE(a_wall_under_a_raised_neighbour_stays),
          CASE(touching_buildings_are_simplified_together_and_stay_separate_features))
