/* plain_mesh.h: the mesh of a plain non-uniform texture, in which faces of one material in one plane of a
 * grid are merged. */
#pragma once
#include "server/builder/nut/mesh.h"
#include "server/builder/nut/transform.h"

/* Costs little: tiles are multiplied, not visited. */
nut_measures plain_measure(const nut *n);
/* Appends the triangles. */
void plain_mesh(const nut *n, triangle_array *out);
/* Appends one side of a box. */
void nut_add_side(const nut_transform *frame, nut_box box, int side, material m, triangle_array *out);
