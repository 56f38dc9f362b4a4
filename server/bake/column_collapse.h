/* column_collapse.h: simplifies touching buildings as one block, in which each keeps its own triangles. */
#pragma once
#include "server/bake/model.h"

/* Whether the patch is an untextured building with upright walls. */
bool column_collapse_suits(const model *from, const patch *p);
/* Appends to `out`, in their order, forms of the layer's patches that are within `error` of the source. A
 * patch of which nothing is left is left out. Those that suit are simplified together, and every other by
 * simplify_patch(). */
void column_collapse(const model *from, layer l, double error, model *out);
