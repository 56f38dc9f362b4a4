/* Tests the converter from meshes to non-uniform textures (NUTs: nested grids of solid cells). A known NUT is
 * meshed and converted back, and rays are cast at both forms. */
#include "server/builder/convert/convert.h"

#include "server/builder/nut/mesh.h"
#include "tests/unit/check.h"
#include "tests/unit/server/builder/nut/reference.h"

static const convert_limits generous = {.min_triangles = 1, .max_pixels_per_triangle = 1e6};

/* Casts random rays at the mesh and at its conversion, which is `n` and `rest` together. Returns the fraction
 * whose hits differ. Which side of a face is hit does not count. */
static double fraction_changed(const triangle_array *mesh, const nut *n, const triangle_array *rest,
                               rng *generator) {
    enum { RAYS = 300 };
    box3 box = triangles_box(mesh->items, mesh->count);
    int changed = 0;
    for (int i = 0; i < RAYS; i++) {
        v3 eye;
        v3 direction;
        for (int k = 0; k < 3; k++) direction.at[k] = rng_between(generator, -1, 1);
        for (int k = 0; k < 3; k++) eye.at[k] = rng_between(generator, box.min.at[k], box.max.at[k]);
        direction = v3_normalise(direction);
        eye = v3_add_scaled(eye, direction, -2 * v3_length(box3_size(box)));

        hit expected = cast_mesh(mesh, eye, direction);
        hit actual = cast_nut(n, eye, direction);
        hit other = cast_mesh(rest, eye, direction);
        if (other.t < actual.t) actual = other;
        if (v3_dot(expected.normal, direction) > 0) expected.normal = v3_scale(expected.normal, -1);
        if (v3_dot(actual.normal, direction) > 0) actual.normal = v3_scale(actual.normal, -1);
        double depth_tolerance = 1.5 * CONVERT_ERROR / fabs(v3_dot(expected.normal, direction));
        if (!hits_agree(expected, actual, depth_tolerance, 1)) changed++;
    }
    return (double)changed / RAYS;
}

/* Defects that real meshes have. */
typedef enum flaw {
    NO_FLAW,
    INSIDE_OUT, /* every triangle is reversed */
    OPEN,       /* one rectangle is missing */
    DOUBLED,    /* every triangle is there twice, once reversed */
    SLOPED,     /* one corner is off the axes */
    FLAWS
} flaw;

static void add_flaw(triangle_array *mesh, flaw kind) {
    size_t count = mesh->count;
    for (size_t i = 0; i < count; i++) {
        triangle t = mesh->items[i];
        triangle_reverse(&t);
        if (kind == INSIDE_OUT) mesh->items[i] = t;
        if (kind == DOUBLED) array_push(mesh, t);
    }
    if (kind == OPEN) mesh->count -= 2;
    if (kind == SLOPED)
        mesh->items[0].corners[0] = v3_add(mesh->items[0].corners[0], v3_make(0.3, 0.2, 0.25));
}

TEST(any_rectilinear_mesh_looks_the_same_at_any_angle) {
    enum { SEEDS = 60 };
    double sum = 0;
    for (int seed = 0; seed < SEEDS; seed++) {
        rng generator = {(uint64_t)seed};
        nut source = {0};
        nut converted = {0};
        do {
            nut_free(&source);
            nut_block block = {.corner = v3_make(500000.123, 5800000.456, 7),
                               .angle = (uint16_t)rng_next(&generator)};
            block.grid = random_grid(&source, &generator, 4, true).index;
            array_push(&source.blocks, block);
        } while (!nut_is_plain(&source));
        triangle_array mesh = {0};
        triangle_array rest = {0};
        nut_mesh(&source, &mesh, NULL);
        flaw kind = seed % FLAWS;
        add_flaw(&mesh, kind);

        assert_true(convert_mesh(mesh.items, mesh.count, generous, &converted, &rest));
        assert_true(kind == SLOPED ? rest.count > 0 && rest.count < 8 : rest.count == 0);
        double changed = fraction_changed(&mesh, &converted, &rest, &generator);
        /* Faces that are thickened into slabs change more rays than those of a closed shell. */
        bool is_closed = kind == NO_FLAW || kind == INSIDE_OUT;
        if (changed > (is_closed ? 0.01 : 0.12)) fail_msg("seed %d: %g of the rays changed", seed, changed);
        sum += changed;
        array_free(&mesh);
        array_free(&rest);
        nut_free(&source);
        nut_free(&converted);
    }
    assert_true(sum / SEEDS < 0.02);
}

/* Walls of 10 by 10 and of 30 by 30 equal niches must convert to the same number of cells. */
TEST(more_repeats_take_no_more_cells) {
    size_t cells[2];
    for (int i = 0; i < 2; i++) {
        nut source = {0};
        nut converted = {0};
        const nut_fill niche[] = {{{{0}, {300, 60, 300}}, nut_solid(&source, 1)},
                                  {{{80, 0, 90}, {220, 20, 250}}, {0}}};
        int side = i ? 9000 : 3000;
        nut_fill wall = {{{0}, {side, 60, side}}, nut_paint(&source, niche->box.max, niche, 2)};
        array_push(&source.blocks,
                   (nut_block){.angle = 5000, .grid = nut_paint(&source, wall.box.max, &wall, 1).index});
        triangle_array mesh = {0};
        triangle_array rest = {0};
        nut_mesh(&source, &mesh, NULL);
        assert_false(
            convert_mesh(mesh.items, mesh.count, (convert_limits){mesh.count + 1, 1e6}, &converted, &rest));
        assert_true(convert_mesh(mesh.items, mesh.count, generous, &converted, &rest) && rest.count == 0);
        cells[i] = converted.cells.count;
        array_free(&mesh);
        nut_free(&source);
        nut_free(&converted);
    }
    assert_true(cells[0] == cells[1] && cells[0] < 200);
}

/* The niches make the converter cut the building by height, which leaves the fin alone in the top part. */
TEST(a_fin_with_no_thickness_on_a_roof_is_kept) {
    nut source = {0};
    nut_fill fills[8] = {{{{0}, {1000, 1000, 2000}}, nut_solid(&source, 1)}};
    for (int i = 1; i < 8; i++)
        fills[i].box = (nut_box){{100, 0, 200 * i}, {200 + 10 * i, 20, 200 * i + 50 + 7 * i}};
    array_push(&source.blocks, (nut_block){.grid = nut_paint(&source, fills->box.max, fills, 8).index});
    triangle_array mesh = {0};
    nut_mesh(&source, &mesh, NULL);
    const v3 fin[4] = {v3_make(0, 0, 20), v3_make(10, 0, 20), v3_make(10, 0, 21), v3_make(0, 0, 21)};
    add_quad(&mesh, fin, 1);
    add_quad(&mesh, (v3[]){fin[3], fin[2], fin[1], fin[0]}, 1);

    nut converted = {0};
    triangle_array rest = {0};
    assert_true(convert_mesh(mesh.items, mesh.count, generous, &converted, &rest));
    hit on_fin = cast_nut(&converted, v3_make(5, -3, 20.5), v3_normalise(v3_make(0.001, 1, 0.001)));
    assert_true(fabs(on_fin.t - 3) < 2 * CONVERT_ERROR);
    array_free(&mesh);
    array_free(&rest);
    nut_free(&source);
    nut_free(&converted);
}

RUN_TESTS(CASE(any_rectilinear_mesh_looks_the_same_at_any_angle), CASE(more_repeats_take_no_more_cells),
          CASE(a_fin_with_no_thickness_on_a_roof_is_kept))
