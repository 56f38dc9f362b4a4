/* Tests how the errors of relief tiles (the far field's height fields) are tuned to the budgets of a view, on
 * trees that have costs but no content. */
#include "server/builder/bake/relief_tuning.h"

#include "protocol/view.h"
#include "server/builder/bake/relief_cost.h"
#include "server/builder/bake/view_cost.h"
#include "tests/unit/check.h"

/* A square city of 4,096 m. Both trees split it three times, into leaves of 512 m. Nodes are numbered breadth
 * first. */
enum { NODES = 1 + 4 + 16 + 64, FIRST_LEAF = NODES - 64 };

/* Before tuning, geometry replaces a leaf tile where a pixel is this many metres wide, */
#define UNTUNED_PIXEL 3.0f
/* and children replace any other tile where its texels are this many pixels wide. */
#define UNTUNED_TEXEL_PIXELS 1.25f

typedef struct test_city {
    bake_node geometry[NODES];
    relief_bake_node tiles[NODES];
    chunk_info chunks[NODES]; /* one for each tile */
} test_city;

static box3 quarter_of(box3 box, int quarter) {
    v3 half = v3_scale(box3_size(box), 0.5);
    v3 corner = v3_add(box.min, v3_make(quarter & 1 ? half.x : 0, quarter & 2 ? half.y : 0, 0));
    return (box3){corner, v3_make(corner.x + half.x, corner.y + half.y, box.max.z)};
}

static test_city *city_create(double triangles, uint32_t bytes_per_tile) {
    test_city *city = allocate(1, sizeof *city);
    for (int i = 0; i < NODES; i++) {
        bool is_root = i == 0;
        bool is_leaf = i >= FIRST_LEAF;
        int parent = (i - 1) / 4;
        int quarter = (i - 1) % 4;
        box3 box = is_root ? (box3){.max = {{4096, 4096, 50}}}
                           : quarter_of(city->geometry[parent].node.box, quarter);
        tree_node node = {
            .id = (uint32_t)i, .child_count = is_leaf ? 0 : 4, .error = is_leaf ? 0 : 100, .box = box};
        city->geometry[i] = (bake_node){.node = node, .primitives = (float)(triangles / 64)};

        node.texel = (float)(box3_size(box).x / 128);
        float pixel = is_leaf ? UNTUNED_PIXEL : node.texel / UNTUNED_TEXEL_PIXELS;
        node.error = is_root ? TREE_ERROR_UNBOUNDED : VIEW_TOLERANCE * pixel;
        city->chunks[i] = (chunk_info){.bytes = bytes_per_tile, .error = node.error};
        node.chunks = &city->chunks[i];
        node.chunk_count = is_root ? 0 : 1;
        city->tiles[i] = (relief_bake_node){.node = node};
        if (is_root) continue;

        city->tiles[i].parent = &city->tiles[parent];
        city->tiles[parent].children[quarter] = &city->tiles[i];
        city->geometry[parent].children[quarter] = &city->geometry[i];
    }
    return city;
}

/* Tunes the errors, and checks that each tile and its chunk still agree. */
static void tune(test_city *city) {
    relief_bake_node_list tiles = {0};
    for (int i = 0; i < NODES; i++) array_push(&tiles, &city->tiles[i]);
    relief_tune_errors(&tiles, city->geometry, false);
    for (int i = 1; i < NODES; i++) assert_true(city->chunks[i].error == city->tiles[i].node.error);
    array_free(&tiles);
}

/* Returns the width of a pixel, in metres, at which a tile is replaced. */
static double pixel_of(const test_city *city, int tile) {
    return city->tiles[tile].node.error / VIEW_TOLERANCE;
}

/* Returns the width of a pixel, in metres, at which geometry replaces relief in a city of this many
 * triangles. */
static double geometry_pixel(double triangles) {
    test_city *city = city_create(triangles, 1000);
    tune(city);
    double pixel = pixel_of(city, FIRST_LEAF);
    free(city);
    return pixel;
}

TEST(geometry_extends_as_far_as_the_budget_of_a_view_allows) {
    assert_near(geometry_pixel(100000), COST_WIDEST_MESH_PIXEL, 1e-6);
    double pixel = geometry_pixel(280000);
    assert_true(pixel > UNTUNED_PIXEL + 0.5 && pixel < COST_WIDEST_MESH_PIXEL - 0.2);
    assert_near(geometry_pixel(2000000), UNTUNED_PIXEL, 1e-6);
}

TEST(refinement_is_delayed_until_a_view_fits_its_bytes_except_for_cheap_tiles) {
    const view_budget *whole_view = &view_budgets[1];
    test_city *city = city_create(2000000, 18000);
    assert_true(view_cost_estimate(city->tiles, city->geometry, whole_view->spans).bytes >
                1.2 * whole_view->bytes);

    /* Two siblings with texels of 8 m. The last four leaves are the children of the cheap one. */
    const int cheap = FIRST_LEAF - 1;
    const int costly = cheap - 1;
    for (int i = NODES - 4; i < NODES; i++) city->chunks[i].bytes = 500;
    tune(city);
    assert_near(view_cost_estimate(city->tiles, city->geometry, whole_view->spans).bytes / whole_view->bytes,
                0.9, 0.1);
    assert_true(pixel_of(city, costly) < 8 / 1.3 && pixel_of(city, costly) > 8 / RELIEF_OVER_BUDGET_PIXELS);
    assert_near(pixel_of(city, cheap), 8 / UNTUNED_TEXEL_PIXELS, 1e-5);
    free(city);
}

RUN_TESTS(CASE(geometry_extends_as_far_as_the_budget_of_a_view_allows),
          CASE(refinement_is_delayed_until_a_view_fits_its_bytes_except_for_cheap_tiles))
