#include "server/builder/relief/top_view.h"

#include "server/builder/relief/tile.h"
#include "tests/unit/check.h"

#define TEXEL 8.0
enum { SIDE = 16, GREY = 100 };

/* A rectangle at the first height along its west side, and at the second along its east side. */
static void draw_top(top_view *v, uint32_t owner, bool is_ground, map_rect a, double west, double east) {
    v3 corners[] = {v3_make(a.min[0], a.min[1], west), v3_make(a.max[0], a.min[1], east),
                    v3_make(a.max[0], a.max[1], east), v3_make(a.min[0], a.max[1], west)};
    triangle halves[2] = {{.material = MATERIAL(GREY * 0x010101, 0)}};
    halves[1] = halves[0];
    for (int i = 0; i < 6; i++) halves[i / 3].corners[i % 3] = corners[i % 3 ? i % 3 + i / 3 : 0];
    top_view_draw(
        v, &(viewed_feature){owner, is_ground ? FEATURE_TERRAIN : FEATURE_BUILDING, is_ground, halves, 2});
}

static sum_grid grid_of(double texel) {
    return sum_grid_create((map_rect){{0, 0}, {SIDE * TEXEL, SIDE * TEXEL}}, texel);
}

/* Over all the ground. */
static double total(const sum_grid *g, sum_kind kind) {
    double sum = 0;
    for (int i = 0; i < g->width * g->height; i++) sum += g->texels[i].sum[kind] * g->texel * g->texel;
    return sum;
}

TEST(two_houses_that_touch_keep_their_roofs_volume_and_outer_walls_at_every_level) {
    sum_grid fine = grid_of(TEXEL);
    sum_grid coarse = grid_of(2 * TEXEL);
    top_view *v = top_view_create(&fine);
    draw_top(v, 0, true, sum_grid_rect(&fine), 0, 0);
    draw_top(v, 1, false, (map_rect){{20, 20}, {40, 50}}, 10, 10);
    draw_top(v, 2, false, (map_rect){{40, 20}, {50, 50}}, 16, 16);
    top_view_finish(v, &fine);
    sum_grid_add(&coarse, &fine);
    const sum_grid *levels[] = {&fine, &coarse};
    for (int i = 0; i < 2; i++) {
        assert_near(total(levels[i], SUM_COVER), 30 * 30, 1);
        assert_near(total(levels[i], SUM_GROUND), pow(SIDE * TEXEL, 2) - 30 * 30, 1);
        assert_near(total(levels[i], SUM_HEIGHT), 600 * 10 + 300 * 16, 60);
        /* Of the wall between them only the top 6 m show. With no walls drawn, they are taken to run any way.
         */
        assert_near(total(levels[i], SUM_WALLS), M_PI / 4 * (70 * 10 + 50 * 16 + 30 * 6), 20);
    }
    assert_int_equal(fine.texels[4 * SIDE + 3].canopy.feature, 1);
    free(fine.texels);
    free(coarse.texels);
}

TEST(a_house_on_a_slope_is_measured_from_the_ground_which_the_posts_follow) {
    sum_grid grid = grid_of(TEXEL);
    top_view *v = top_view_create(&grid);
    draw_top(v, 0, true, sum_grid_rect(&grid), 500, 500 + SIDE * TEXEL / 4);
    draw_top(v, 1, false, (map_rect){{64, 64}, {72, 72}}, 529, 529);
    top_view_finish(v, &grid);
    relief_tile_data made;
    assert_true(relief_tile_from_sums(&grid, &made));
    double metres = TEXEL / RELIEF_HEIGHT_UNITS;
    assert_near(made.surface.channels[RELIEF_HEIGHT][8 * SIDE + 8] * metres, 12, 0.3);
    assert_int_equal(made.surface.channels[RELIEF_COVER][8 * SIDE + 8], RELIEF_FULL);
    assert_int_equal(made.surface.channels[RELIEF_GROUND_LUMA][0], GREY);
    for (int x = 2; x < SIDE - 1; x++)
        assert_near(relief_ground_at(&made.surface, x, 5) * metres, 500 + x * TEXEL / 4, 1.5);
    relief_tile_data_free(&made);
    free(grid.texels);
}

RUN_TESTS(CASE(two_houses_that_touch_keep_their_roofs_volume_and_outer_walls_at_every_level),
          CASE(a_house_on_a_slope_is_measured_from_the_ground_which_the_posts_follow))
