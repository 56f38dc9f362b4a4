/* Tests the steps that make a coarser level of detail: mesh simplification, sampling as points and lines, and
 * the choice between the two. Points are ranked in bands of rising density, and a prefix is the first few
 * bands. */
#include "server/builder/lod/reduce.h"
#include "common/random.h"
#include "protocol/tree.h"
#include "server/builder/lod/lines.h"
#include "server/builder/lod/points.h"
#include "server/builder/lod/simplify.h"
#include "server/builder/mesh/orient.h"
#include "server/builder/mesh/weld.h"
#include "tests/unit/check.h"

#define SIDE 40.0

/* Returns a cube whose sides are cut into `cuts` by `cuts` squares. Each side's material is its number. */
static lod_model cube(int cuts) {
    lod_model model = {0};
    for (int side = 0; side < 6; side++)
        for (int square = 0; square < cuts * cuts; square++) {
            int axis = side / 2;
            int u = (axis + 2 - side % 2) % 3;
            int row = square / cuts;
            v3 corners[4];
            for (int i = 0; i < 4; i++) {
                corners[i].at[axis] = side % 2 * SIDE;
                corners[i].at[u] = (square % cuts + (i == 1 || i == 2)) * SIDE / cuts;
                corners[i].at[3 - axis - u] = (row + (i >= 2)) * SIDE / cuts;
            }
            add_quad(&model.triangles, corners, (material)side);
        }
    model_end_patch(&model, 0, (provenance){.layer = LAYER_PLAIN, .one_sided = true}, 0);
    return model;
}

TEST(a_finely_cut_cube_becomes_twelve_triangles) {
    lod_model fine = cube(6);
    lod_model coarse = {0};
    simplify_patch(&fine, fine.patches.items, 0.5, &coarse);
    assert_int_equal(coarse.triangles.count, 12);
    for (size_t i = 0; i < 12; i++)
        assert_near(triangle_area(&coarse.triangles.items[i]), SIDE * SIDE / 2, 1e-6);
    model_free(&fine);
    model_free(&coarse);
}

TEST(a_closed_mesh_is_oriented_outward_and_an_open_one_is_detected) {
    lod_model model = cube(2);
    for (size_t i = 0; i < model.triangles.count; i++) triangle_reverse(&model.triangles.items[i]);
    assert_false(shells_orient(model.triangles.items, model.triangles.count - 1));
    assert_true(shells_orient(model.triangles.items, model.triangles.count));
    assert_true(triangle_normal(model.triangles.items).x < 0);
    model_free(&model);
}

TEST(every_prefix_of_points_keeps_its_spacing_and_leaves_no_gap) {
    enum { BANDS = 3 };
    lod_model model = cube(1);
    lod_sample_array points = {0};
    points_sample(&model, LAYER_PLAIN, (point_ranking){.spacing = 2, .bands = BANDS}, &points);
    for (int band = 0; band < BANDS; band++) {
        double spacing = band_spacing(2, band, BANDS);
        for (const lod_sample *a = points.items; a < points.items + points.count; a++) {
            double nearest = INFINITY;
            for (const lod_sample *b = points.items; b < points.items + points.count; b++)
                if (a != b && b->band <= band && a->material == b->material)
                    nearest = fmin(nearest, v3_distance(a->ends[0], b->ends[0]));
            assert_true(a->band <= band ? nearest >= spacing - 1e-4 : nearest < spacing + 1e-4);
        }
    }
    assert_in_range(points.count, 1000, 2400);
    array_free(&points);
    model_free(&model);
}

/* Returns the coefficient of variation (deviation over mean) of the distance from each point to its nearest
 * neighbour on the same side of the cube. */
static double unevenness(const lod_sample *points, size_t count) {
    double sum = 0;
    double squares = 0;
    for (size_t a = 0; a < count; a++) {
        double nearest = SIDE;
        for (size_t b = 0; b < count; b++)
            if (a != b && points[a].material == points[b].material)
                nearest = fmin(nearest, v3_distance(points[a].ends[0], points[b].ends[0]));
        sum += nearest;
        squares += nearest * nearest;
    }
    return sqrt(squares * (double)count / (sum * sum) - 1);
}

static int by_band(const void *a, const void *b) {
    return COMPARE(((const lod_sample *)a)->band, ((const lod_sample *)b)->band);
}

TEST(every_prefix_is_more_even_than_as_many_random_points) {
    enum { BANDS = 7 };
    lod_model model = cube(1);
    lod_sample_array points = {0};
    points_sample(&model, LAYER_PLAIN, (point_ranking){.spacing = 2, .bands = BANDS}, &points);
    lod_sample *random_points = copy_bytes(points.items, points.count * sizeof *random_points);
    rng random = {1};
    for (size_t i = 0; i < points.count; i++) {
        lod_sample *s = &random_points[i];
        *s = points.items[rng_next(&random) % points.count];
        for (unsigned axis = 0; axis < 3; axis++)
            if (axis != s->material / 2) s->ends[0].at[axis] = rng_between(&random, 0, SIDE);
    }
    array_sort(&points, by_band);
    int prefixes = 0;
    for (size_t count = 1; count <= points.count; count++) {
        if (count < points.count && points.items[count].band == points.items[count - 1].band) continue;
        assert_true(unevenness(points.items, count) < 0.4 * unevenness(random_points, count));
        prefixes++;
    }
    assert_int_equal(prefixes, BANDS);
    free(random_points);
    array_free(&points);
    model_free(&model);
}

