/* The real shaders beside the reference ray caster and the mesh. */
#include "client/desktop/offscreen.h"
#include "client/render/gl/render_target.h"
#include "client/render/renderer.h"
#include "server/builder/nut/compile.h"
#include "server/builder/nut/decompile.h"
#include "server/builder/nut/kit.h"
#include "server/builder/nut/mesh.h"
#include "tests/unit/check.h"
#include "tests/unit/server/builder/nut/reference.h"

#include <zstd.h>
#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/lsan_interface.h>
#endif

enum { SIDE = 20, PIXELS = SIDE * SIDE };

static render_target picture;
static renderer *renderers[TINTS];

typedef struct packed_image {
    byte_array payloads[HNI_PARTS];
} packed_image;

static packed_image pack(const nut *n, void (*harm)(hni_compiler *, rng *), rng *r) {
    hni_compiler c;
    hni_begin(&c, n->kit);
    hni_add(&c, n, (feature_tag){0}, 0.001);
    hni_finish(&c);
    if (harm) harm(&c, r);
    packed_image packed = {0};
    for (int i = 0; i < HNI_PARTS; i++) c.parts[0].chunks[i] = (uint8_t)i;
    for (int i = 0; i < HNI_PARTS; i++) hni_encode(&c.parts[i], 0.001, &packed.payloads[i]);
    hni_compiler_free(&c);
    return packed;
}

static void unpack(packed_image *packed) {
    for (int i = 0; i < HNI_PARTS; i++) array_free(&packed->payloads[i]);
}

static view view_from(v3 eye, v3 at) {
    return (view){.camera = {eye, at, 40}, .width = SIDE, .height = SIDE, .throttle = THROTTLE_NONE};
}

