/* Uploads a relief tile (a square of the far-field height field) as the textures and the ground mesh that the
 * files in relief/ build. The colours of a selection or a legend, and the effect of a filter, are written
 * into those textures, which are rebuilt when they change. A tile's canopy is the buildings and all else that
 * stands on its ground. */
#include "client/render/gpu_relief.h"

#include "client/render/gl/render_target.h"
#include "client/render/gl/vertex_buffer.h"
#include "client/render/relief/canopy_cells.h"
#include "client/render/relief/ground_mesh.h"
#include "client/render/relief/relief_layers.h"
#include "protocol/codec/chunk.h"

#include <assert.h>
#include <xxhash.h>

/* Uploads the cells that the canopy's ray caster steps through. They lie between the centres of texels, so
 * there is one more along each axis. */
static void upload_cells(gpu_relief *relief, const relief_tile *tile, const uint32_t *texel_colours) {
    canopy_cells cells = canopy_cells_build(tile, &relief->bounds, texel_colours);
    relief->boxes = cells.boxes;
    relief->cells = texture_create(GL_RGBA32UI, tile->width + 1, tile->height + 1, GL_NEAREST);
    glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, tile->width + 1, tile->height + 1, GL_RGBA_INTEGER,
                    GL_UNSIGNED_INT, cells.words.items);
    array_free(&cells.words);
}

static void upload_layers(gpu_relief *relief, const relief_tile *tile, const uint32_t *texel_colours) {
    u32_array pixels = relief_layers_build(tile, &relief->bounds, texel_colours);
    GLsizei layer_count = (GLsizei)pixels.count / (tile->width * tile->height);
    glGenTextures(1, &relief->layers);
    glBindTexture(GL_TEXTURE_2D_ARRAY, relief->layers);
    glTexImage3D(GL_TEXTURE_2D_ARRAY, 0, GL_RGBA8, tile->width, tile->height, layer_count, 0, GL_RGBA,
                 GL_UNSIGNED_BYTE, pixels.items);
    texture_set_sampling(GL_TEXTURE_2D_ARRAY, GL_LINEAR);
    array_free(&pixels);
}

/* Replaces all that depends on `texel_colours`, which relief/relief_bounds.h describes. */
static void rebuild_textures(gpu_relief *relief, const relief_tile *tile, const uint32_t *texel_colours) {
    glDeleteTextures(2, (GLuint[]){relief->layers, relief->cells});
    array_free(&relief->boxes);
    relief->cells = 0;

    relief->bounds = relief_bounds_compute(tile, texel_colours);
    upload_layers(relief, tile, texel_colours);
    if (relief->bounds.canopy_top > 0) upload_cells(relief, tile, texel_colours);
}

static void upload_ground(gpu_relief *relief, const relief_tile *tile) {
    ground_mesh ground = ground_mesh_build(tile, &relief->bounds);
    glGenVertexArrays(1, &relief->ground_vertex_array);
    glBindVertexArray(relief->ground_vertex_array);
    relief->ground_vertex_buffer =
        buffer_create(GL_ARRAY_BUFFER, ground.positions.items, ground.positions.count * sizeof(float));
    relief->ground_index_buffer =
        buffer_create(GL_ELEMENT_ARRAY_BUFFER, ground.indices.items, ground.indices.count * sizeof(uint16_t));
    attribute_set_float(0, 3, GL_FLOAT, 0, 0, PER_VERTEX);
    glBindVertexArray(0);
    relief->ground_index_count = (GLsizei)ground.indices.count;
    array_free(&ground.positions);
    array_free(&ground.indices);
}

/* Uploads each texel's feature_type: the canopy's in red and the ground's in green. Also finds the bounds of
 * the tile's water. */
static void upload_types(gpu_relief *relief, const relief_tile *tile) {
    uint32_t *pixels = allocate((size_t)tile->width * (size_t)tile->height, sizeof *pixels);
    for (int y = 0; y < tile->height; y++)
        for (int x = 0; x < tile->width; x++) {
            int texel = y * tile->width + x;
            int ground_type = tile->channels[RELIEF_GROUND_TYPE][texel];
            pixels[texel] = (uint32_t)(tile->channels[RELIEF_CANOPY_TYPE][texel] | ground_type << 8);
            if (ground_type != FEATURE_WATER) continue;
            v3 centre = v3_make((double)tile->corner[0] + x + 0.5, (double)tile->corner[1] + y + 0.5, 0);
            box3_add(&relief->water_bounds, v3_scale(centre, tile->texel_size));
        }
    relief->types = texture_create(GL_RGBA8, tile->width, tile->height, GL_NEAREST);
    glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, tile->width, tile->height, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
    free(pixels);
}

gpu_relief *gpu_relief_create(const relief_tile *tile, const chunk_info *info, const uint8_t *compressed) {
    gpu_relief *relief = allocate(1, sizeof *relief);
    *relief = (gpu_relief){.first_feature = tile->first_feature, .water_bounds = box3_empty(), .info = *info};
    if (tile->channels[RELIEF_CANOPY_TYPE]) upload_types(relief, tile);
    if (tile->ground_heights.count) {
        relief->compressed = copy_bytes(compressed, info->bytes);
        rebuild_textures(relief, tile, NULL);
        if (relief->bounds.ground_layer) upload_ground(relief, tile);
    }
    return relief;
}

void gpu_relief_destroy(gpu_relief *relief) {
    if (!relief) return;
    glDeleteTextures(3, (GLuint[]){relief->layers, relief->cells, relief->types});
    glDeleteVertexArrays(1, &relief->ground_vertex_array);
    glDeleteBuffers(2, (GLuint[]){relief->ground_vertex_buffer, relief->ground_index_buffer});
    array_free(&relief->boxes);
    free(relief->compressed);
    free(relief);
}

/* Returns a hash of the colours, or 0 if no texel has one. */
static uint64_t hash_colours(const uint32_t *texel_colours, size_t texels) {
    for (size_t i = 0; i < texels; i++)
        if (texel_colours[i]) return XXH3_64bits(texel_colours, texels * sizeof *texel_colours);
    return 0;
}

void gpu_relief_recolour(gpu_relief *relief, const query_state *queries, const tree_node *node) {
    assert(relief->compressed);
    uint32_t revision = queries && queries_affect_colours(queries) ? queries->revision : 0;
    if (revision == relief->revision) return;
    relief->revision = revision;

    /* The node numbers its features (city objects) in this order: those that are too tall for the canopy and
     * stay meshes, and then one for each texel. */
    size_t texels = (size_t)relief->bounds.width * (size_t)relief->bounds.height;
    size_t features = relief->first_feature + texels;
    uint32_t *node_colours = allocate(features, sizeof *node_colours);
    if (revision) queries_feature_colours(queries, node, node_colours, features);
    const uint32_t *texel_colours = node_colours + relief->first_feature;

    /* A new revision often leaves this tile as it was, and then the rebuild is skipped. */
    uint64_t hash = hash_colours(texel_colours, texels);
    decoded_chunk decoded;
    if (hash != relief->colours_hash &&
        chunk_decode(&relief->info, relief->compressed, &decoded, &(error_message){0})) {
        rebuild_textures(relief, &decoded.relief, texel_colours);
        decoded_chunk_free(&decoded);
    }
    relief->colours_hash = hash;
    free(node_colours);
}