TEST(what_lines_cover_needs_no_points) {
    lod_model model = {0};
    for (int i = 0; i < 20; i++)
        add_quad(&model.triangles,
                 (v3[]){v3_make(0, 3 * i, 0), v3_make(50, 3 * i, 0), v3_make(50, 3 * i + 1, 0),
                        v3_make(0, 3 * i + 1, 0)},
                 0);
    model_end_patch(&model, 0, (provenance){.layer = LAYER_PLAIN}, 0);
    lod_sample_array lines = {0};
    lod_sample_array without_lines = {0};
    lod_sample_array with_lines = {0};
    lines_extract(&model, LAYER_PLAIN, 0.4, 1, &lines);
    points_sample(&model, LAYER_PLAIN, (point_ranking){.spacing = 1, .bands = 1}, &without_lines);
    points_sample(&model, LAYER_PLAIN,
                  (point_ranking){.spacing = 1, .bands = 1, .lines = &lines, .line_width = 1.6}, &with_lines);
    assert_true(without_lines.count > 500 && with_lines.count < without_lines.count / 2);
    array_free(&lines);
    array_free(&without_lines);
    array_free(&with_lines);
    model_free(&model);
}

/* An edge of 40 m that is red, then green, then red, then green. */
TEST(a_line_is_replaced_by_segments_where_its_colour_changes) {
    image *stripes = image_create(4, 1);
    for (int i = 0; i < 4; i++) stripes->rgb[3 * i + i % 2] = 200;
    lod_model model = {0};
    array_push(&model.triangles,
               (triangle){.corners = {v3_make(0, 0, 0), v3_make(40, 0, 0), v3_make(20, 12, 0)},
                          .uv = {{0, 0}, {1, 0}, {0.5f, 1}},
                          .image = stripes});
    model_end_patch(&model, 0, (provenance){.layer = LAYER_PLAIN}, 0);
    lod_sample_array lines = {0};
    lines_extract(&model, LAYER_PLAIN, 4, 3, &lines);
    const lod_sample *whole = lines.items;
    assert_true(whole->band == 0 && whole->until_band == 2 && whole->material == 0x006464);
    for (int i = 0; i < 4; i++) {
        const lod_sample *part = &lines.items[1 + i];
        assert_true(part->band == 2 && !part->until_band &&
                    part->material == (i % 2 ? 0x00c800u : 0x0000c8u));
        assert_near(part->ends[1].x, 10 * (i + 1), 1e-9);
    }
    array_free(&lines);
    model_free(&model);
    free(stripes);
}

TEST(a_cube_has_twelve_lines) {
    lod_model model = cube(1);
    lod_sample_array lines = {0};
    lines_extract(&model, LAYER_PLAIN, 2, 1, &lines);
    assert_int_equal(lines.count, 12);
    array_free(&lines);
    model_free(&model);
}

/* The terrain is one side of the cube. By Euler's formula, a mesh of V vertices with B on its border has 2V -
 * B - 2 triangles, unless it has a T-junction. */
TEST(level_terrain_keeps_its_border_and_gets_no_t_junction) {
    enum { CUTS = 12 };
    lod_model fine = cube(CUTS);
    lod_model coarse = {0};
    simplify_patch(
        &fine, &(patch){{.type = FEATURE_TERRAIN, .layer = LAYER_GROUND}, .count = 2 * (size_t)CUTS * CUTS},
        0.5, &coarse);
    welded mesh = weld(coarse.triangles.items, coarse.triangles.count);
    assert_in_range(mesh.vertex_count, 4 * CUTS, 6 * CUTS);
    assert_int_equal(coarse.triangles.count, 2 * mesh.vertex_count - 4 * (size_t)CUTS - 2);
    welded_free(&mesh);
    model_free(&fine);
    model_free(&coarse);
}

/* A hall of 9,600 m², and sheds of 2,400 m² in all that are smaller than the error. */
TEST(a_town_becomes_points_before_it_vanishes_level_by_level) {
    lod_model town = cube(1);
    lod_model hall = cube(1);
    for (uint32_t shed = 1; shed <= 100; shed++) {
        size_t first = town.triangles.count;
        for (size_t i = 0; i < hall.triangles.count; i++) {
            triangle t = hall.triangles.items[i];
            for (int k = 0; k < 3; k++)
                t.corners[k] = v3_add_scaled(v3_make(40 + 5 * shed, 0, 0), t.corners[k], 0.05);
            array_push(&town.triangles, t);
        }
        model_end_patch(&town, first, (provenance){.feature = shed, .layer = LAYER_PLAIN}, 0);
    }
    for (int has_lost = 0; has_lost < 2; has_lost++) {
        node_content shown;
        lod_model for_parent = {0};
        town.lost_area = 6000 * has_lost;
        lod_reduce(&town, KINDS_ALL, 6, &shown, &for_parent);
        assert_int_equal(shown.model.triangles.count, has_lost ? 0 : 12);
        assert_int_equal(shown.model.points.count > 0, has_lost);
        /* The sheds are passed to the parent, so the next level is judged against the whole town too. */
        assert_near(for_parent.lost_area, town.lost_area, 1e-6);
        assert_near(model_area(&for_parent, LAYER_PLAIN), 12000, 1e-6);
        model_free(&shown.model);
        model_free(&for_parent);
    }
    model_free(&town);
    model_free(&hall);
}

RUN_TESTS(CASE(a_town_becomes_points_before_it_vanishes_level_by_level),
          CASE(every_prefix_is_more_even_than_as_many_random_points), CASE(what_lines_cover_needs_no_points),
          CASE(a_line_is_replaced_by_segments_where_its_colour_changes),
          CASE(level_terrain_keeps_its_border_and_gets_no_t_junction),
          CASE(a_finely_cut_cube_becomes_twelve_triangles),
          CASE(a_closed_mesh_is_oriented_outward_and_an_open_one_is_detected),
          CASE(every_prefix_of_points_keeps_its_spacing_and_leaves_no_gap), CASE(a_cube_has_twelve_lines))
