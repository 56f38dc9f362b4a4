/* Tests the codecs of meshes, points, lines, HNI images and textures: what is encoded must decode to the
 * same, and a truncated or damaged payload must be refused or decode safely. */
#include "common/random.h"
#include "protocol/codec/hni.h"
#include "protocol/codec/mesh_codec.h"
#include "protocol/codec/range_coder.h"
#include "protocol/codec/sample_codec.h"
#include "protocol/codec/texture_codec.h"
#include "tests/unit/check.h"

enum {
    COUNT = 60,            /* the primitives in a random chunk */
    UV_STEPS = 400,        /* the units of texture coordinates along each side of the texture */
    DAMAGED_COPIES = 3000, /* of each payload; more find more faults, and take longer */
};

/* The spacing of the grid of positions, in metres. */
#define STEP 0.01

/* Returns a point of a coarse lattice, at most `range` cells from a centre as far from the origin as a real
 * city. */
static grid_point random_point(rng *generator, int range) {
    grid_point p = {{50000000, 580000000, 0}};
    for (int i = 0; i < 3; i++) p.at[i] += 997L * rng_int(generator, -range, range);
    return p;
}

static void expect_at(const decoded_chunk *chunk, const float position[3], grid_point expected) {
    for (int i = 0; i < 3; i++)
        assert_near(chunk->origin.at[i] + position[i], (double)expected.at[i] * STEP, 1e-4);
}

/* Expects every truncation to be refused, and no damaged byte to lead to an index out of range. Frees the
 * payload. */
static void expect_safe_when_damaged(chunk_kind kind, byte_array *payload) {
    rng generator = {kind};
    for (size_t size = 0; size < payload->count + DAMAGED_COPIES; size++) {
        size_t kept = MIN_OF(size, payload->count);
        uint8_t *copy = copy_bytes(payload->items, kept);
        if (size > kept) copy[rng_next(&generator) % kept] = (uint8_t)rng_next(&generator);
        decoded_chunk chunk;
        bool ok = chunk_decode_payload(kind, (wire_reader){.at = copy, .left = kept}, &chunk);
        if (size <= payload->count) assert_int_equal(ok, size == payload->count);
        for (size_t i = 0; i < chunk.indices.count; i++)
            assert_true(chunk.indices.items[i] < chunk.vertices.count);
        decoded_chunk_free(&chunk);
        free(copy);
    }
    array_free(payload);
}

static decoded_chunk decoded(chunk_kind kind, const byte_array *payload) {
    decoded_chunk chunk;
    assert_true(
        chunk_decode_payload(kind, (wire_reader){.at = payload->items, .left = payload->count}, &chunk));
    return chunk;
}

/* Returns whether decoded triangle t is the expected one, taken from its corner `first_corner` on. */
static bool is_triangle(const decoded_chunk *chunk, size_t t, const mesh_triangle *expected,
                        int first_corner) {
    for (int k = 0; k < 3; k++) {
        size_t index = chunk->indices.items[3 * t + k];
        const vertex *v = &chunk->vertices.items[index];
        int from = (k + first_corner) % 3;
        if (v->material != expected->material || v->feature != expected->tag.feature ||
            v->type != expected->tag.type)
            return false;
        for (int i = 0; i < 3; i++)
            if (fabs(chunk->origin.at[i] + v->position[i] - (double)expected->corners[from].at[i] * STEP) >
                1e-3)
                return false;
        for (size_t i = 0; chunk->uvs.count && i < 2; i++)
            if (lrint(chunk->uvs.items[2 * index + i] / 65535.0 * UV_STEPS) != expected->uvs[from][i])
                return false;
    }
    return true;
}

/* Encodes and decodes the triangles, and expects each to come back once, with its winding. Returns the
 * payload. */
