/* Tests the queries that work on shapes: the best view of a landmark, and a route along streets. */
#include "server/serve/query/best_view.h"
#include "server/serve/query/route_grid.h"
#include "tests/unit/check.h"

/* Adds a vertical rectangle that is 20 m high. */
static void add_wall(triangle_array *out, v3 from, v3 to) {
    add_quad(out, (v3[]){from, to, v3_add(to, v3_make(0, 0, 20)), v3_add(from, v3_make(0, 0, 20))}, 0);
}

TEST(a_square_tower_is_best_seen_across_a_corner) {
    const v3 corners[] = {v3_make(0, 0, 0), v3_make(20, 0, 0), v3_make(20, 20, 0), v3_make(0, 20, 0)};
    triangle_array walls = {0};
    for (int i = 0; i < 4; i++) add_wall(&walls, corners[i], corners[(i + 1) % 4]);
    assert_int_equal(best_view_of(walls.items, walls.count) % 90, 45);
    array_free(&walls);
}

TEST(a_slab_is_best_seen_from_its_folded_side) {
    triangle_array walls = {0};
    add_wall(&walls, v3_make(0, 0, 0), v3_make(40, 0, 0));
    /* The side that faces +y is a zigzag of eight faces. */
    for (int i = 0; i < 8; i++)
        add_wall(&walls, v3_make(5 * i, i % 2 * 4, 0), v3_make(5 * i + 5, (i + 1) % 2 * 4, 0));
    assert_int_equal(best_view_of(walls.items, walls.count), 90);
    array_free(&walls);
}

TEST(a_route_keeps_to_the_streets) {
    const v3 from = v3_make(0, 0, 0);
    const v3 corner = v3_make(200, 0, 0);
    const v3 to = v3_make(200, 150, 0);
    /* Two streets make an L, and the straight line would cross open ground. */
    triangle_array streets = {0};
    add_quad(&streets, (v3[]){v3_make(-4, -4, 0), v3_make(204, -4, 0), v3_make(204, 4, 0), v3_make(-4, 4, 0)},
             0);
    add_quad(&streets,
             (v3[]){v3_make(196, 0, 0), v3_make(204, 0, 0), v3_make(204, 154, 0), v3_make(196, 154, 0)}, 0);
    route_grid grid = route_grid_around(from, to);
    for (size_t i = 0; i < streets.count; i++) route_grid_add(&grid, &streets.items[i], FEATURE_ROAD);
    region path = route_grid_find(&grid, from, to);
    region expected = {.count = 3, .points = {from, corner, to}};
    assert_true(region_distance(&path, corner) < 8 && v3_distance(path.points[path.count - 1], to) == 0);
    for (int i = 0; i < path.count; i++) assert_true(region_distance(&expected, path.points[i]) < 5);
    free(grid.costs);
    array_free(&streets);
}

RUN_TESTS(CASE(a_square_tower_is_best_seen_across_a_corner), CASE(a_slab_is_best_seen_from_its_folded_side),
          CASE(a_route_keeps_to_the_streets))