/* Draws the first `prefix` parts. False if the client refuses them. */
static bool draw(const packed_image *packed, int prefix, const view *v, tint t, uint32_t pixels[PIXELS]) {
    error_message err;
    if (!renderers[t]) renderers[t] = renderer_create();
    chunk_sink sink = renderer_chunk_sink(renderers[t]);
    void *resources[HNI_PARTS] = {0};
    bool ok = true;
    for (int i = 0; ok && i < prefix; i++) {
        const byte_array *payload = &packed->payloads[i];
        size_t room = ZSTD_compressBound(payload->count);
        uint8_t *bytes = allocate(room, 1);
        chunk_info info = {.bytes = (uint32_t)ZSTD_compress(bytes, room, payload->items, payload->count, 1),
                           .memory = CHUNK_MAX_MEMORY,
                           .kind = CHUNK_HNI};
        ok = sink.load(sink.user, &info, bytes, &resources[i], &err);
        free(bytes);
    }
    const city_header city = {.bounds = {v->camera.eye, v->camera.eye}};
    const draw_item item = {
        .node = &(tree_node){0}, .prefix = prefix, .resources = resources, .end_feature = TREE_MAX_FEATURES};
    const render_frame frame = {.view = *v,
                                .city = &city,
                                .list = {.items = &item, .count = 1},
                                .flat_background = true,
                                .tint = t,
                                .framebuffer = picture.framebuffer};
    if (ok && !renderer_draw(renderers[t], &frame, &(render_counts){0}, &err)) fail_msg("%s", err.text);
    glBindFramebuffer(GL_FRAMEBUFFER, picture.framebuffer);
    glReadPixels(0, 0, SIDE, SIDE, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
    for (int i = 0; i < prefix; i++) sink.unload(sink.user, resources[i]);
    return ok;
}

static hit shader_hit(const frustum *f, int i, uint32_t colour, uint32_t normal) {
    v3 point;
    if (!renderer_point_at(renderers[TINT_NORMAL], (i % SIDE + 0.5) / SIDE,
                           (floor((double)i / SIDE) + 0.5) / SIDE, &point))
        return NO_HIT;
    hit h = {.t = v3_dot(v3_sub(point, f->eye), f->forward), .material = colour & 0xffffff};
    for (int k = 0; k < 3; k++) h.normal.at[k] = material_channel(normal, k) / 127.5 - 1;
    h.normal = v3_normalise(h.normal);
    return h;
}

/* Rounding decides what a ray at an edge meets. */
static bool is_steady(const nut *n, const frustum *f, double across, double upward, hit h, double jitter) {
    for (int i = 0; i < 4; i++) {
        v3 way = frustum_ray(f, across + (i & 1 ? jitter : -jitter), upward + (i & 2 ? jitter : -jitter));
        if (!hits_agree(h, cast_nut(n, f->eye, way), 30 * jitter * h.t, 1500 * jitter)) return false;
    }
    return true;
}

typedef struct tally {
    int hits, facets_off, slips;
} tally;

static bool has_curves(const nut *n) {
    for (size_t i = 0; i < n->cells.count; i++)
        if (n->cells.items[i].shape & SHAPE_ROUND) return true;
    return false;
}

/* The mesh is that of the image read back, as an export makes it. */
static triangle_array exported_mesh(const packed_image *packed) {
    decoded_chunk chunks[HNI_PARTS];
    const decoded_chunk *parts[HNI_PARTS];
    for (int i = 0; i < HNI_PARTS; i++) {
        parts[i] = &chunks[i];
        assert_true(chunk_decode_payload(
            CHUNK_HNI, (wire_reader){packed->payloads[i].items, packed->payloads[i].count, false},
            &chunks[i]));
    }
    nut n = {0};
    nut_kit kit = {0};
    triangle_array mesh = {0};
    if (hni_decompile(parts, 0, &n, &kit, &(error_message){0})) nut_mesh(&n, &mesh, NULL);
    for (int i = 0; i < HNI_PARTS; i++) decoded_chunk_free(&chunks[i]);
    nut_free(&n);
    kit_free(&kit);
    return mesh;
}

static void expect_agreement(const nut *n, view v, const char *what, int number, tally *sum) {
    frustum f = frustum_of(&v);
    if (cast_nut(n, f.eye, f.forward).t < 0.1) return;
    packed_image packed = pack(n, NULL, NULL);
    triangle_array mesh = exported_mesh(&packed);
    uint32_t colours[PIXELS] = {0};
    uint32_t normals[PIXELS] = {0};
    assert_true(draw(&packed, HNI_PARTS, &v, TINT_COLOUR, colours) &&
                draw(&packed, HNI_PARTS, &v, TINT_NORMAL, normals));
    for (int i = 0; i < PIXELS; i++) {
        int row = i / SIDE;
        double across = (i % SIDE + 0.5) / SIDE;
        double upward = (row + 0.5) / SIDE;
        v3 way = frustum_ray(&f, across, upward);
        hit wanted = cast_nut(n, f.eye, way);
        hit drawn = shader_hit(&f, i, colours[i], normals[i]);
        hit meshed = cast_mesh(&mesh, f.eye, way);
        sum->hits += isfinite(wanted.t);
        if (wanted.t < 0.05) continue;
        /* The inverse of a curve thins to nothing where it touches its cell, and a ray may slip through
         * there. */
        bool differs = !hits_agree(wanted, drawn, 0.002 + 3e-4 * wanted.t, 1) &&
                       is_steady(n, &f, across, upward, wanted, 1e-3);
        sum->slips += differs;
        if (differs && !has_curves(n))
            fail_msg("%s %d, pixel %d: the shader hits %06x at %g, not %06x at %g", what, number, i,
                     drawn.material, drawn.t, wanted.material, wanted.t);
        if (hits_agree(wanted, meshed,
                       1e-3 + 0.015 * wanted.radius / fmax(fabs(v3_dot(wanted.normal, way)), 1e-3),
                       wanted.radius > 0 ? 20 : 0.1))
            continue;
        /* Facets lie a little inside a curve, which changes what a ray near its outline meets. */
        sum->facets_off++;
        if (!has_curves(n) && is_steady(n, &f, across, upward, wanted, 1e-3))
            fail_msg("%s %d, pixel %d: the mesh has %06x at %g, not %06x at %g", what, number, i,
                     meshed.material, meshed.t, wanted.material, wanted.t);
    }
    array_free(&mesh);
    unpack(&packed);
}

static view any_view(rng *r, const nut *n, double nearest) {
    box3 box = nut_bounds(n);
    v3 away = v3_normalise(v3_make(rng_between(r, -1, 1), rng_between(r, -1, 1), rng_between(r, -1, 1)));
    return view_from(
        v3_add_scaled(box3_centre(box), away, v3_length(box3_size(box)) * rng_between(r, nearest, 1.2)),
        box3_centre(box));
}

static void place(nut *n, nut_cell grid, rng *r) {
    n->is_disjoint = true;
    array_push(&n->blocks, (nut_block){v3_make(3, 4, 5), (uint16_t)rng_next(r), grid.index});
}

TEST(every_shape_agrees_at_every_rotation) {
    enum { TURNS = 4, UPRIGHT_AND_TIPPED = 24, ROTATIONS = UPRIGHT_AND_TIPPED + 2 };
    static const uint16_t tips[6][2] = {{0, 0}, {1, 0}, {2, 0}, {3, 0}, {0, 1}, {0, 3}};
    uint8_t shapes[256];
    assert_int_equal(list_shapes(shapes), 69);
    rng r = {1};
    tally sum = {0};
    for (int i = 0; i < 69 * ROTATIONS; i++) {
        nut n = {0};
        int rotation = i % ROTATIONS;
        nut_cell cell = nut_solid(&n, 0x204080);
        cell.shape = shapes[i / ROTATIONS];
        cell = nut_paint(&n, (int[]){100, 100, 100}, &(nut_fill){{{0, 10, 0}, {100, 90, 90}}, cell}, 1);
        cell.turns = (uint8_t)(rotation % TURNS);
        nut_pose pose =
            rotation < UPRIGHT_AND_TIPPED
                ? (nut_pose){{(uint16_t)(tips[rotation / TURNS][0] << 14),
                              (uint16_t)(tips[rotation / TURNS][1] << 14), (uint16_t)(cell.turns << 14)},
                             7,
                             {0}}
                : (nut_pose){{(uint16_t)rng_next(&r), (uint16_t)rng_next(&r), (uint16_t)rng_next(&r)},
                             7,
                             {20, 50, 30}};
        if (rotation >= TURNS) cell = nut_posed(&n, cell, pose);
        place(&n, nut_paint(&n, (int[]){100, 100, 100}, &(nut_fill){{{0}, {100, 100, 100}}, cell}, 1), &r);
        expect_agreement(&n, any_view(&r, &n, 1), "shape and rotation", i, &sum);
        nut_free(&n);
    }
    assert_true(sum.hits > 69 * ROTATIONS * PIXELS / 6 && sum.facets_off < sum.hits / 50 &&
                sum.slips <= sum.hits / 20000);
}

TEST(random_hierarchies_agree_from_outside_and_inside) {
    tally sum = {0};
    int plain = 0;
    for (int seed = 0; seed < 80; seed++) {
        rng r = {(uint64_t)seed};
        nut n = {0};
        place(&n, any_grid(&n, &r, 4, seed % 2), &r);
        plain += nut_is_plain(&n);
        expect_agreement(&n, any_view(&r, &n, 0.1), "hierarchy", seed, &sum);
        nut_free(&n);
    }
    assert_true(plain >= 20 && sum.hits > 5000 && sum.facets_off < sum.hits / 50 &&
                sum.slips <= sum.hits / 20000);
}

/* A white wall behind two panes, each of two cells, that pass half the light. */
TEST(glass_tints_what_is_behind_it_once_for_each_pane) {
    nut n = {0};
    nut_cell glass = nut_solid_of(&n, (nut_appearance){.material = 0x0000ff, .transparency = 128});
    const nut_fill strokes[] = {{{{0, 0, 0}, {900, 5, 900}}, glass},
                                {{{0, 5, 0}, {900, 10, 900}}, glass},
                                {{{0, 20, 0}, {900, 30, 900}}, glass},
                                {{{0, 40, 0}, {450, 50, 900}}, nut_solid(&n, 0xffffff)}};
    array_push(&n.blocks,
               (nut_block){.grid = nut_paint(&n, (int[]){900, 50, 900}, strokes, COUNT_OF(strokes)).index});
    packed_image packed = pack(&n, NULL, NULL);
    uint32_t pixels[PIXELS];
    view v = view_from(v3_make(4.5, -5, 4.5), v3_make(4.5, 0, 4.5));
    assert_true(draw(&packed, HNI_PARTS, &v, TINT_COLOUR, pixels));
    assert_near(material_channel(pixels[0], 0), 255, 1);
    assert_near(material_channel(pixels[0], 1), 64, 1);
    assert_near(material_channel(pixels[SIDE - 1], 0), 191, 1);
    assert_near(material_channel(pixels[SIDE - 1], 1), 0, 1);
    unpack(&packed);
    nut_free(&n);
}

/* A wall of tiles that are half red and half blue. */
TEST(a_prefix_of_the_parts_draws_with_summaries) {
    for (int keeps_apart = 0; keeps_apart < 2; keeps_apart++) {
        nut n = {.is_disjoint = keeps_apart};
        const nut_fill halves[] = {{{{0, 0, 0}, {50, 20, 100}}, nut_solid(&n, 0x0000fe)},
                                   {{{50, 0, 0}, {100, 20, 100}}, nut_solid(&n, 0xfe0000)}};
        nut_fill wall = {{{0}, {900, 20, 900}}, nut_paint(&n, (int[]){100, 20, 100}, halves, 2)};
        array_push(&n.blocks, (nut_block){.grid = nut_paint(&n, wall.box.max, &wall, 1).index});
        packed_image packed = pack(&n, NULL, NULL);
        uint32_t top[PIXELS] = {0};
        uint32_t whole[PIXELS] = {0};
        view v = view_from(v3_make(4.5, -5, 4.5), v3_make(4.5, 0, 4.5));
        assert_true(draw(&packed, 1, &v, TINT_COLOUR, top) && draw(&packed, 2, &v, TINT_COLOUR, whole));
        for (int i = 0; i < PIXELS; i++) {
            assert_int_equal(top[i], 0xff7f007f);
            assert_true(whole[i] == 0xff0000fe || whole[i] == 0xfffe0000);
        }
        unpack(&packed);
        nut_free(&n);
    }
}

static void scramble(hni_compiler *c, rng *r) {
    for (int i = 0; i < 12; i++) {
        hni_part *part = &c->parts[rng_int(r, 0, HNI_PARTS - 1)];
        u32_array *run = (u32_array *[]){&part->headers, &part->axes, &part->rest}[rng_int(r, 0, 2)];
        if (run->count) run->items[rng_next(r) % run->count] ^= (uint32_t)rng_next(r) >> rng_int(r, 0, 31);
    }
}

/* Every cell of the block links to the block. */
static void close_the_circle(hni_compiler *c, rng *r) {
    hni_part *top = &c->parts[0];
    uint16_t texel = top->blocks.items->header;
    uint32_t *head = top->headers.items + (size_t)texel * HNI_TEXEL;
    hni_header_set(head, HNI_HEADER_REFERENCES, texel);
    hni_header_set(head, HNI_HEADER_SCALE, HNI_NEVER_SUMMARY);
    for (size_t i = 0; i < top->rest.count; i++)
        top->rest.items[i] = HNI_REFERENCE | (uint32_t)rng_int(r, 0, 3) << 8;
}

TEST(a_damaged_or_cyclic_image_is_refused_or_drawn) {
    int drawn = 0;
    for (int seed = 0; seed < 200; seed++) {
        rng r = {(uint64_t)seed};
        nut n = {0};
        place(&n, any_grid(&n, &r, 4, seed % 2), &r);
        bool is_cyclic = seed < 20;
        packed_image packed = pack(&n, is_cyclic ? close_the_circle : scramble, &r);
        uint32_t pixels[PIXELS];
        view v = any_view(&r, &n, 0.1);
        bool ok = draw(&packed, HNI_PARTS, &v, TINT_COLOUR, pixels);
        assert_int_equal(glGetError(), GL_NO_ERROR);
        drawn += ok;
        if (is_cyclic) assert_true(ok && exported_mesh(&packed).count == 0);
        unpack(&packed);
        nut_free(&n);
    }
    assert_true(drawn > 100);
}

int main(void) {
    const struct CMUnitTest tests[] = {CASE(every_shape_agrees_at_every_rotation),
                                       CASE(random_hierarchies_agree_from_outside_and_inside),
                                       CASE(glass_tints_what_is_behind_it_once_for_each_pane),
                                       CASE(a_prefix_of_the_parts_draws_with_summaries),
                                       CASE(a_damaged_or_cyclic_image_is_refused_or_drawn)};
    offscreen context = {0};
    error_message err;
    if (!offscreen_open(&context, &err) || !render_target_resize(&picture, SIDE, SIDE, false, &err)) {
        print_error("%s\n", err.text);
        return 1;
    }
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    for (int i = 0; i < TINTS; i++) renderer_destroy(renderers[i]);
#ifdef __SANITIZE_ADDRESS__
    /* Before the GL driver is unloaded, as in the viewer. */
    __lsan_do_leak_check();
#endif
    offscreen_close(&context);
    return failed;
}