static byte_array expect_round_trip(const mesh_triangle *in, size_t count, bool textured) {
    byte_array payload = {0};
    uint16_t uv_steps = textured ? UV_STEPS : 0;
    mesh_format format = {.step = STEP, .one_sided = true, .uv_steps = {uv_steps, uv_steps}};
    size_t memory = mesh_encode(in, count, format, &payload);
    decoded_chunk chunk = decoded(CHUNK_MESH, &payload);
    assert_int_equal(memory, decoded_chunk_memory(&chunk));
    assert_int_equal(chunk.indices.count, 3 * count);
    assert_int_equal(chunk.uvs.count, textured ? 2 * chunk.vertices.count : 0);
    assert_true(chunk.one_sided);

    /* `at` runs over every corner of every decoded triangle. */
    bool *taken = allocate(count, sizeof *taken);
    for (size_t i = 0; i < count; i++) {
        size_t at = 0;
        while (at < 3 * count && (taken[at / 3] || !is_triangle(&chunk, at / 3, &in[i], (int)(at % 3)))) at++;
        assert_true(at < 3 * count);
        taken[at / 3] = true;
    }
    free(taken);
    decoded_chunk_free(&chunk);
    return payload;
}

/* Corners are drawn from few positions, which makes shared and doubled edges, flat faces and degenerate
 * triangles. */
TEST(random_triangles_round_trip) {
    for (uint64_t seed = 0; seed < 200; seed++) {
        rng generator = {seed};
        mesh_triangle in[COUNT];
        for (int i = 0; i < COUNT; i++) {
            in[i] =
                (mesh_triangle){.material = 0x40302010u * (material)rng_int(&generator, 1, 1 + (int)seed % 3),
                                .tag = {(uint16_t)rng_int(&generator, 0, (int)seed % 4),
                                        seed % 5 ? FEATURE_BUILDING : FEATURE_TREE}};
            for (int k = 0; k < 3; k++) {
                in[i].corners[k] = random_point(&generator, 1 + (int)seed % 7 / 5);
                for (int axis = 0; axis < 2; axis++)
                    in[i].uvs[k][axis] = (uint16_t)(UV_STEPS * rng_int(&generator, 0, 1));
            }
        }
        byte_array payload = expect_round_trip(in, COUNT, seed % 2);
        if (seed < 2) expect_safe_when_damaged(CHUNK_MESH, &payload);
        array_free(&payload);
    }
}

/* The mast has more points above one another than the codec's graph finds by following the list of their
 * column. */
TEST(a_mast_of_many_storeys_round_trips) {
    enum { STOREYS = 40, SIDES = 3 };
    static const int64_t footprint[SIDES][2] = {{0, 0}, {300, 0}, {0, 400}};
    mesh_triangle in[2 * STOREYS * SIDES];
    size_t count = 0;
    for (int side = 0; side < SIDES; side++)
        for (int64_t z = 0; z < STOREYS; z++) {
            const int64_t *a = footprint[side];
            const int64_t *b = footprint[(side + 1) % SIDES];
            grid_point p[4] = {
                {{a[0], a[1], z}}, {{b[0], b[1], z}}, {{b[0], b[1], z + 1}}, {{a[0], a[1], z + 1}}};
            feature_tag tag = {.feature = (uint16_t)side};
            in[count++] =
                (mesh_triangle){.corners = {p[0], p[1], p[2]}, .material = (material)z % 2, .tag = tag};
            in[count++] =
                (mesh_triangle){.corners = {p[0], p[2], p[3]}, .material = (material)z % 2, .tag = tag};
        }
    byte_array payload = expect_round_trip(in, count, false);
    array_free(&payload);
}

/* The format defines the update of a bit model by a division, which the coder replaces with
 * a multiplication. */
TEST(bit_model_update_equals_division) {
    for (int seen = 0; seen <= BIT_MODEL_MAX_SEEN; seen++)
        for (int bias = -BIT_MODEL_MAX_BIAS; bias <= BIT_MODEL_MAX_BIAS; bias++)
            for (int bit = 0; bit < 2; bit++) {
                bit_model model = {.bias = (int16_t)bias, .seen = (uint16_t)seen};
                bit_model_update(&model, bit);
                int goal = bit ? BIT_MODEL_MAX_BIAS : -BIT_MODEL_MAX_BIAS;
                if (model.bias != bias + (goal - bias) / (seen + 2)) fail_msg("bias %d, seen %d", bias, seen);
            }
}

