/* gpu_relief.h: one uploaded chunk of a relief tile. Relief is the far-field form of a city: square tiles of
 * a height field, each with a ground and a canopy, which is the buildings and all else that stands on it. A
 * chunk has either the tile's shape and colours, or the type of object (building, water and so on) in each
 * texel. Only scenarios (files of drawing styles) need the types. */
#pragma once
#include "client/render/gl/program.h"
#include "client/render/relief/canopy_boxes.h"
#include "client/render/relief/relief_bounds.h"

typedef struct gpu_relief {
    /* A chunk of shape and colours. */
    relief_bounds bounds;
    /* Each texel counts as one feature (city object) of the node. This is the index of the first. */
    uint16_t first_feature;
    GLuint layers; /* the array texture of relief_layers.h */
    GLuint cells;  /* the texture of canopy_cells.h, or 0 if no canopy is visible */
    canopy_box_array boxes;
    GLuint ground_vertex_array, ground_vertex_buffer, ground_index_buffer;
    GLsizei ground_index_count;

    /* The chunk as it arrived, to be decoded again when the colours of its features change. */
    chunk_info info;
    uint8_t *compressed;
    uint32_t revision;     /* the query_state's revision when it was last coloured, or 0 for none */
    uint64_t colours_hash; /* of its texels' feature colours, or 0 while none has one */

    /* A chunk of types. */
    GLuint types;      /* a texture: the canopy's feature_type in red, and the ground's in green */
    box3 water_bounds; /* only x and y are set */
} gpu_relief;

/* Uploads `tile`, which was decoded from `compressed`. It keeps neither pointer. */
gpu_relief *gpu_relief_create(const relief_tile *tile, const chunk_info *info, const uint8_t *compressed);
/* Accepts NULL. */
void gpu_relief_destroy(gpu_relief *relief);
/* Rebuilds the textures of a chunk of shape and colours, if what is selected, coloured or filtered in it has
 * changed. `queries` may be NULL. */
void gpu_relief_recolour(gpu_relief *relief, const query_state *queries, const tree_node *node);
