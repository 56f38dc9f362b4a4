/* column_collapse.h: a mesh simplifier for plain buildings. It simplifies touching buildings together, so
 * that no gap opens between them, while each keeps its own patch (its triangles in the node).
 * layer_simplify() uses it for the patches that suit it, and simplify_patch() for all others. A *column* is
 * all the vertices with the same x and y, which it moves together. */
#pragma once
#include "server/builder/lod/lod_model.h"

/* Returns whether the patch is an untextured building with vertical walls. */
bool column_collapse_suits(const lod_model *source, const patch *p);

/* Simplifies the patches of `source` that have these indices, all of which must suit it, and appends them to
 * `out` in the same order. They stay within `error` metres of the original geometry. A patch that ends up
 * with an area of at most `error` squared is dropped. `survives` has an element for each patch of `source`,
 * and those of the listed patches are set to whether the patch was appended. */
void column_collapse(const lod_model *source, const u32_array *patches, double error, lod_model *out,
                     bool *survives);
