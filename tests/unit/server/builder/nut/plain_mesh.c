/* Tests the mesh of a plain non-uniform texture (NUT: nested grids of solid cells) against known measures. */
#include "server/builder/nut/mesh.h"
#include "server/builder/nut/paint.h"
#include "tests/unit/check.h"

/* A wall of 4 by 3 tiles, each a metre square and 20 cm thick with a niche of 50 by 40 by 10 cm. */
TEST(a_tiled_wall_has_its_area_and_volume_at_every_rotation) {
    for (uint8_t turns = 0; turns < 4; turns++) {
        nut n = {0};
        const nut_fill tile[] = {{{{0, 0, 0}, {100, 20, 100}}, nut_solid(&n, 1)},
                                 {{{20, 0, 30}, {70, 10, 70}}, {0}}};
        nut_cell reference = nut_paint(&n, (int[]){100, 20, 100}, tile, COUNT_OF(tile));
        reference.quarter_turns = turns;
        int size[3] = {turns % 2 ? 20 : 400, turns % 2 ? 400 : 20, 300};
        nut_cell wall = nut_paint(&n, size, &(nut_fill){{{0}, {size[0], size[1], size[2]}}, reference}, 1);
        array_push(&n.blocks, (nut_block){.corner = v3_make(3, 4, 5), .angle = 1234, .grid = wall.index});

        triangle_array mesh = {0};
        nut_mesh(&n, &mesh, NULL);
        double area = 0;
        double volume = 0;
        for (size_t i = 0; i < mesh.count; i++) {
            area += triangle_area(&mesh.items[i]);
            volume += v3_dot(mesh.items[i].corners[0], triangle_normal(&mesh.items[i])) / 6;
        }

        /* The wall's box, and the four inner sides of each niche. */
        assert_near(area, 2 * (12 + 0.8 + 0.6) + 12 * 0.18, 1e-9);
        assert_near(volume, 12 * (0.2 - 0.02), 1e-9);
        assert_near(nut_measure(&n).area, area, 1e-9);
        assert_int_equal(nut_measure(&n).triangles, mesh.count);
        array_free(&mesh);
        nut_free(&n);
    }
}

RUN_TESTS(CASE(a_tiled_wall_has_its_area_and_volume_at_every_rotation))
