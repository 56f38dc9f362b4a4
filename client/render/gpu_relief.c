#include "client/render/gpu_relief.h"

#include "client/render/gl/render_target.h"
#include "client/render/gpu_chunk.h"
#include "client/render/relief/canopy_cells.h"
#include "client/render/relief/ground_mesh.h"
#include "client/render/relief/relief_layers.h"

#include <xxhash.h>

static void upload_cells(gpu_relief *r, const relief_tile *tile, const uint32_t *paints) {
    canopy_cells made = canopy_cells_make(tile, &r->bounds, paints);
    r->boxes = made.boxes;
    r->cells = texture_create(GL_RGBA32UI, tile->width + 1, tile->height + 1, GL_NEAREST);
    glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, tile->width + 1, tile->height + 1, GL_RGBA_INTEGER,
                    GL_UNSIGNED_INT, made.words.items);
    array_free(&made.words);
}

/* Replaces the one before. */
static void upload_look(gpu_relief *r, const relief_tile *tile, const uint32_t *paints) {
    glDeleteTextures(2, (GLuint[]){r->layers, r->cells});
    array_free(&r->boxes);
    r->cells = 0;
    r->bounds = relief_bounds_of(tile, paints);
    u32_array layers = relief_layers_make(tile, &r->bounds, paints);
    glGenTextures(1, &r->layers);
    glBindTexture(GL_TEXTURE_2D_ARRAY, r->layers);
    glTexImage3D(GL_TEXTURE_2D_ARRAY, 0, GL_RGBA8, tile->width, tile->height,
                 (GLsizei)layers.count / (tile->width * tile->height), 0, GL_RGBA, GL_UNSIGNED_BYTE,
                 layers.items);
    texture_set_sampling(GL_TEXTURE_2D_ARRAY, GL_LINEAR);
    array_free(&layers);
    if (r->bounds.canopy_top > 0) upload_cells(r, tile, paints);
}

static void upload_ground(gpu_relief *r, const relief_tile *tile) {
    ground_mesh m = ground_mesh_make(tile, &r->bounds);
    glGenVertexArrays(1, &r->ground_vertex_array);
    glBindVertexArray(r->ground_vertex_array);
    r->ground_buffers[0] =
        buffer_create(GL_ARRAY_BUFFER, m.positions.items, m.positions.count * sizeof(float));
    r->ground_buffers[1] =
        buffer_create(GL_ELEMENT_ARRAY_BUFFER, m.indices.items, m.indices.count * sizeof(uint16_t));
    attribute_describe(0, 3, GL_FLOAT, false, 0, 0, 0);
    glBindVertexArray(0);
    r->ground_indices = (GLsizei)m.indices.count;
    array_free(&m.positions);
    array_free(&m.indices);
}

static void upload_types(gpu_relief *r, const relief_tile *tile) {
    uint32_t *pixels = allocate((size_t)tile->width * (size_t)tile->height, sizeof *pixels);
    for (int y = 0, i = 0; y < tile->height; y++)
        for (int x = 0; x < tile->width; x++, i++) {
            int ground = tile->channels[RELIEF_GROUND_TYPE][i];
            pixels[i] = (uint32_t)(tile->channels[RELIEF_CANOPY_TYPE][i] | ground << 8);
            if (ground != FEATURE_WATER) continue;
            v3 middle = v3_make((double)tile->corner[0] + x + 0.5, (double)tile->corner[1] + y + 0.5, 0);
            box3_add(&r->water, v3_scale(middle, tile->texel));
        }
    r->types = texture_create(GL_RGBA8, tile->width, tile->height, GL_NEAREST);
    glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, tile->width, tile->height, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
    free(pixels);
}

gpu_relief *gpu_relief_create(const relief_tile *tile, const chunk_info *info, const uint8_t *packed) {
    gpu_relief *r = allocate(1, sizeof *r);
    *r = (gpu_relief){.first_feature = tile->first_feature, .water = box3_empty(), .info = *info};
    if (tile->channels[RELIEF_CANOPY_TYPE]) upload_types(r, tile);
    if (!tile->ground_heights.count) return r;
    r->packed = copy_bytes(packed, info->bytes);
    upload_look(r, tile, NULL);
    if (r->bounds.ground_layer) upload_ground(r, tile);
    return r;
}

void gpu_relief_destroy(gpu_relief *r) {
    if (!r) return;
    glDeleteTextures(3, (GLuint[]){r->layers, r->cells, r->types});
    glDeleteVertexArrays(1, &r->ground_vertex_array);
    glDeleteBuffers(2, r->ground_buffers);
    array_free(&r->boxes);
    free(r->packed);
    free(r);
}

void gpu_relief_paint(gpu_relief *r, const query_state *queries, const tree_node *node) {
    uint32_t revision = queries && queries_affect_colours(queries) ? queries->revision : 0;
    if (revision == r->revision) return;
    r->revision = revision;
    size_t texels = (size_t)r->bounds.width * (size_t)r->bounds.height;
    size_t plain = 0;
    uint32_t *all = allocate(r->first_feature + texels, sizeof *all);
    uint32_t *paints = all + r->first_feature;
    if (revision) queries_feature_colours(queries, node, all, r->first_feature + texels);
    while (plain < texels && !paints[plain]) plain++;
    uint64_t key = plain < texels ? XXH3_64bits(paints, texels * sizeof *paints) : 0;
    decoded_chunk d;
    if (key != r->paint_key && chunk_decode(&r->info, r->packed, &d, &(error_message){0})) {
        upload_look(r, &d.relief, paints);
        decoded_chunk_free(&d);
    }
    r->paint_key = key;
    free(all);
}
