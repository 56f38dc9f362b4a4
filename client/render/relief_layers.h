/* relief_layers.h: lays a relief tile out as the textures and triangles that draw it. No GL. */
#pragma once
#include "client/render/canopy_boxes.h"
#include "common/vector.h"
#include "protocol/relief.h"

/* RGBA images of the tile's size. The first is always there; shaders/relief.glsl says what each holds. */
enum { LAYER_MARKS, LAYER_ROOFS, LAYER_WALLS, CANOPY_LAYERS = 2, GROUND_LAYERS = 2 };

/* Heights are in texels above the tile's lowest post. */
typedef struct relief_shape {
    v3 origin;    /* metres: the south-west corner, at the height of the lowest post */
    double texel; /* metres */
    int width, height;
    float ground_top, canopy_top; /* the second is 0 where nothing stands */
    float tallest;                /* of the canopy, above its own ground */
    int ground_layer;             /* the first of them, or 0 for a tile with no ground */
} relief_shape;

typedef struct relief_layers {
    relief_shape shape;
    u32_array colours; /* one layer after another */
    u32_array cells;   /* four words each, one more each way than texels, as shaders/canopy.frag reads them */
    canopy_box_array boxes;
} relief_layers;

/* `paints` has one for each texel, or is NULL. Free the three arrays. */
relief_layers relief_layers_make(const relief_tile *tile, const uint32_t *paints);

typedef struct ground_mesh {
    ARRAY(float) places; /* three for each vertex, in texels from the shape's origin */
    ARRAY(uint16_t) indices;
} ground_mesh;

/* Two triangles between each four posts. Ground that is not level has a skirt, which hides the cracks between
 * it and a neighbour of another level. */
ground_mesh ground_mesh_make(const relief_tile *tile);
