/* simplify.h: fewer triangles, within an error. */
#pragma once
#include "server/bake/model.h"

/* Appends to `out` a form of the patch that is within `error` of the source, or nothing when the whole patch
 * is smaller than that. */
void simplify_patch(const model *from, const patch *p, double error, model *out);
