/* convert.h: turns the rectilinear part of a mesh into a non-uniform texture, with no help from a person. */
#pragma once
#include "server/builder/model/feature.h"
#include "server/builder/nut/nut.h"

/* Metres that a surface may move. */
#define CONVERT_ERROR 0.01

typedef struct convert_limits {
    size_t min_triangles;       /* that one set of axes must replace */
    double pixels_per_triangle; /* the most that replacing them may take */
} convert_limits;

/* Adds blocks to a zeroed `out`, and appends the triangles that they do not stand for to `rest`.
 * Does neither, and gives false, if nothing is within the limits. */
bool convert_mesh(const triangle *triangles, size_t count, convert_limits limits, nut *out,
                  triangle_array *rest);
