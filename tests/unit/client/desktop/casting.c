/* Tests the ray casting of buildings. A non-uniform texture (NUT: nested grids of solid cells) is compiled to
 * an HNI image and drawn by the real shaders in an offscreen GL context. Each pixel is compared with a
 * reference ray caster on the CPU, and so is the mesh that an export would make of the same image. */
#include "client/desktop/offscreen.h"
#include "client/render/gl/render_target.h"
#include "client/render/renderer.h"
#include "protocol/codec/compress.h"
#include "server/builder/nut/compile.h"
#include "server/builder/nut/decompile.h"
#include "server/builder/nut/kit.h"
#include "server/builder/nut/mesh.h"
#include "tests/unit/check.h"
#include "tests/unit/server/builder/nut/reference.h"

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/lsan_interface.h>
#endif

/* Frames are tiny, because the reference is slow. */
enum { SIDE = 20, PIXELS = SIDE * SIDE };
/* The cube, and the paper's wedges, pyramids, cylinders and spheres. */
enum { SHAPE_COUNT = 69 };

/* Metres: what the corners of blocks are rounded to. */
#define CORNER_STEP 0.001
/* A fraction of the frame: how far rays are moved to tell whether one is near an edge. */
#define JITTER 1e-3

static render_target target;
static renderer *renderers[TINTS];

typedef struct packed_image {
    byte_array payloads[HNI_PARTS];
} packed_image;

/* Compiles and encodes the NUT. `damage`, unless it is NULL, may corrupt the image before it is encoded. */
static packed_image pack(const nut *n, void (*damage)(hni_compiler *, rng *), rng *generator) {
    hni_compiler compiler;
    hni_begin(&compiler, n->kit);
    hni_add(&compiler, n, (feature_tag){0}, CORNER_STEP);
    hni_finish(&compiler);
    if (damage) damage(&compiler, generator);
    packed_image packed = {0};
    for (int i = 0; i < HNI_PARTS; i++) compiler.parts[0].chunks[i] = (uint8_t)i;
    for (int i = 0; i < HNI_PARTS; i++) hni_encode(&compiler.parts[i], CORNER_STEP, &packed.payloads[i]);
    hni_compiler_free(&compiler);
    return packed;
}

static void packed_image_free(packed_image *packed) {
    for (int i = 0; i < HNI_PARTS; i++) array_free(&packed->payloads[i]);
}

static view view_from(v3 eye, v3 at) {
    return (view){.camera = {eye, at, 40}, .width = SIDE, .height = SIDE, .throttle = THROTTLE_NONE};
}

/* Loads the first `prefix` parts of the image as chunks, draws them and reads the frame back. Returns false
 * if the client refuses a chunk. */
