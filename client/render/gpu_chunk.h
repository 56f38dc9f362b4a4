/* gpu_chunk.h: a chunk (one compressed payload of a level-of-detail node) after it has been decoded and
 * uploaded. The streaming code keeps these as opaque resources, and hands them back in the items of a draw
 * list. Every function needs the GL context to be current. */
#pragma once
#include "client/render/clusters.h"
#include "client/render/hni_atlas.h"
#include "client/render/styling.h"
#include "client/stream/draw_list.h"

/* The box and the type of one feature (city object) within a chunk. Features are identified by their index
 * within the node. */
typedef struct feature_extent {
    float min[3], max[3]; /* metres from the chunk's origin; empty if the chunk has nothing of the feature */
    uint8_t type;
} feature_extent;

typedef struct gpu_chunk {
    chunk_kind kind;
    v3 origin;
    GLsizei count; /* a mesh's indices; the vertices of points or lines; or an HNI's `blocks` */
    uint32_t first_feature, end_feature; /* the half-open range of its features' indices */
    feature_extent *extents;             /* one for each feature in that range */
    box3 water_bounds;

    /* Meshes, points and lines. decoded_chunk, in protocol/codec/chunk.h, says more of the first four
     * fields. */
    bool one_sided;     /* nothing is seen from behind, so back faces may be culled */
    bool has_sizes;     /* its points have sizes of their own */
    uint8_t layer;      /* which of the node's independent sets of points it adds to */
    float spacing;      /* metres: between neighbouring points, or the error at which lines are hidden */
    float plant_radius; /* metres: that of its widest crown, or 0 unless its points are plants (trees) */
    GLuint vertex_buffer, index_buffer, uv_buffer;
    GLuint vertex_array;
    GLuint instanced_vertex_array; /* for points, with each one as an instance */
    cluster_array clusters;

    /* A texture. Its abstraction is the cartoon-like copy that a scenario (a file of drawing styles) may ask
     * for. */
    int width, height; /* texels */
    GLuint texture;
    GLuint abstracted;           /* 0 until it is first needed */
    int abstracted_rows;         /* the abstraction is ready once this reaches `height` */
    uint64_t *abstracted_memory; /* the total in which its bytes are counted */

    /* Detailed buildings are ray cast from nested grids of solid cells, which are packed as the pixels of an
     * HNI (hierarchical non-uniform texture image). An image is split into parts, each of which is one chunk.
     * Only the first part has blocks, which are the grids that are placed in the city. */
    hni_block *blocks;
    uint8_t parts[HNI_PARTS]; /* the index among the node's chunks of each later part, or 0 for none */
    range pages;              /* where this part's pixels are in the atlas */

    struct gpu_relief *relief; /* a tile of the far-field height field, or NULL */
} gpu_chunk;

static inline size_t vertices_per_primitive(chunk_kind kind) {
    if (kind == CHUNK_MESH) return 3;
    return kind == CHUNK_LINES ? 2 : 1;
}

/* The two callbacks of a chunk_sink, whose `user` is an hni_atlas. Loading sets `*resource` to a new
 * gpu_chunk, or to NULL if the chunk has nothing to draw. */
bool gpu_chunk_load(void *user, const chunk_info *info, const uint8_t *compressed, void **resource,
                    error_message *err);
void gpu_chunk_unload(void *user, void *resource);

/* Binds a chunk's points as instances, starting at point `first`. OpenGL 3.3 and WebGL 2 have no draw call
 * that takes a first instance. */
void gpu_chunk_bind_instances(const gpu_chunk *chunk, size_t first);
/* Returns a feature's box in the city's coordinates. It is empty if the chunk has nothing of it. */
box3 gpu_chunk_feature_box(const gpu_chunk *chunk, uint32_t feature);

/* Returns one more than the highest feature index in an item's chunks. */
uint32_t draw_item_feature_count(const draw_item *item);
/* Returns an item's finest texture, or 0 if it has none. */
GLuint draw_item_texture(const draw_item *item);
/* Returns an item's finest abstraction that is ready, or else its plain texture. */
GLuint draw_item_abstracted_texture(const draw_item *item, const styling *style);
/* Works on the abstractions that a list still needs, nearest first, for about `budget` pixels. Returns true
 * once none is missing. Their bytes count in `*memory` until their chunks are unloaded. It changes GL's
 * bindings, so it must not be called while a frame is being drawn. */
bool draw_list_abstract_textures(draw_list list, const styling *style, int64_t budget, uint64_t *memory);
