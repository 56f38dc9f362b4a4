/* ground_mesh.h: the triangles of a relief tile's ground. No GL. */
#pragma once
#include "client/render/relief/relief_bounds.h"

typedef struct ground_mesh {
    ARRAY(float) positions; /* three for each vertex, in texels from the shape's origin */
    ARRAY(uint16_t) indices;
} ground_mesh;

/* Two triangles between each four posts. Ground that is not level has a skirt, which hides the cracks between
 * it and a neighbour of another level. */
ground_mesh ground_mesh_make(const relief_tile *tile, const relief_bounds *shape);
