/* hidden_faces.h: removes the faces of buildings that cannot be seen from outside, such as floors and party
 * walls. The builder does this before it simplifies a leaf of the level-of-detail tree for the coarser
 * levels. */
#pragma once
#include "server/builder/lod/lod_model.h"

/* Appends the patches of `exact` (each one feature's triangles) to `out`. Buildings lose their floors, and
 * untextured ones with vertical walls also lose the walls that lie inside or against another building or
 * building part. A gap or a step of less than `tolerance` metres counts as none. Patches of LAYER_HULLS are
 * left out altogether, because the caller replaces each with a hull, a few coarse boxes. */
void hidden_faces_remove(const lod_model *exact, double tolerance, lod_model *out);
