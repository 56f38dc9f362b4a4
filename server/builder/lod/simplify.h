/* simplify.h: the general mesh simplifier, which uses quadric error metrics. It works on one patch (one
 * feature's triangles in a node) at a time. */
#pragma once
#include "server/builder/lod/lod_model.h"

/* Appends to `out` a version of the patch with fewer triangles, which is within about `error` metres of the
 * original geometry. It appends nothing if no triangle is left, or if the patch is not ground and its area is
 * at most `error` squared. The border of a ground patch stays in place, so that it still meets its
 * neighbours. */
void simplify_patch(const lod_model *source, const patch *p, double error, lod_model *out);