static bool draw(const packed_image *packed, int prefix, const view *test_view, tint mode,
                 uint32_t pixels[PIXELS]) {
    error_message err;
    if (!renderers[mode]) renderers[mode] = renderer_create();
    chunk_sink sink = renderer_chunk_sink(renderers[mode]);
    void *resources[HNI_PARTS] = {0};
    bool ok = true;
    for (int i = 0; ok && i < prefix; i++) {
        byte_array compressed = {0};
        zstd_compress(&packed->payloads[i], 1, &compressed);
        chunk_info info = {
            .bytes = (uint32_t)compressed.count, .memory = CHUNK_MAX_MEMORY, .kind = CHUNK_HNI};
        ok = sink.load(sink.user, &info, compressed.items, &resources[i], &err);
        array_free(&compressed);
    }

    const city_header city = {.bounds = {test_view->camera.eye, test_view->camera.eye}};
    const draw_item item = {
        .node = &(tree_node){0}, .prefix = prefix, .resources = resources, .end_feature = TREE_MAX_FEATURES};
    const render_frame frame = {.view = *test_view,
                                .city = &city,
                                .list = {.items = &item, .count = 1},
                                .flat_background = true,
                                .tint = mode,
                                .framebuffer = target.framebuffer};
    if (ok && !renderer_draw(renderers[mode], &frame, &(render_counts){0}, &err)) fail_msg("%s", err.text);
    glBindFramebuffer(GL_FRAMEBUFFER, target.framebuffer);
    glReadPixels(0, 0, SIDE, SIDE, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
    for (int i = 0; i < prefix; i++) sink.unload(sink.user, resources[i]);
    return ok;
}

/* Returns what the shader hit at a pixel, from the last frame's depth and the pixel's colour and normal. */
static hit shader_hit(const frustum *view_frustum, int pixel, uint32_t colour, uint32_t normal) {
    v3 point;
    int row = pixel / SIDE;
    double x = (pixel % SIDE + 0.5) / SIDE;
    double y = (row + 0.5) / SIDE;
    if (!renderer_point_at(renderers[TINT_NORMAL], x, y, &point)) return NO_HIT;
    hit result = {.t = v3_dot(v3_sub(point, view_frustum->eye), view_frustum->forward),
                  .material = colour & 0xffffff};
    for (int k = 0; k < 3; k++) result.normal.at[k] = material_channel(normal, k) / 127.5 - 1;
    result.normal = v3_normalise(result.normal);
    return result;
}

/* Whether four rays around a screen position hit about the same as `centre`, the ray through it. If not, it
 * is near an edge, where rounding decides what is hit and two casters may differ. */
static bool is_away_from_edges(const nut *n, const frustum *view_frustum, double x, double y, hit centre) {
    for (int i = 0; i < 4; i++) {
        v3 direction =
            frustum_ray(view_frustum, x + (i & 1 ? JITTER : -JITTER), y + (i & 2 ? JITTER : -JITTER));
        if (!hits_agree(centre, cast_nut(n, view_frustum->eye, direction), 30 * JITTER * centre.t,
                        1500 * JITTER))
            return false;
    }
    return true;
}

typedef struct comparison_totals {
    int hits; /* of the reference */
    int mesh_mismatches;
    int shader_mismatches; /* not counting those near an edge */
} comparison_totals;

static bool has_curves(const nut *n) {
    for (size_t i = 0; i < n->cells.count; i++)
        if (n->cells.items[i].shape & SHAPE_ROUND) return true;
    return false;
}

/* Decompiles the image and meshes it, as an export does. The mesh is empty if the image is refused. */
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

/* Compares the shader and the mesh with the reference at every pixel of a view, unless the eye is in or
 * against a solid. A mismatch away from an edge fails the test at once if the NUT has no curves, and is
 * otherwise only counted. `what` and `number` name the case in a failure. */
static void expect_agreement(const nut *n, view test_view, const char *what, int number,
                             comparison_totals *totals) {
    frustum view_frustum = frustum_of(&test_view);
    if (cast_nut(n, view_frustum.eye, view_frustum.forward).t < 0.1) return;
    packed_image packed = pack(n, NULL, NULL);
    triangle_array mesh = exported_mesh(&packed);
    uint32_t colours[PIXELS] = {0};
    uint32_t normals[PIXELS] = {0};
    assert_true(draw(&packed, HNI_PARTS, &test_view, TINT_COLOUR, colours) &&
                draw(&packed, HNI_PARTS, &test_view, TINT_NORMAL, normals));
    for (int i = 0; i < PIXELS; i++) {
        int row = i / SIDE;
        double x = (i % SIDE + 0.5) / SIDE;
        double y = (row + 0.5) / SIDE;
        v3 direction = frustum_ray(&view_frustum, x, y);
        hit expected = cast_nut(n, view_frustum.eye, direction);
        hit drawn = shader_hit(&view_frustum, i, colours[i], normals[i]);
        hit meshed = cast_mesh(&mesh, view_frustum.eye, direction);
        if (isfinite(expected.t)) totals->hits++;
        if (expected.t < 0.05) continue;

        /* The inverse of a curve thins to nothing where it touches its cell, and a ray may slip through
         * there. */
        bool differs = !hits_agree(expected, drawn, 0.002 + 3e-4 * expected.t, 1) &&
                       is_away_from_edges(n, &view_frustum, x, y, expected);
        if (differs) totals->shader_mismatches++;
        if (differs && !has_curves(n))
            fail_msg("%s %d, pixel %d: the shader hits %06x at %g, not %06x at %g", what, number, i,
                     drawn.material, drawn.t, expected.material, expected.t);

        /* Facets lie a little inside a curve, which changes what a ray near its outline hits. */
        double incidence = fmax(fabs(v3_dot(expected.normal, direction)), 1e-3);
        double depth_tolerance = 1e-3 + 0.015 * expected.radius / incidence;
        if (hits_agree(expected, meshed, depth_tolerance, expected.radius > 0 ? 20 : 0.1)) continue;
        totals->mesh_mismatches++;
        if (!has_curves(n) && is_away_from_edges(n, &view_frustum, x, y, expected))
            fail_msg("%s %d, pixel %d: the mesh has %06x at %g, not %06x at %g", what, number, i,
                     meshed.material, meshed.t, expected.material, expected.t);
    }
    array_free(&mesh);
    packed_image_free(&packed);
}

/* Looks at the NUT's centre from a random direction, and from `nearest` to 1.2 times its diagonal away. */
static view random_view(rng *generator, const nut *n, double nearest) {
    box3 box = nut_bounds(n);
    v3 away = v3_normalise(
        v3_make(rng_between(generator, -1, 1), rng_between(generator, -1, 1), rng_between(generator, -1, 1)));
    return view_from(v3_add_scaled(box3_centre(box), away,
                                   v3_length(box3_size(box)) * rng_between(generator, nearest, 1.2)),
                     box3_centre(box));
}

/* Adds a block of the grid at a random angle. It is the only one, so it may take the fast shader. */
static void add_block(nut *n, nut_cell grid, rng *generator) {
    n->is_disjoint = true;
    array_push(
        &n->blocks,
        (nut_block){.corner = v3_make(3, 4, 5), .angle = (uint16_t)rng_next(generator), .grid = grid.index});
}

/* The 24 rotations of a cube, of which the first four are about z alone, and then two random ones. */
enum { TURNS = 4, CUBE_ROTATIONS = 24, ROTATIONS = CUBE_ROTATIONS + 2 };

static nut_pose pose_for_rotation(int rotation, rng *generator) {
    /* Quarter turns about x and y that bring each of the six sides to the top. */
    static const int tilts[6][2] = {{0, 0}, {1, 0}, {2, 0}, {3, 0}, {0, 1}, {0, 3}};
    if (rotation >= CUBE_ROTATIONS) {
        nut_pose pose = {.repeats = NUT_ALL_AXES, .offset = {20, 50, 30}};
        for (int axis = 0; axis < 3; axis++) pose.angles[axis] = (uint16_t)rng_next(generator);
        return pose;
    }
    const int quarter_turns[3] = {tilts[rotation / TURNS][0], tilts[rotation / TURNS][1], rotation % TURNS};
    nut_pose pose = {.repeats = NUT_ALL_AXES};
    for (int axis = 0; axis < 3; axis++)
        pose.angles[axis] = (uint16_t)(quarter_turns[axis] * NUT_QUARTER_TURN);
    return pose;
}

TEST(every_shape_agrees_at_every_rotation) {
    uint8_t shapes[256];
    assert_int_equal(list_shapes(shapes), SHAPE_COUNT);
    rng generator = {1};
    comparison_totals totals = {0};
    for (int i = 0; i < SHAPE_COUNT * ROTATIONS; i++) {
        nut n = {0};
        int rotation = i % ROTATIONS;
        nut_cell cell = nut_solid(&n, 0x204080);
        cell.shape = shapes[i / ROTATIONS];
        cell = nut_paint(&n, (int[]){100, 100, 100}, &(nut_fill){{{0, 10, 0}, {100, 90, 90}}, cell}, 1);
        cell.quarter_turns = (uint8_t)(rotation % TURNS);
        if (rotation >= TURNS) cell = nut_posed(&n, cell, pose_for_rotation(rotation, &generator));
        add_block(&n, nut_paint(&n, (int[]){100, 100, 100}, &(nut_fill){{{0}, {100, 100, 100}}, cell}, 1),
                  &generator);
        expect_agreement(&n, random_view(&generator, &n, 1), "shape and rotation", i, &totals);
        nut_free(&n);
    }
    assert_true(totals.hits > SHAPE_COUNT * ROTATIONS * PIXELS / 6 &&
                totals.mesh_mismatches < totals.hits / 50 && totals.shader_mismatches <= totals.hits / 20000);
}

TEST(random_hierarchies_agree_from_outside_and_inside) {
    comparison_totals totals = {0};
    int plain = 0;
    for (int seed = 0; seed < 80; seed++) {
        rng generator = {(uint64_t)seed};
        nut n = {0};
        add_block(&n, random_grid(&n, &generator, 4, seed % 2), &generator);
        if (nut_is_plain(&n)) plain++;
        expect_agreement(&n, random_view(&generator, &n, 0.1), "hierarchy", seed, &totals);
        nut_free(&n);
    }
    assert_true(plain >= 20 && totals.hits > 5000 && totals.mesh_mismatches < totals.hits / 50 &&
                totals.shader_mismatches <= totals.hits / 20000);
}

/* Two panes of red glass that each pass half the light, with a white wall behind their left half. The first
 * pane is two cells thick, and must still tint only once. */
TEST(glass_tints_what_is_behind_it_once_for_each_pane) {
    nut n = {0};
    nut_cell glass = nut_solid_of(&n, (nut_appearance){.material = 0x0000ff, .transparency = 128});
    const nut_fill fills[] = {{{{0, 0, 0}, {900, 5, 900}}, glass},
                              {{{0, 5, 0}, {900, 10, 900}}, glass},
                              {{{0, 20, 0}, {900, 30, 900}}, glass},
                              {{{0, 40, 0}, {450, 50, 900}}, nut_solid(&n, 0xffffff)}};
    array_push(&n.blocks,
               (nut_block){.grid = nut_paint(&n, (int[]){900, 50, 900}, fills, COUNT_OF(fills)).index});
    packed_image packed = pack(&n, NULL, NULL);
    uint32_t pixels[PIXELS];
    view test_view = view_from(v3_make(4.5, -5, 4.5), v3_make(4.5, 0, 4.5));
    assert_true(draw(&packed, HNI_PARTS, &test_view, TINT_COLOUR, pixels));
    assert_near(material_channel(pixels[0], 0), 255, 1);
    assert_near(material_channel(pixels[0], 1), 64, 1);
    assert_near(material_channel(pixels[SIDE - 1], 0), 191, 1);
    assert_near(material_channel(pixels[SIDE - 1], 1), 0, 1);
    packed_image_free(&packed);
    nut_free(&n);
}

/* A wall of tiles that are half red and half blue. With part 0 alone, each tile is drawn as its visual
 * summary, the mean colour. Both the fast and the general shader are tried. */
TEST(a_prefix_of_the_parts_draws_with_summaries) {
    for (int is_disjoint = 0; is_disjoint < 2; is_disjoint++) {
        nut n = {.is_disjoint = is_disjoint};
        const nut_fill halves[] = {{{{0, 0, 0}, {50, 20, 100}}, nut_solid(&n, 0x0000fe)},
                                   {{{50, 0, 0}, {100, 20, 100}}, nut_solid(&n, 0xfe0000)}};
        nut_fill wall = {{{0}, {900, 20, 900}}, nut_paint(&n, (int[]){100, 20, 100}, halves, 2)};
        array_push(&n.blocks, (nut_block){.grid = nut_paint(&n, wall.box.max, &wall, 1).index});
        packed_image packed = pack(&n, NULL, NULL);
        uint32_t top[PIXELS] = {0};
        uint32_t detailed[PIXELS] = {0};
        view test_view = view_from(v3_make(4.5, -5, 4.5), v3_make(4.5, 0, 4.5));
        assert_true(draw(&packed, 1, &test_view, TINT_COLOUR, top) &&
                    draw(&packed, 2, &test_view, TINT_COLOUR, detailed));
        for (int i = 0; i < PIXELS; i++) {
            assert_int_equal(top[i], 0xff7f007f);
            assert_true(detailed[i] == 0xff0000fe || detailed[i] == 0xfffe0000);
        }
        packed_image_free(&packed);
        nut_free(&n);
    }
}

/* Flips random bits in a few random pixels. */
static void scramble(hni_compiler *compiler, rng *generator) {
    for (int i = 0; i < 12; i++) {
        hni_part *part = &compiler->parts[rng_int(generator, 0, HNI_PARTS - 1)];
        u32_array *runs[] = {&part->headers, &part->axes, &part->rest};
        u32_array *run = runs[rng_int(generator, 0, 2)];
        if (run->count)
            run->items[rng_next(generator) % run->count] ^=
                (uint32_t)rng_next(generator) >> rng_int(generator, 0, 31);
    }
}

/* Makes every cell of the block's grid refer to that grid itself. */
static void make_cyclic(hni_compiler *compiler, rng *generator) {
    hni_part *top = &compiler->parts[0];
    uint16_t texel = top->blocks.items->header;
    uint32_t *header = top->headers.items + (size_t)texel * HNI_TEXEL;
    hni_header_set(header, HNI_HEADER_REFERENCES, texel);
    hni_header_set(header, HNI_HEADER_SCALE, HNI_NEVER_SUMMARY);
    for (size_t i = 0; i < top->rest.count; i++)
        top->rest.items[i] = HNI_REFERENCE | (uint32_t)rng_int(generator, 0, 3) << 8;
}

TEST(a_damaged_or_cyclic_image_is_refused_or_drawn) {
    int drawn = 0;
    for (int seed = 0; seed < 200; seed++) {
        rng generator = {(uint64_t)seed};
        nut n = {0};
        add_block(&n, random_grid(&n, &generator, 4, seed % 2), &generator);
        bool is_cyclic = seed < 20;
        packed_image packed = pack(&n, is_cyclic ? make_cyclic : scramble, &generator);
        uint32_t pixels[PIXELS];
        view test_view = random_view(&generator, &n, 0.1);
        bool ok = draw(&packed, HNI_PARTS, &test_view, TINT_COLOUR, pixels);
        assert_int_equal(glGetError(), GL_NO_ERROR);
        if (ok) drawn++;
        if (is_cyclic) assert_true(ok && exported_mesh(&packed).count == 0);
        packed_image_free(&packed);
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
    if (!offscreen_open(&context, &err) || !render_target_resize(&target, SIDE, SIDE, false, &err)) {
        print_error("%s\n", err.text);
        return 1;
    }
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    for (int i = 0; i < TINTS; i++) renderer_destroy(renderers[i]);
#ifdef __SANITIZE_ADDRESS__
    /* Check for leaks before the GL driver is unloaded, as the viewer does. */
    __lsan_do_leak_check();
#endif
    offscreen_close(&context);
    return failed;
}
