/* mesh.h: turns a non-uniform texture (NUT: a building as nested grids, see nut.h) into the equivalent
 * triangle mesh, without the faces that lie between its solid cells. Exports use it, and so does the builder
 * wherever it needs triangles. */
#pragma once
#include "server/builder/model/feature.h"
#include "server/builder/nut/nut.h"

typedef struct nut_measures {
    uint64_t triangles;
    double area; /* square metres */
} nut_measures;

/* Returns the size of the mesh that nut_mesh would make. This is cheap for a NUT that passes nut_is_plain,
 * and for one whose `triangles` and `area` are set. Any other NUT is meshed. */
nut_measures nut_measure(const nut *n);
/* Appends the triangles, in city coordinates, to `out`, and their textures to `images`. The caller frees the
 * textures. `images` may be NULL if no cell is textured. */
void nut_mesh(const nut *n, triangle_array *out, image_array *images);
