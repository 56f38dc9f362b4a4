/* layer_simplify.h: simplifies one layer of a model, in batches that idle threads may take. */
#pragma once
#include "server/builder/lod/lod_model.h"

/* Appends to `out`, in their order, forms of the layer's patches that are within `error` of the source. A
 * patch of which nothing is left is left out. Those that suit column_collapse() are simplified together, and
 * every other by simplify_patch(). */
void layer_simplify(const lod_model *from, layer l, double error, lod_model *out);
