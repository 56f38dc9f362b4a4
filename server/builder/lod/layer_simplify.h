/* layer_simplify.h: simplifies all the meshes in one layer of a level-of-detail node, such as the ground or
 * the objects on it, and picks the simplifier for each patch (one feature's triangles). The work is divided
 * into batches that idle threads may take. */
#pragma once
#include "server/builder/lod/lod_model.h"

/* Appends the layer's patches to `out`, in their order, simplified to within `error` metres of the original
 * geometry. A patch of which nothing is left is dropped. Those that suit column_collapse() are simplified
 * together, and each of the others by simplify_patch(). */
void layer_simplify(const lod_model *source, layer l, double error, lod_model *out);
