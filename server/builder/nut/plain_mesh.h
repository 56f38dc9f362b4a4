/* plain_mesh.h: the fast path of mesh.h, for a non-uniform texture (NUT: a building as nested grids, see
 * nut.h) that is plain. A plain NUT has only opaque, untextured cubes, and none of its tiles (the copies of a
 * nested grid) is clipped. Its faces are axis-aligned rectangles with integer corners, and adjacent ones of
 * one material are merged within each grid. */
#pragma once
#include "server/builder/nut/mesh.h"
#include "server/builder/nut/transform.h"

/* Returns the size of the mesh without making it. The faces inside a tile are counted once and multiplied. */
nut_measures plain_measure(const nut *n);
/* Appends the triangles, in city coordinates. */
void plain_mesh(const nut *n, triangle_array *out);
/* Appends one side of a box as two triangles that face outward. */
void nut_add_side(const nut_transform *transform, nut_box box, int side, material surface,
                  triangle_array *out);