/* The roof has more corners than one face may have. The walls and the floor must add less than half to its
 * size. */
TEST(walls_and_floor_cost_less_than_the_roof) {
    enum { SIDES = 300 };
    rng generator = {3};
    grid_point top[SIDES];
    grid_point foot[SIDES];
    for (int i = 0; i < SIDES; i++) {
        double angle = 2 * M_PI * i / SIDES;
        double radius = rng_int(&generator, 9000, 9999);
        foot[i] = (grid_point){{lrint(radius * cos(angle)), lrint(radius * sin(angle)), 0}};
        top[i] = foot[i];
        top[i].at[2] = 1234;
    }
    mesh_triangle in[4 * SIDES];
    size_t count = 0;
    for (int i = 2; i < SIDES; i++) in[count++] = (mesh_triangle){.corners = {top[0], top[i - 1], top[i]}};
    byte_array roof = expect_round_trip(in, count, false);
    for (int i = 2; i < SIDES; i++) in[count++] = (mesh_triangle){.corners = {foot[0], foot[i], foot[i - 1]}};
    for (int i = 0; i < SIDES; i++) {
        in[count++] = (mesh_triangle){.corners = {foot[i], foot[(i + 1) % SIDES], top[i]}};
        in[count++] = (mesh_triangle){.corners = {top[i], foot[(i + 1) % SIDES], top[(i + 1) % SIDES]}};
    }
    byte_array building = expect_round_trip(in, count, false);
    assert_true(building.count < 3 * roof.count / 2);
    array_free(&roof);
    expect_safe_when_damaged(CHUNK_MESH, &building);
}

TEST(points_and_lines_round_trip) {
    rng generator = {2};
    coded_sample in[COUNT];
    for (int i = 0; i < COUNT; i++) {
        in[i] = (coded_sample){
            .normal = {0, (int8_t)(i / 9 * -20), 3}, .material = 0x01fe0203u * (i / 4), .tag = {i / 7, 0}};
        for (int k = 0; k < 2; k++) in[i].ends[k] = random_point(&generator, 3);
    }
    for (size_t ends = 1; ends <= 2; ends++) {
        chunk_kind kind = ends == 1 ? CHUNK_POINTS : CHUNK_LINES;
        byte_array payload = {0};
        sample_batch batch = {
            .items = in, .count = COUNT, .ends = (int)ends, .step = STEP, .layer = 2, .spacing = 1.5f};
        samples_encode(&batch, &payload);
        decoded_chunk chunk = decoded(kind, &payload);
        assert_int_equal(chunk.vertices.count, ends * COUNT);
        assert_near(chunk.spacing, 1.5, 0);
        for (size_t i = 0; i < chunk.vertices.count; i++) {
            expect_at(&chunk, chunk.vertices.items[i].position, in[i / ends].ends[i % ends]);
            assert_int_equal(chunk.vertices.items[i].material, in[i / ends].material);
            assert_memory_equal(chunk.vertices.items[i].normal, in[i / ends].normal, 3);
        }
        decoded_chunk_free(&chunk);
        expect_safe_when_damaged(kind, &payload);
    }
}

/* A viewer of format version 1 reads no shapes, so they must come after everything else. */
TEST(sizes_and_plants_round_trip_and_come_last) {
    rng generator = {3};
    coded_sample in[COUNT];
    for (int i = 0; i < COUNT; i++)
        in[i] =
            (coded_sample){.ends = {random_point(&generator, 3)}, .shape = (uint16_t)rng_next(&generator)};
    byte_array plain = {0};
    sample_batch batch = {.items = in, .count = COUNT, .ends = 1, .step = STEP};
    samples_encode(&batch, &plain);

    for (int has_plants = 0; has_plants < 2; has_plants++) {
        byte_array payload = {0};
        batch.size_count = 2;
        batch.has_plants = has_plants;
        samples_encode(&batch, &payload);
        /* After the count and the flags, the payload starts with all the bytes of the one that has
         * no shapes. */
        assert_memory_equal(payload.items + 2, plain.items + 2, plain.count - 2);
        decoded_chunk chunk = decoded(CHUNK_POINTS, &payload);
        assert_int_equal(chunk.has_plants, has_plants);
        for (size_t i = 0; i < COUNT; i++) {
            unsigned last_repeated = (in[i].shape & 15) | (in[i].shape >> 4 & 15) * 0x1110;
            assert_int_equal(chunk.vertices.items[i].shape, has_plants ? in[i].shape : last_repeated);
        }
        decoded_chunk_free(&chunk);
        expect_safe_when_damaged(CHUNK_POINTS, &payload);
    }
    array_free(&plain);
}

