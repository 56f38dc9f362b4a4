/* simplify.h: fewer triangles, within an error. */
#pragma once
#include "server/builder/lod/lod_model.h"

/* Appends to `out` a form of the patch that is within `error` of the source, or nothing when the whole patch
 * is smaller than that. */
void simplify_patch(const lod_model *from, const patch *p, double error, lod_model *out);
