/* hidden_faces.h: leaves out the faces of buildings that cannot be seen from a distance. */
#pragma once
#include "server/builder/lod/lod_model.h"

/* Appends the patches of `exact` to `out`, without floors, and without the walls of plain buildings that
 * lie inside another building or part, or against it. A gap or a step of less than `tolerance` metres counts
 * as none. Patches of LAYER_HULLS are left out altogether, since hulls stand for them. */
void hidden_faces_remove(const lod_model *exact, double tolerance, lod_model *out);
