#include "server/builder/convert/convert.h"

#include "server/builder/nut/mesh.h"
#include "tests/unit/check.h"
#include "tests/unit/server/builder/nut/reference.h"

static const convert_limits generous = {1, 1e6};

/* Of rays at the mesh from all around, the share that meet something else in the conversion. */
static double share_changed(const triangle_array *mesh, const nut *n, const triangle_array *rest, rng *r) {
    enum { RAYS = 300 };
    box3 box = triangles_box(mesh->items, mesh->count);
    int changed = 0;
    for (int i = 0; i < RAYS; i++) {
        v3 eye;
        v3 way;
        for (int k = 0; k < 3; k++) way.at[k] = rng_between(r, -1, 1);
        for (int k = 0; k < 3; k++) eye.at[k] = rng_between(r, box.min.at[k], box.max.at[k]);
        way = v3_normalise(way);
        eye = v3_add_scaled(eye, way, -2 * v3_length(box3_size(box)));
        hit wanted = cast_mesh(mesh, eye, way);
        hit got = cast_nut(n, eye, way);
        hit other = cast_mesh(rest, eye, way);
        if (other.t < got.t) got = other;
        if (v3_dot(wanted.normal, way) > 0) wanted.normal = v3_scale(wanted.normal, -1);
        if (v3_dot(got.normal, way) > 0) got.normal = v3_scale(got.normal, -1);
        changed += !hits_agree(wanted, got, 1.5 * CONVERT_ERROR / fabs(v3_dot(wanted.normal, way)), 1);
    }
    return (double)changed / RAYS;
}

typedef enum flaw { SOUND, INSIDE_OUT, OPEN, DOUBLED, SLOPED, FLAWS } flaw;

static void spoil(triangle_array *mesh, flaw f) {
    size_t count = mesh->count;
    for (size_t i = 0; i < count; i++) {
        triangle t = mesh->items[i];
        triangle_reverse(&t);
        if (f == INSIDE_OUT) mesh->items[i] = t;
        if (f == DOUBLED) array_push(mesh, t);
    }
    if (f == OPEN) mesh->count -= 2;
    if (f == SLOPED) mesh->items[0].corners[0] = v3_add(mesh->items[0].corners[0], v3_make(0.3, 0.2, 0.25));
}

TEST(any_rectilinear_mesh_keeps_its_picture_at_any_angle) {
    double sum = 0;
    for (int seed = 0; seed < 60; seed++) {
        rng r = {(uint64_t)seed};
        nut source = {0};
        nut made = {0};
        do {
            nut_free(&source);
            nut_block block = {v3_make(500000.123, 5800000.456, 7), (uint16_t)rng_next(&r),
                               any_grid(&source, &r, 4, true).index};
            array_push(&source.blocks, block);
        } while (!nut_is_plain(&source));
        triangle_array mesh = {0};
        triangle_array rest = {0};
        nut_mesh(&source, &mesh, NULL);
        spoil(&mesh, seed % FLAWS);
        assert_true(convert_mesh(mesh.items, mesh.count, generous, &made, &rest));
        assert_true(seed % FLAWS == SLOPED ? rest.count > 0 && rest.count < 8 : rest.count == 0);
        double changed = share_changed(&mesh, &made, &rest, &r);
        if (changed > (seed % FLAWS <= INSIDE_OUT ? 0.01 : 0.12))
            fail_msg("seed %d: %g of the rays changed", seed, changed);
        sum += changed;
        array_free(&mesh);
        array_free(&rest);
        nut_free(&source);
        nut_free(&made);
    }
    assert_true(sum / 60 < 0.02);
}

TEST(repeats_take_no_more_room_than_one_of_them) {
    size_t cells[2];
    for (int i = 0; i < 2; i++) {
        nut source = {0};
        nut made = {0};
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
            convert_mesh(mesh.items, mesh.count, (convert_limits){mesh.count + 1, 1e6}, &made, &rest));
        assert_true(convert_mesh(mesh.items, mesh.count, generous, &made, &rest) && rest.count == 0);
        cells[i] = made.cells.count;
        array_free(&mesh);
        nut_free(&source);
        nut_free(&made);
    }
    assert_true(cells[0] == cells[1] && cells[0] < 200);
}

RUN_TESTS(CASE(any_rectilinear_mesh_keeps_its_picture_at_any_angle),
          CASE(repeats_take_no_more_room_than_one_of_them))
