/* gpu_relief.h: a chunk of relief that is ready to draw. */
#pragma once
#include "client/render/gl/program.h"
#include "client/render/relief/canopy_boxes.h"
#include "client/render/relief/relief_bounds.h"

/* It has either the look of a tile, or else its types. */
typedef struct gpu_relief {
    relief_bounds bounds;
    canopy_box_array boxes;
    uint16_t first_feature;
    GLuint layers, cells, types;
    GLuint ground_vertex_array, ground_buffers[2];
    GLsizei ground_indices;
    box3 water; /* of types */
    /* Painting decodes the chunk again. */
    chunk_info info;
    uint8_t *packed;
    uint32_t revision;  /* of the inquiry that it was last painted by */
    uint64_t paint_key; /* 0 while no texel is painted */
} gpu_relief;

/* `tile` is what the chunk decodes to. */
gpu_relief *gpu_relief_create(const relief_tile *tile, const chunk_info *info, const uint8_t *packed);
void gpu_relief_destroy(gpu_relief *r);
/* Brings a look up to date with what is selected, coloured and filtered. `q` may be NULL. */
void gpu_relief_paint(gpu_relief *r, const query_state *queries, const tree_node *node);
