/* Tests the making of a relief tile (a height field of the far field): drawing simple houses from above,
 * summing them for each texel, and turning the sums into channels. */
#include "server/builder/relief/top_view.h"

#include "server/builder/relief/tile.h"
#include "tests/unit/check.h"

/* The grid has SIDE by SIDE texels of TEXEL metres, and every surface is the same grey. */
#define TEXEL 8.0
enum { SIDE = 16, GREY = 100 };

/* Draws a rectangle that slopes from the height `west` along its west side to `east` along its east side. */
static void draw_top(top_view *view, uint32_t first_entry, bool is_ground, map_rect rect, double west,
                     double east) {
    v3 south_west = v3_make(rect.min[0], rect.min[1], west);
    v3 south_east = v3_make(rect.max[0], rect.min[1], east);
    v3 north_east = v3_make(rect.max[0], rect.max[1], east);
    v3 north_west = v3_make(rect.min[0], rect.max[1], west);
    material grey = MATERIAL(GREY * 0x010101, 0);
    triangle halves[2] = {{.corners = {south_west, south_east, north_east}, .material = grey},
                          {.corners = {south_west, north_east, north_west}, .material = grey}};
    top_view_draw(view, &(viewed_feature){.first_entry = first_entry,
                                          .type = is_ground ? FEATURE_TERRAIN : FEATURE_BUILDING,
                                          .is_ground = is_ground,
                                          .triangles = halves,
                                          .count = 2});
}

static sum_grid grid_of(double texel) {
    return sum_grid_create((map_rect){{0, 0}, {SIDE * TEXEL, SIDE * TEXEL}}, texel);
}

/* Returns the integral of one sum over the grid: square metres for an area, and cubic metres for a height. */
static double total(const sum_grid *grid, sum_kind kind) {
    double sum = 0;
    for (int i = 0; i < grid->width * grid->height; i++)
        sum += grid->texels[i].sum[kind] * grid->texel * grid->texel;
    return sum;
}

TEST(two_houses_that_touch_keep_their_roofs_volume_and_outer_walls_at_every_level) {
    sum_grid fine = grid_of(TEXEL);
    sum_grid coarse = grid_of(2 * TEXEL);
    top_view *view = top_view_create(&fine);
    draw_top(view, 0, true, sum_grid_rect(&fine), 0, 0);
    draw_top(view, 1, false, (map_rect){{20, 20}, {40, 50}}, 10, 10);
    draw_top(view, 2, false, (map_rect){{40, 20}, {50, 50}}, 16, 16);
    top_view_finish(view, &fine);
    sum_grid_add(&coarse, &fine);
    const sum_grid *levels[] = {&fine, &coarse};
    for (int i = 0; i < 2; i++) {
        assert_near(total(levels[i], SUM_COVER), 30 * 30, 1);
        assert_near(total(levels[i], SUM_GROUND), pow(SIDE * TEXEL, 2) - 30 * 30, 1);
        assert_near(total(levels[i], SUM_HEIGHT), 600 * 10 + 300 * 16, 60);
        /* Only the top 6 m of the wall between them are exposed. The houses are drawn as roofs alone, so
         * their walls are taken to run in all directions, which gives the factor pi / 4. */
        assert_near(total(levels[i], SUM_WALLS), M_PI / 4 * (70 * 10 + 50 * 16 + 30 * 6), 20);
    }
    assert_int_equal(fine.texels[4 * SIDE + 3].canopy.feature, 1);
    free(fine.texels);
    free(coarse.texels);
}

TEST(a_house_on_a_slope_is_measured_from_the_ground_which_the_height_grid_follows) {
    sum_grid grid = grid_of(TEXEL);
    top_view *view = top_view_create(&grid);
    draw_top(view, 0, true, sum_grid_rect(&grid), 500, 500 + SIDE * TEXEL / 4);
    draw_top(view, 1, false, (map_rect){{64, 64}, {72, 72}}, 529, 529);
    top_view_finish(view, &grid);
    relief_tile_data tile;
    assert_true(relief_tile_from_sums(&grid, &tile));
    double metres_per_unit = TEXEL / RELIEF_HEIGHT_UNITS;
    assert_near(tile.surface.channels[RELIEF_HEIGHT][8 * SIDE + 8] * metres_per_unit, 12, 0.3);
    assert_int_equal(tile.surface.channels[RELIEF_COVER][8 * SIDE + 8], RELIEF_FULL);
    assert_int_equal(tile.surface.channels[RELIEF_GROUND_LUMA][0], GREY);
    for (int x = 2; x < SIDE - 1; x++)
        assert_near(relief_ground_at(&tile.surface, x, 5) * metres_per_unit, 500 + x * TEXEL / 4, 1.5);
    relief_tile_data_free(&tile);
    free(grid.texels);
}

RUN_TESTS(CASE(two_houses_that_touch_keep_their_roofs_volume_and_outer_walls_at_every_level),
          CASE(a_house_on_a_slope_is_measured_from_the_ground_which_the_height_grid_follows))
