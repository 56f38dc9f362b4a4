#include "server/builder/bake/relief_tuning.h"

#include "protocol/view.h"
#include "server/builder/bake/relief_cost.h"
#include "server/builder/bake/view_cost.h"
#include "tests/unit/check.h"

/* A square city of 4,096 m. Both trees split it three times, into leaves of 512 m. */
enum { NODES = 1 + 4 + 16 + 64, FIRST_LEAF = NODES - 64 };

#define PLANNED_PIXEL 3.0f

typedef struct city {
    bake_node geometry[NODES];
    relief_bake_node tiles[NODES];
    chunk_info chunks[NODES];
} city;

static box3 quarter_of(box3 box, int quarter) {
    v3 half = v3_scale(box3_size(box), 0.5);
    v3 corner = v3_add(box.min, v3_make(quarter & 1 ? half.x : 0, quarter & 2 ? half.y : 0, 0));
    return (box3){corner, v3_make(corner.x + half.x, corner.y + half.y, box.max.z)};
}

static city *city_create(double triangles, uint32_t bytes_a_tile) {
    city *c = allocate(1, sizeof *c);
    for (int i = 0; i < NODES; i++) {
        int parent = (i - 1) / 4;
        int quarter = (i - 1) % 4;
        bool is_leaf = i >= FIRST_LEAF;
        box3 box = i ? quarter_of(c->geometry[parent].node.box, quarter) : (box3){.max = {{4096, 4096, 50}}};
        tree_node node = {
            .id = (uint32_t)i, .child_count = is_leaf ? 0 : 4, .error = is_leaf ? 0 : 100, .box = box};
        c->geometry[i] = (bake_node){node, .primitives = (float)(triangles / 64)};
        node.texel = (float)(box3_size(box).x / 128);
        node.error =
            i ? VIEW_TOLERANCE * (is_leaf ? PLANNED_PIXEL : node.texel / 1.25f) : TREE_ERROR_UNBOUNDED;
        c->chunks[i] = (chunk_info){.bytes = bytes_a_tile, .error = node.error};
        node.chunks = &c->chunks[i];
        node.chunk_count = i > 0;
        c->tiles[i] = (relief_bake_node){node, .parent = i ? &c->tiles[parent] : NULL};
        if (i) c->geometry[parent].children[quarter] = &c->geometry[i];
        if (i) c->tiles[parent].children[quarter] = &c->tiles[i];
    }
    return c;
}

static void settle(city *c) {
    relief_bake_node_list tiles = {0};
    for (int i = 0; i < NODES; i++) array_push(&tiles, &c->tiles[i]);
    relief_tune_errors(&tiles, c->geometry, false);
    for (int i = 1; i < NODES; i++) assert_true(c->chunks[i].error == c->tiles[i].node.error);
    array_free(&tiles);
}

/* The width of a pixel at which a tile gives way. */
static double pixel_of(const city *c, int tile) {
    return c->tiles[tile].node.error / VIEW_TOLERANCE;
}

static double handover_pixel(double triangles) {
    city *c = city_create(triangles, 1000);
    settle(c);
    double pixel = pixel_of(c, FIRST_LEAF);
    free(c);
    return pixel;
}

TEST(geometry_reaches_as_far_as_the_budget_of_a_view_allows) {
    assert_near(handover_pixel(100000), COST_WIDEST_MESH_PIXEL, 1e-6);
    double pixel = handover_pixel(280000);
    assert_true(pixel > PLANNED_PIXEL + 0.5 && pixel < COST_WIDEST_MESH_PIXEL - 0.2);
    assert_near(handover_pixel(2000000), PLANNED_PIXEL, 1e-6);
}

TEST(tiles_are_put_off_until_a_view_fits_its_bytes_but_not_the_cheap_ones) {
    const view_budget *whole = &view_budgets[1];
    city *c = city_create(2000000, 18000);
    assert_true(view_cost_estimate(c->tiles, c->geometry, whole->spans).bytes > 1.2 * whole->bytes);
    const int cheap = FIRST_LEAF - 1;
    const int costly = cheap - 1;
    for (int i = NODES - 4; i < NODES; i++) c->chunks[i].bytes = 500;
    settle(c);
    assert_near(view_cost_estimate(c->tiles, c->geometry, whole->spans).bytes / whole->bytes, 0.9, 0.1);
    assert_true(pixel_of(c, costly) < 8 / 1.3 && pixel_of(c, costly) > 8 / RELIEF_OVER_BUDGET_PIXELS);
    assert_near(pixel_of(c, cheap), 8 / 1.25, 1e-5);
    free(c);
}

RUN_TESTS(CASE(geometry_reaches_as_far_as_the_budget_of_a_view_allows),
          CASE(tiles_are_put_off_until_a_view_fits_its_bytes_but_not_the_cheap_ones))
