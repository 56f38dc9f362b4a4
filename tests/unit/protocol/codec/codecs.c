#include "common/random.h"
#include "protocol/codec/hni.h"
#include "protocol/codec/mesh_codec.h"
#include "protocol/codec/range_coder.h"
#include "protocol/codec/sample_codec.h"
#include "protocol/codec/texture_codec.h"
#include "tests/unit/check.h"

enum { COUNT = 60, TEXELS = 400 };

#define STEP 0.01

static grid_point any_point(rng *r, int reach) {
    grid_point p = {{50000000, 580000000, 0}};
    for (int i = 0; i < 3; i++) p.at[i] += 997L * rng_int(r, -reach, reach);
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

/* Whether decoded triangle t is this one, starting from its corner `turn`. */
static bool is_triangle(const decoded_chunk *c, size_t t, const mesh_triangle *wanted, int turn) {
    for (int k = 0; k < 3; k++) {
        size_t index = c->indices.items[3 * t + k];
        const vertex *v = &c->vertices.items[index];
        int from = (k + turn) % 3;
        if (v->material != wanted->material || v->feature != wanted->tag.feature ||
            v->type != wanted->tag.type)
            return false;
        for (int i = 0; i < 3; i++)
            if (fabs(c->origin.at[i] + v->position[i] - (double)wanted->corners[from].at[i] * STEP) > 1e-3)
                return false;
        for (size_t i = 0; c->uvs.count && i < 2; i++)
            if (lrint(c->uvs.items[2 * index + i] / 65535.0 * TEXELS) != wanted->uvs[from][i]) return false;
    }
    return true;
}

/* Each triangle comes back once, with its winding. Gives the payload. */
static byte_array expect_mesh(const mesh_triangle *in, size_t count, bool textured) {
    byte_array payload = {0};
    mesh_format form = {STEP, true, {textured * TEXELS, textured * TEXELS}};
    size_t memory = mesh_encode(in, count, form, &payload);
    decoded_chunk c = decoded(CHUNK_MESH, &payload);
    assert_int_equal(memory, decoded_chunk_memory(&c));
    assert_int_equal(c.indices.count, 3 * count);
    assert_int_equal(c.uvs.count, textured ? 2 * c.vertices.count : 0);
    assert_true(c.one_sided);
    bool *taken = allocate(count, sizeof *taken);
    for (size_t i = 0; i < count; i++) {
        size_t at = 0;
        while (at < 3 * count && (taken[at / 3] || !is_triangle(&c, at / 3, &in[i], (int)(at % 3)))) at++;
        assert_true(at < 3 * count);
        taken[at / 3] = true;
    }
    free(taken);
    decoded_chunk_free(&c);
    return payload;
}

/* Few places make shared and doubled edges, flat faces, and triangles with no area. */
TEST(any_triangles_come_back) {
    for (uint64_t seed = 0; seed < 200; seed++) {
        rng r = {seed};
        mesh_triangle in[COUNT];
        for (int i = 0; i < COUNT; i++) {
            in[i] = (mesh_triangle){
                .material = 0x40302010u * (material)rng_int(&r, 1, 1 + (int)seed % 3),
                .tag = {(uint16_t)rng_int(&r, 0, (int)seed % 4), seed % 5 ? FEATURE_BUILDING : FEATURE_TREE}};
            for (int k = 0; k < 3; k++) {
                in[i].corners[k] = any_point(&r, 1 + (int)seed % 7 / 5);
                for (int axis = 0; axis < 2; axis++)
                    in[i].uvs[k][axis] = (uint16_t)(TEXELS * rng_int(&r, 0, 1));
            }
        }
        byte_array payload = expect_mesh(in, COUNT, seed % 2);
        if (seed < 2) expect_safe(CHUNK_MESH, &payload);
        array_free(&payload);
    }
}

/* A mast has more points in a column than the graph finds by following the column's list. */
TEST(a_mast_of_many_storeys_comes_back) {
    enum { STOREYS = 40, SIDES = 3 };
    static const int64_t plan[SIDES][2] = {{0, 0}, {300, 0}, {0, 400}};
    mesh_triangle in[2 * STOREYS * SIDES];
    size_t count = 0;
    for (int side = 0; side < SIDES; side++)
        for (int64_t z = 0; z < STOREYS; z++) {
            const int64_t *a = plan[side];
            const int64_t *b = plan[(side + 1) % SIDES];
            grid_point p[4] = {
                {{a[0], a[1], z}}, {{b[0], b[1], z}}, {{b[0], b[1], z + 1}}, {{a[0], a[1], z + 1}}};
            feature_tag o = {.feature = (uint16_t)side};
            in[count++] = (mesh_triangle){{p[0], p[1], p[2]}, (material)z % 2, o, {{0}}};
            in[count++] = (mesh_triangle){{p[0], p[2], p[3]}, (material)z % 2, o, {{0}}};
        }
    byte_array payload = expect_mesh(in, count, false);
    array_free(&payload);
}

/* The format is defined by this division, which the coder does by multiplying. */
TEST(odds_learn_as_by_division) {
    for (int seen = 0; seen <= ODDS_MAX_SEEN; seen++)
        for (int lean = -ODDS_MAX_LEAN; lean <= ODDS_MAX_LEAN; lean++)
            for (int yes = 0; yes < 2; yes++) {
                bit_model odds = {(int16_t)lean, (uint16_t)seen};
                odds_learn(&odds, yes);
                int goal = yes ? ODDS_MAX_LEAN : -ODDS_MAX_LEAN;
                if (odds.bias != lean + (goal - lean) / (seen + 2)) fail_msg("lean %d, seen %d", lean, seen);
            }
}

/* With more corners than one face may have. */
TEST(the_walls_and_floor_of_a_tower_cost_less_than_its_roof) {
    enum { SIDES = 300 };
    rng r = {3};
    grid_point top[SIDES];
    grid_point foot[SIDES];
    for (int i = 0; i < SIDES; i++) {
        double angle = 2 * M_PI * i / SIDES;
        double reach = rng_int(&r, 9000, 9999);
        top[i] = foot[i] = (grid_point){{lrint(reach * cos(angle)), lrint(reach * sin(angle)), 0}};
        top[i].at[2] = 1234;
    }
    mesh_triangle in[4 * SIDES];
    size_t count = 0;
    for (int i = 2; i < SIDES; i++) in[count++] = (mesh_triangle){.corners = {top[0], top[i - 1], top[i]}};
    byte_array roof = expect_mesh(in, count, false);
    for (int i = 2; i < SIDES; i++) in[count++] = (mesh_triangle){.corners = {foot[0], foot[i], foot[i - 1]}};
    for (int i = 0; i < SIDES; i++) {
        in[count++] = (mesh_triangle){.corners = {foot[i], foot[(i + 1) % SIDES], top[i]}};
        in[count++] = (mesh_triangle){.corners = {top[i], foot[(i + 1) % SIDES], top[(i + 1) % SIDES]}};
    }
    byte_array whole = expect_mesh(in, count, false);
    assert_true(whole.count < 3 * roof.count / 2);
    array_free(&roof);
    expect_safe(CHUNK_MESH, &whole);
}

TEST(points_and_lines_come_back) {
    rng r = {2};
    coded_sample in[COUNT];
    for (int i = 0; i < COUNT; i++) {
        in[i] = (coded_sample){
            .normal = {0, (int8_t)(i / 9 * -20), 3}, .material = 0x01fe0203u * (i / 4), .tag = {i / 7, 0}};
        for (int k = 0; k < 2; k++) in[i].ends[k] = any_point(&r, 3);
    }
    for (size_t ends = 1; ends <= 2; ends++) {
        chunk_kind kind = ends == 1 ? CHUNK_POINTS : CHUNK_LINES;
        byte_array payload = {0};
        samples_encode(&(sample_batch){in, COUNT, (int)ends, STEP, false, 2, .spacing = 1.5f}, &payload);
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

TEST(sizes_and_trees_come_back_and_follow_all_that_version_1_reads) {
    rng r = {3};
    coded_sample in[COUNT];
    for (int i = 0; i < COUNT; i++)
        in[i] = (coded_sample){{any_point(&r, 3)}, .shape = (uint16_t)rng_next(&r)};
    byte_array plain = {0};
    samples_encode(&(sample_batch){in, COUNT, 1, .step = STEP}, &plain);
    for (int has_trees = 0; has_trees < 2; has_trees++) {
        byte_array payload = {0};
        samples_encode(&(sample_batch){in, COUNT, 1, STEP, .sizes = 2, .has_plants = has_trees}, &payload);
        /* Past the count and the flags. */
        assert_memory_equal(payload.items + 2, plain.items + 2, plain.count - 2);
        decoded_chunk c = decoded(CHUNK_POINTS, &payload);
        assert_int_equal(c.has_plants, has_trees);
        for (size_t i = 0; i < COUNT; i++) {
            unsigned last_repeated = (in[i].shape & 15) | (in[i].shape >> 4 & 15) * 0x1110;
            assert_int_equal(c.vertices.items[i].shape, has_trees ? in[i].shape : last_repeated);
        }
        decoded_chunk_free(&c);
        expect_safe(CHUNK_POINTS, &payload);
    }
    array_free(&plain);
}

TEST(an_image_comes_back) {
    uint32_t head[HNI_TEXEL] = {0};
    uint32_t axis[HNI_TEXEL] = {300 | 700 << 16, 700 | 700 << 16, 700 | 700 << 16, 700 | 700 << 16};
    const uint32_t rest[] = {0x11223344, HNI_SOLID};
    for (int i = 0; i < 3; i++) hni_header_set(head, HNI_HEADER_AXIS_X + i, 1);
    hni_header_set(head, HNI_HEADER_CELLS, 9);
    hni_part part = {.chunks = {0, 3, 0, 7}};
    array_append(&part.headers, head, HNI_TEXEL);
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
    texture_encode(rgb, WIDTH, HEIGHT, 1, &payload);
    decoded_chunk c = decoded(CHUNK_TEXTURE, &payload);
    assert_int_equal(c.pixels.count, WIDTH * HEIGHT);
    for (int i = 0; i < 3 * WIDTH * HEIGHT; i++)
        assert_near(material_channel(c.pixels.items[i / 3], i % 3), rgb[i], 10);
    decoded_chunk_free(&c);
    expect_safe(CHUNK_TEXTURE, &payload);
}

RUN_TESTS(CASE(a_texture_comes_back_nearly), CASE(any_triangles_come_back),
          CASE(a_mast_of_many_storeys_comes_back), CASE(odds_learn_as_by_division),
          CASE(the_walls_and_floor_of_a_tower_cost_less_than_its_roof), CASE(points_and_lines_come_back),
          CASE(an_image_comes_back), CASE(sizes_and_trees_come_back_and_follow_all_that_version_1_reads))
