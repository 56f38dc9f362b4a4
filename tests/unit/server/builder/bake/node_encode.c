/* Tests how a node's content becomes chunks: the memory that they declare, and how finely textures are
 * coded. */
#include "server/builder/bake/node_encode.h"

#include "common/random.h"
#include "server/builder/lod/lines.h"
#include "server/builder/lod/points.h"
#include "tests/unit/check.h"
#include "tests/unit/server/builder/lod/boxes.h"

/* Encodes a node, checks that each chunk declares the memory that it decodes to, and returns the compressed
 * bytes of the chunks of one kind. */
static size_t encoded_bytes(const node_content *content, chunk_kind kind) {
    encoded_node node;
    error_message err;
    assert_true(encode_node(content, &(placed_nut_array){0}, 0.01, &node, &err));
    size_t bytes = 0;
    for (size_t i = 0; i < node.chunks.count; i++) {
        const compressed_chunk *chunk = &node.chunks.items[i];
        decoded_chunk decoded;
        assert_true(chunk_decode(&chunk->info, chunk->bytes, &decoded, &err));
        assert_int_equal(chunk->info.memory, decoded_chunk_memory(&decoded));
        if (chunk->info.kind == kind) bytes += chunk->info.bytes;
        decoded_chunk_free(&decoded);
    }
    encoded_node_free(&node);
    return bytes;
}

TEST(meshes_points_and_lines_state_the_memory_that_they_decode_to) {
    node_content content = {.error = 1, .bands = 3, .spacing[LAYER_PLAIN] = 1};
    add_house(&content.model, 0, 30, 0, 9);
    lod_sample_array points = {0};
    lod_sample_array lines = {0};
    points_sample(&content.model, LAYER_PLAIN, (point_ranking){.spacing = 1, .bands = 3}, &points);
    lines_extract(&content.model, LAYER_PLAIN, 1, 3, &lines);
    content.model.points = points;
    content.model.lines = lines;
    for (chunk_kind kind = CHUNK_MESH; kind <= CHUNK_LINES; kind++)
        assert_true(encoded_bytes(&content, kind) > 0);
    model_free(&content.model);
}

/* Returns the texture bytes of a roof with this texel width and error, both in metres. Its image is always
 * the same noise. */
static size_t texture_bytes(double texel, double error) {
    enum { SIDE = 64 };
    node_content content = {.model.atlas = image_create(SIDE, SIDE), .error = error, .bands = 1};
    rng noise = {1};
    for (size_t i = 0; i < image_bytes(content.model.atlas); i++)
        content.model.atlas->rgb[i] = (uint8_t)rng_int(&noise, 100, 160);
    array_push(&content.model.triangles, (triangle){.corners = {v3_make(0, 0, 0), v3_make(SIDE * texel, 0, 0),
                                                                v3_make(0, SIDE * texel, 0)},
                                                    .uv = {{0, 0}, {1, 0}, {0, 1}},
                                                    .image = content.model.atlas});
    model_end_patch(&content.model, 0, (provenance){.layer = LAYER_PLAIN}, 0);
    size_t bytes = encoded_bytes(&content, CHUNK_TEXTURE);
    model_free(&content.model);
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
