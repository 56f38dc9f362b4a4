/* Tests that plants (trees) become instances and survive encoding, and that the splats (discs) of sampled
 * points cover as much as the surfaces that they replace. */
#include "server/builder/lod/plants.h"
#include "protocol/codec/plant_instance.h"
#include "protocol/codec/sample_codec.h"
#include "server/builder/bake/node_encode.h"
#include "server/builder/lod/points.h"
#include "tests/unit/check.h"
#include "tests/unit/server/builder/lod/boxes.h"

enum { PLANTS = 20 };

/* Returns one feature that is a row of plants 20 m apart, whose radii rise from 2 m. */
static lod_model avenue(void) {
    lod_model model = {0};
    rng random = {1};
    for (int i = 0; i < PLANTS; i++)
        plant_mesh_add(v3_make(500000 + 20 * i, 5800000, 30), 2 + 0.1 * i, &random, &model.triangles);
    model_end_patch(&model, 0,
                    (provenance){.feature = 7, .type = FEATURE_TREE, .layer = LAYER_PLAIN, .one_sided = true},
                    0);
    return model;
}

TEST(a_plant_of_another_shape_stays_a_mesh) {
    lod_model model = avenue();
    model.triangles.items[3 * PLANT_TRIANGLES + 20].corners[1].z += 0.05;
    plants_extract(&model);
    assert_int_equal(model.plants.count, PLANTS - 1);
    assert_int_equal(model.triangles.count, PLANT_TRIANGLES);
    assert_near(box3_centre(triangles_box(model.triangles.items, model.triangles.count)).x, 500060, 0.5);
    model_free(&model);
}

TEST(plants_are_encoded_as_points_with_their_size_and_colour) {
    lod_model model = avenue();
    lod_model for_parent = {0};
    plants_extract(&model);
    node_content shown;
    lod_reduce(&model, KINDS_ALL, 0.5, &shown, &for_parent);
    encoded_node node;
    error_message err;
    assert_true(encode_node(&shown, &(placed_nut_array){0}, 0.01, &node, &err));
    assert_int_equal(node.chunks.count, 1);
    assert_int_equal(node.keys.items[0], 7);
    const compressed_chunk *packed = node.chunks.items;
    decoded_chunk decoded;
    assert_true(chunk_decode(&packed->info, packed->bytes, &decoded, &err));
    assert_true(packed->info.kind == CHUNK_POINTS && decoded.has_plants && decoded.vertices.count == PLANTS);
    assert_int_equal(packed->info.memory, decoded_chunk_memory(&decoded));
    for (const vertex *v = decoded.vertices.items; v < decoded.vertices.items + PLANTS; v++) {
        v3 centre = v3_add(decoded.origin, v3_make(v->position[0], v->position[1], v->position[2]));
        const plant_shape *shape = &model.plants.items[lrint((centre.x - 500000) / 20)].shape;
        assert_true(v3_distance(centre, plant_crown_centre(shape)) < 0.15);
        assert_near(plant_instance_radius(v->shape), shape->radius, 0.012 * shape->radius);
        assert_true(v->material == shape->leaves && v->type == FEATURE_TREE);
    }
    decoded_chunk_free(&decoded);
    encoded_node_free(&node);
    model_free(&shown.model);
    model_free(&for_parent);
    model_free(&model);
}

/* Returns the total area of the splats that face up, when the bands (density levels) up to this one are
 * drawn. */
static double roof_splat_area(const lod_sample_array *points, point_ranking ranking, int band) {
    double sum = 0;
    for (const lod_sample *point = points->items; point < points->items + points->count; point++) {
        if (point->band > band || point->normal.z < 0.9) continue;
        int shrinkage = (point->sizes >> (4 * (band - point->band))) & 15; /* in 16ths of the full radius */
        double radius =
            SPLAT_RADIUS * band_spacing(ranking.spacing, band, ranking.bands) * (1 - shrinkage / 16.0);
        sum += M_PI * radius * radius;
    }
    return sum;
}

TEST(splats_of_scattered_houses_have_the_area_of_their_roofs_in_every_band) {
    enum { HOUSES = 3000 };
    lod_model model = {0};
    for (int i = 0; i < HOUSES; i++) add_house(&model, 25 * i, 25 * i + 10, 0, 6);
    point_ranking ranking = {.spacing = 20, .bands = 3};
    lod_sample_array points = {0};
    points_sample(&model, LAYER_PLAIN, ranking, &points);
    for (int band = 0; band < ranking.bands; band++)
        assert_near(roof_splat_area(&points, ranking, band) / (HOUSES * 100), 1, 0.12);
    array_free(&points);
    model_free(&model);
}

TEST(splats_of_a_closed_surface_leave_hardly_a_gap) {
    lod_model model = {0};
    add_building(&model, (const double[][2]){{0, 0}, {60, 0}, {70, 60}, {0, 70}}, 4, 0, 1);
    lod_sample_array points = {0};
    points_sample(&model, LAYER_PLAIN, (point_ranking){.spacing = 2, .bands = 1}, &points);
    int gaps = 0;
    for (int i = 0; i < 10000; i++) {
        int row = i / 100;
        v3 position = v3_make(5 + 0.5 * (i % 100), 5 + 0.5 * row, 1);
        bool is_covered = false;
        for (const lod_sample *point = points.items; !is_covered && point < points.items + points.count;
             point++)
            is_covered = point->normal.z > 0.9 &&
                         v3_distance(point->ends[0], position) < 2.1 * (1 - point->sizes / 16.0);
        gaps += !is_covered;
    }
    assert_in_range(gaps, 0, 100);
    array_free(&points);
    model_free(&model);
}

RUN_TESTS(CASE(a_plant_of_another_shape_stays_a_mesh),
          CASE(plants_are_encoded_as_points_with_their_size_and_colour),
          CASE(splats_of_scattered_houses_have_the_area_of_their_roofs_in_every_band),
          CASE(splats_of_a_closed_surface_leave_hardly_a_gap))
