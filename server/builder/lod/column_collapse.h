/* column_collapse.h: simplifies touching buildings as one block, in which each keeps its own triangles. */
#pragma once
#include "server/builder/lod/lod_model.h"

/* Whether the patch is an untextured building with upright walls. */
bool column_collapse_suits(const lod_model *from, const patch *p);
/* Appends to `out`, in their order, forms of these patches that are within `error` of the source. They must
 * suit. Sets their places in `is_left`, which has one for each patch of `from`, to whether any of it is left.
 */
void column_collapse(const lod_model *from, const u32_array *patches, double error, lod_model *out,
                     bool *is_left);
