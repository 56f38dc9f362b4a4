#include "server/builder/bake/node_encode.h"
#include "common/random.h"
#include "server/builder/lod/lines.h"
#include "server/builder/lod/points.h"
#include "tests/unit/check.h"
#include "tests/unit/server/builder/lod/boxes.h"

/* Checks the memory that each chunk claims, and gives the bytes of those of one kind. */
static size_t encoded_bytes(const node_content *p, chunk_kind kind) {
    encoded_node node;
    error_message err;
    assert_true(encode_node(p, &(placed_nut_array){0}, 0.01, &node, &err));
    size_t bytes = 0;
    for (const packed_chunk *c = node.chunks.items; c < node.chunks.items + node.chunks.count; c++) {
        decoded_chunk decoded;
        assert_true(chunk_decode(&c->info, c->bytes, &decoded, &err));
        assert_int_equal(c->info.memory, decoded_chunk_memory(&decoded));
        bytes += c->info.kind == kind ? c->info.bytes : 0;
        decoded_chunk_free(&decoded);
    }
    encoded_node_free(&node);
    return bytes;
}

TEST(meshes_points_and_lines_state_the_memory_that_they_decode_to) {
    node_content p = {.error = 1, .bands = 3, .spacing[LAYER_PLAIN] = 1};
    add_house(&p.model, 0, 30, 0, 9);
    points_sample(&p.model, LAYER_PLAIN, (point_ranking){.spacing = 1, .bands = 3}, &p.model.points);
    lines_extract(&p.model, LAYER_PLAIN, 1, 3, &p.model.lines);
    for (chunk_kind kind = CHUNK_MESH; kind <= CHUNK_LINES; kind++) assert_true(encoded_bytes(&p, kind) > 0);
    model_free(&p.model);
}

/* Of a roof with the same noisy image, whatever the size of its texels. */
static size_t texture_bytes(double texel, double error) {
    enum { SIDE = 64 };
    node_content p = {.model.atlas = image_create(SIDE, SIDE), .error = error, .bands = 1};
    rng r = {1};
    for (size_t i = 0; i < image_bytes(p.model.atlas); i++)
        p.model.atlas->rgb[i] = (uint8_t)rng_int(&r, 100, 160);
    array_push(&p.model.triangles, (triangle){.corners = {v3_make(0, 0, 0), v3_make(SIDE * texel, 0, 0),
                                                          v3_make(0, SIDE * texel, 0)},
                                              .uv = {{0, 0}, {1, 0}, {0, 1}},
                                              .image = p.model.atlas});
    model_end_patch(&p.model, 0, (provenance){.layer = LAYER_PLAIN}, 0);
    size_t bytes = encoded_bytes(&p, CHUNK_TEXTURE);
    model_free(&p.model);
    return bytes;
}

TEST(wide_texels_are_coded_coarsely_except_in_a_leaf) {
    size_t fine = texture_bytes(0.1, 0);
    assert_int_equal(texture_bytes(0.2, 0.15), fine);
    assert_int_equal(texture_bytes(1, 0), fine);
    assert_true(texture_bytes(1, 0.7) < fine / 2);
}

RUN_TESTS(CASE(meshes_points_and_lines_state_the_memory_that_they_decode_to),
          CASE(wide_texels_are_coded_coarsely_except_in_a_leaf))
