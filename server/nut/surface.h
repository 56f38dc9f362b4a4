/* surface.h: the mesh that a non-uniform texture is equal to. Faces between solid cells are left out, and
 * faces of one material in one plane of a grid are merged. */
#pragma once
#include "server/model/feature.h"
#include "server/nut/nut.h"

typedef struct nut_measures {
    uint64_t triangles;
    double area; /* square metres */
} nut_measures;

/* Costs little: tiles are multiplied, not visited. */
nut_measures nut_measure(const nut *n);
/* Appends the triangles. */
void nut_mesh(const nut *n, triangle_array *out);
/* Appends five sides of each block's box, in the colours of its visual summaries. Gives their error. */
double nut_hull(const nut *n, triangle_array *out);
