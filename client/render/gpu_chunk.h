/* gpu_chunk.h: a chunk that is ready to draw. */
#pragma once
#include "client/render/clusters.h"
#include "client/render/hni_atlas.h"
#include "client/render/styling.h"
#include "client/stream/draw_list.h"

/* From the chunk's origin. Empty for a feature that it does not have. */
typedef struct feature_extent {
    float min[3], max[3];
    uint8_t type;
} feature_extent;

typedef struct gpu_chunk {
    chunk_kind kind;
    v3 origin;
    bool one_sided, has_sizes;
    uint8_t layer;
    float spacing;
    float plant_radius;               /* of its widest crown; 0 unless its points are trees */
    GLsizei count;                    /* of indices, vertices or blocks */
    uint32_t first_feature, features; /* that it names; the second is one more than the last */
    feature_extent *extents;          /* of those */
    box3 water;
    int width, height;           /* of a texture */
    GLuint abstracted;           /* that texture as abstraction.h makes it, once it has been needed */
    int abstracted_rows;         /* it is ready when these are all */
    uint64_t *abstracted_memory; /* the sum that it is counted in */
    GLuint vertices, indices, uvs, texture;
    GLuint vertex_array, instanced_vertex_array; /* vertex arrays; points have both */
    cluster_array clusters;
    hni_block *blocks;
    uint8_t parts[HNI_PARTS]; /* as in decoded_chunk */
    range pages;
    struct gpu_relief *relief;
} gpu_chunk;

static inline size_t corners_of(chunk_kind kind) {
    return kind == CHUNK_MESH ? 3 : kind == CHUNK_LINES ? 2 : 1;
}

/* As chunk_sink's, with the atlas for `user`. A chunk with nothing to draw is NULL. */
bool gpu_chunk_load(void *user, const chunk_info *info, const uint8_t *packed, void **resource,
                    error_message *err);
void gpu_chunk_unload(void *user, void *resource);

/* Makes its points instances, from this one on. The GL that we share has no draw call with a first instance.
 */
void gpu_chunk_bind_instances(const gpu_chunk *c, size_t first);
/* Empty if the chunk does not have it. */
box3 feature_box(const gpu_chunk *c, uint32_t feature);
/* One more than the last that its chunks name. */
uint32_t item_features(const draw_item *item);
/* Its finest, or 0. */
GLuint item_texture(const draw_item *item);
/* The finest abstraction of that which is ready, or else the texture itself. */
GLuint item_abstracted(const draw_item *item, const styling *style);
/* Goes on with the abstractions that a list lacks, nearest first, for about `allowance` pixels. True when it
 * lacks none. Their bytes are in `*memory` until their chunks are unloaded. Not for use inside a pass. */
bool items_abstract(draw_list list, const styling *style, int64_t allowance, uint64_t *memory);

/* Leaves it bound. */
GLuint buffer_create(GLenum binding, const void *bytes, size_t size);
/* Describes one attribute of the bound vertex array, in the bound buffer. Bytes are read as shares of 1
 * unless `whole`. */
void attribute_describe(GLuint index, GLint count, GLenum type, bool whole, size_t stride, size_t offset,
                        GLuint divisor);
