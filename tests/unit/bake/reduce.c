#include "server/bake/lines.h"
#include "server/bake/points.h"
#include "server/bake/simplify.h"
#include "server/bake/solid.h"
#include "server/bake/weld.h"
#include "tests/unit/check.h"

#define SIDE 40.0

/* A cube whose sides are cut into `cuts` by `cuts` squares. */
static model cube(int cuts) {
    model m = {0};
    for (int side = 0; side < 6; side++)
        for (int square = 0; square < cuts * cuts; square++) {
            int axis = side / 2, u = (axis + 2 - side % 2) % 3, row = square / cuts;
            v3 corners[4];
            for (int i = 0; i < 4; i++) {
                corners[i].at[axis] = side % 2 * SIDE;
                corners[i].at[u] = (square % cuts + (i == 1 || i == 2)) * SIDE / cuts;
                corners[i].at[3 - axis - u] = (row + (i >= 2)) * SIDE / cuts;
            }
            add_quad(&m.triangles, corners, (material)side);
        }
    model_end_patch(&m, 0, (origin){.layer = LAYER_PLAIN, .one_sided = true}, 0);
    return m;
}

TEST(a_finely_cut_cube_becomes_twelve_triangles) {
    model fine = cube(6), coarse = {0};
    simplify_patch(&fine, fine.patches.items, 0.5, &coarse);
    assert_int_equal(coarse.triangles.count, 12);
    for (size_t i = 0; i < 12; i++)
        assert_near(triangle_area(&coarse.triangles.items[i]), SIDE * SIDE / 2, 1e-6);
    model_free(&fine);
    model_free(&coarse);
}

TEST(a_closed_mesh_is_turned_outward_and_an_open_one_is_told) {
    model m = cube(2);
    for (size_t i = 0; i < m.triangles.count; i++) triangle_reverse(&m.triangles.items[i]);
    assert_false(solid_orient(m.triangles.items, m.triangles.count - 1));
    assert_true(solid_orient(m.triangles.items, m.triangles.count));
    assert_true(triangle_normal(m.triangles.items).x < 0);
    model_free(&m);
}

TEST(every_prefix_of_points_keeps_its_spacing_and_leaves_no_gap) {
    enum { BANDS = 3 };
    model m = cube(1);
    sample_array points = {0};
    points_sample(&m, LAYER_PLAIN, 2, BANDS, &points);
    for (int band = 0; band < BANDS; band++) {
        double spacing = band_spacing(2, band, BANDS);
        for (const sample *a = points.items; a < points.items + points.count; a++) {
            double nearest = INFINITY;
            for (const sample *b = points.items; b < points.items + points.count; b++)
                if (a != b && b->band <= band && a->material == b->material)
                    nearest = fmin(nearest, v3_distance(a->ends[0], b->ends[0]));
            assert_true(a->band <= band ? nearest >= spacing : nearest < spacing);
        }
    }
    assert_in_range(points.count, 1000, 2400);
    array_free(&points);
    model_free(&m);
}

TEST(a_cube_has_twelve_lines) {
    model m = cube(1);
    sample_array lines = {0};
    lines_extract(&m, LAYER_PLAIN, 2, 1, &lines);
    assert_int_equal(lines.count, 12);
    array_free(&lines);
    model_free(&m);
}

/* A disc with no T-junction has as many triangles as border vertices, less two, plus two for each inner one.
 */
TEST(level_terrain_keeps_its_border_and_gets_no_t_junction) {
    enum { CUTS = 12 };
    model fine = cube(CUTS), coarse = {0};
    simplify_patch(&fine,
                   &(patch){{.type = FEATURE_TERRAIN, .layer = LAYER_GROUND}, 0, 0, 2 * (size_t)CUTS * CUTS},
                   0.5, &coarse);
    welded w = weld(coarse.triangles.items, coarse.triangles.count);
    assert_in_range(w.vertex_count, 4 * CUTS, 6 * CUTS);
    assert_int_equal(coarse.triangles.count, 2 * w.vertex_count - 4 * (size_t)CUTS - 2);
    welded_free(&w);
    model_free(&fine);
    model_free(&coarse);
}

RUN_TESTS(CASE(level_terrain_keeps_its_border_and_gets_no_t_junction),
          CASE(a_finely_cut_cube_becomes_twelve_triangles),
          CASE(a_closed_mesh_is_turned_outward_and_an_open_one_is_told),
          CASE(every_prefix_of_points_keeps_its_spacing_and_leaves_no_gap), CASE(a_cube_has_twelve_lines))
