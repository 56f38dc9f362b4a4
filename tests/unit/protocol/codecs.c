#include "common/random.h"
#include "protocol/hni.h"
#include "protocol/mesh_codec.h"
#include "protocol/sample_codec.h"
#include "protocol/texture_codec.h"
#include "tests/unit/check.h"

enum { COUNT = 60 };

#define STEP 0.01

static grid_point any_point(rng *r) {
    grid_point p = {{50000000, 580000000, 0}};
    for (int i = 0; i < 3; i++) p.at[i] += 997L * rng_int(r, -3, 3);
    return p;
}

static void expect_at(const decoded_chunk *c, const float position[3], grid_point wanted) {
    for (int i = 0; i < 3; i++) assert_near(c->origin.at[i] + position[i], (double)wanted.at[i] * STEP, 1e-4);
}

/* Every truncation is refused, and no damage leads to an index out of range. Frees the payload. */
static void expect_safe(chunk_kind kind, byte_array *payload) {
    rng r = {kind};
    for (size_t size = 0; size < payload->count + 3000; size++) {
        size_t kept = MIN_OF(size, payload->count);
        uint8_t *copy = copy_bytes(payload->items, kept);
        if (size > kept) copy[rng_next(&r) % kept] = (uint8_t)rng_next(&r);
        decoded_chunk c;
        bool ok = chunk_decode_payload(kind, (wire_reader){copy, kept, false}, &c);
        if (size <= payload->count) assert_int_equal(ok, size == payload->count);
        for (size_t i = 0; i < c.indices.count; i++) assert_true(c.indices.items[i] < c.vertices.count);
        decoded_chunk_free(&c);
        free(copy);
    }
    array_free(payload);
}

static decoded_chunk decoded(chunk_kind kind, const byte_array *payload) {
    decoded_chunk c;
    assert_true(chunk_decode_payload(kind, (wire_reader){payload->items, payload->count, false}, &c));
    return c;
}

TEST(a_mesh_comes_back) {
    rng r = {1};
    mesh_triangle in[COUNT];
    for (int i = 0; i < COUNT; i++) {
        in[i] = (mesh_triangle){.material = (material)rng_int(&r, 1, 4), .owner = {i / 20, FEATURE_TREE}};
        for (int k = 0; k < 3; k++) in[i].corners[k] = any_point(&r);
    }
    byte_array payload = {0};
    mesh_encode(in, COUNT, (mesh_form){STEP, true, {400, 800}}, &payload);
    decoded_chunk c = decoded(CHUNK_MESH, &payload);
    assert_int_equal(c.indices.count, 3 * COUNT);
    assert_true(c.one_sided);
    for (size_t i = 0; i < c.indices.count; i++) {
        const vertex *v = &c.vertices.items[c.indices.items[i]];
        expect_at(&c, v->position, in[i / 3].corners[i % 3]);
        assert_int_equal(v->material, in[i / 3].material);
        assert_int_equal(v->feature, in[i / 3].owner.feature);
    }
    decoded_chunk_free(&c);
    expect_safe(CHUNK_MESH, &payload);
}

TEST(points_and_lines_come_back) {
    rng r = {2};
    coded_sample in[COUNT];
    for (int i = 0; i < COUNT; i++) {
        in[i] = (coded_sample){
            .normal = {0, (int8_t)(i / 9 * -20), 3}, .material = 0x01fe0203u * (i / 4), .owner = {i / 7, 0}};
        for (int k = 0; k < 2; k++) in[i].ends[k] = any_point(&r);
    }
    for (size_t ends = 1; ends <= 2; ends++) {
        chunk_kind kind = ends == 1 ? CHUNK_POINTS : CHUNK_LINES;
        byte_array payload = {0};
        samples_encode(&(sample_batch){in, COUNT, (int)ends, STEP, false, 2, 1.5f}, &payload);
        decoded_chunk c = decoded(kind, &payload);
        assert_int_equal(c.vertices.count, ends * COUNT);
        assert_near(c.spacing, 1.5, 0);
        for (size_t i = 0; i < c.vertices.count; i++) {
            expect_at(&c, c.vertices.items[i].position, in[i / ends].ends[i % ends]);
            assert_int_equal(c.vertices.items[i].material, in[i / ends].material);
            assert_memory_equal(c.vertices.items[i].normal, in[i / ends].normal, 3);
        }
        decoded_chunk_free(&c);
        expect_safe(kind, &payload);
    }
}

TEST(an_image_comes_back) {
    uint32_t head[HNI_TEXEL] = {0},
             axis[HNI_TEXEL] = {300 | 700 << 16, 700 | 700 << 16, 700 | 700 << 16, 700 | 700 << 16};
    const uint32_t rest[] = {0x11223344, HNI_SOLID};
    for (int i = 0; i < 3; i++) head_set(head, HEAD_AXIS_X + i, 1);
    head_set(head, HEAD_CELLS, 9);
    hni_part part = {.chunks = {0, 3, 0, 7}};
    array_append(&part.heads, head, HNI_TEXEL);
    array_append(&part.axes, axis, HNI_TEXEL);
    array_append(&part.rest, rest, COUNT_OF(rest));
    array_push(&part.blocks, (coded_block){{{5, 6, 7}}, 16384, 0, 8, HNI_GENERAL, {3, 0}});
    byte_array payload = {0};
    hni_encode(&part, STEP, &payload);
    decoded_chunk c = decoded(CHUNK_HNI, &payload);
    assert_memory_equal(c.pixels.items, head, sizeof head);
    assert_memory_equal(c.pixels.items + 4, axis, sizeof axis);
    assert_memory_equal(c.pixels.items + 8, rest, sizeof rest);
    assert_memory_equal(c.parts, part.chunks, sizeof c.parts);
    expect_at(&c, c.blocks.items[0].corner, (grid_point){{5, 6, 7}});
    assert_near(c.blocks.items[0].angle, M_PI_2, 1e-6);
    assert_near(c.blocks.items[0].size[2], 700, 0);
    assert_true(c.blocks.items[0].palette == 8 && c.blocks.items[0].flags == HNI_GENERAL);
    decoded_chunk_free(&c);
    hni_part_free(&part);
    expect_safe(CHUNK_HNI, &payload);
}

TEST(a_texture_comes_back_nearly) {
    enum { WIDTH = 21, HEIGHT = 13 };
    uint8_t rgb[3 * WIDTH * HEIGHT];
    for (int i = 0; i < 3 * WIDTH * HEIGHT; i++)
        rgb[i] = (uint8_t)(128 + 120 * sin(0.3 * (i / 3 % WIDTH) + 2 * (i % 3)));
    byte_array payload = {0};
    texture_encode(rgb, WIDTH, HEIGHT, &payload);
    decoded_chunk c = decoded(CHUNK_TEXTURE, &payload);
    assert_int_equal(c.pixels.count, WIDTH * HEIGHT);
    for (int i = 0; i < 3 * WIDTH * HEIGHT; i++)
        assert_near(material_channel(c.pixels.items[i / 3], i % 3), rgb[i], 10);
    decoded_chunk_free(&c);
    expect_safe(CHUNK_TEXTURE, &payload);
}

RUN_TESTS(CASE(a_texture_comes_back_nearly), CASE(a_mesh_comes_back), CASE(points_and_lines_come_back),
          CASE(an_image_comes_back))
