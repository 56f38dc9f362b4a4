/* mesh.h: the mesh that a non-uniform texture is equal to, without the faces between its solid cells. */
#pragma once
#include "server/builder/model/feature.h"
#include "server/builder/nut/nut.h"

typedef struct nut_measures {
    uint64_t triangles;
    double area; /* square metres */
} nut_measures;

nut_measures nut_measure(const nut *n);
/* Appends the triangles, and the images that they use, which the caller frees. */
void nut_mesh(const nut *n, triangle_array *out, image_array *images);