TEST(an_hni_part_round_trips) {
    uint32_t header[HNI_TEXEL] = {0};
    uint32_t axis[HNI_TEXEL] = {300 | 700 << 16, 700 | 700 << 16, 700 | 700 << 16, 700 | 700 << 16};
    const uint32_t rest[] = {0x11223344, HNI_SOLID};
    for (int i = 0; i < 3; i++) hni_header_set(header, HNI_HEADER_AXIS_X + i, 1);
    hni_header_set(header, HNI_HEADER_CELLS, 9);
    hni_part part = {.chunks = {0, 3, 0, 7}};
    array_append(&part.headers, header, HNI_TEXEL);
    array_append(&part.axes, axis, HNI_TEXEL);
    array_append(&part.rest, rest, COUNT_OF(rest));
    array_push(&part.blocks, (coded_block){.corner = {{5, 6, 7}},
                                           .angle = 16384,
                                           .palette = 8,
                                           .flags = HNI_GENERAL,
                                           .tag = {.feature = 3}});

    byte_array payload = {0};
    hni_encode(&part, STEP, &payload);
    decoded_chunk chunk = decoded(CHUNK_HNI, &payload);
    assert_memory_equal(chunk.pixels.items, header, sizeof header);
    assert_memory_equal(chunk.pixels.items + 4, axis, sizeof axis);
    assert_memory_equal(chunk.pixels.items + 8, rest, sizeof rest);
    assert_memory_equal(chunk.parts, part.chunks, sizeof chunk.parts);
    expect_at(&chunk, chunk.blocks.items[0].corner, (grid_point){{5, 6, 7}});
    assert_near(chunk.blocks.items[0].angle, M_PI_2, 1e-6);
    assert_near(chunk.blocks.items[0].size[2], 700, 0);
    assert_true(chunk.blocks.items[0].palette == 8 && chunk.blocks.items[0].flags == HNI_GENERAL);
    decoded_chunk_free(&chunk);
    hni_part_free(&part);
    expect_safe_when_damaged(CHUNK_HNI, &payload);
}

TEST(a_texture_round_trips_with_little_error) {
    enum { WIDTH = 21, HEIGHT = 13 };
    uint8_t rgb[3 * WIDTH * HEIGHT];
    for (int i = 0; i < 3 * WIDTH * HEIGHT; i++)
        rgb[i] = (uint8_t)(128 + 120 * sin(0.3 * (i / 3 % WIDTH) + 2 * (i % 3)));
    byte_array payload = {0};
    texture_encode(rgb, WIDTH, HEIGHT, 1, &payload);
    decoded_chunk chunk = decoded(CHUNK_TEXTURE, &payload);
    assert_int_equal(chunk.pixels.count, WIDTH * HEIGHT);
    for (int i = 0; i < 3 * WIDTH * HEIGHT; i++)
        assert_near(material_channel(chunk.pixels.items[i / 3], i % 3), rgb[i], 10);
    decoded_chunk_free(&chunk);
    expect_safe_when_damaged(CHUNK_TEXTURE, &payload);
}

RUN_TESTS(CASE(a_texture_round_trips_with_little_error), CASE(random_triangles_round_trip),
          CASE(a_mast_of_many_storeys_round_trips), CASE(bit_model_update_equals_division),
          CASE(walls_and_floor_cost_less_than_the_roof), CASE(points_and_lines_round_trip),
          CASE(an_hni_part_round_trips), CASE(sizes_and_plants_round_trip_and_come_last))
