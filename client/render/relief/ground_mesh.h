/* ground_mesh.h: the ground of a relief tile (a square of the far-field height field) as triangles. No GL. */
#pragma once
#include "client/render/relief/relief_bounds.h"

typedef struct ground_mesh {
    ARRAY(float) positions; /* three for each vertex, in texels from the origin of the tile's bounds */
    ARRAY(uint16_t) indices;
} ground_mesh;

/* Returns two triangles for each square of the ground's height grid. Ground that is not level also gets a
 * skirt, which hides cracks beside a tile of another level of detail. The caller frees both arrays. */
ground_mesh ground_mesh_build(const relief_tile *tile, const relief_bounds *bounds);
