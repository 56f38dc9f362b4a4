/* convert.h: the converter, which turns the rectilinear part of a building's mesh into a non-uniform texture
 * (NUT: nested grids of solid cells, see nut/nut.h), so that repeated windows and storeys are stored once and
 * ray cast. The builder tries it on detailed buildings as they are imported. */
#pragma once
#include "server/builder/model/feature.h"
#include "server/builder/nut/nut.h"

/* The farthest that conversion moves a face along its normal, in metres. It is a NUT's unit of length. */
#define CONVERT_ERROR 0.01

/* When a conversion is worth keeping. The wings of a building that stand at different angles are converted
 * separately, and both limits apply to each angle. */
typedef struct convert_limits {
    size_t min_triangles; /* it must replace at least this many triangles */
    /* The size that the packed NUT may have, in 4-byte pixels, for each triangle that it replaces. */
    double max_pixels_per_triangle;
} convert_limits;

/* Fills `out`, which must be zero on entry, and appends the triangles that were not converted to `rest`.
 * Returns false, and adds to neither, if no part of the mesh converts within the limits. */
bool convert_mesh(const triangle *triangles, size_t count, convert_limits limits, nut *out,
                  triangle_array *rest);
