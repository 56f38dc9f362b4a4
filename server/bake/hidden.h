/* hidden.h: leaves out the faces of buildings that cannot be seen from a distance. */
#pragma once
#include "server/bake/model.h"

/* Appends the patches of `exact` to `out`, without floors, and without the walls of plain buildings that
 * lie inside another building or part, or against it. A gap or a step of less than `tolerance` metres counts
 * as none. Patches of LAYER_BLOCKY are left out altogether, since hulls stand for them. */
void hidden_remove(const model *exact, double tolerance, model *out);
