/* axes.h: the first step in converting a mesh to nested grids of solid cells (convert.h). It finds the
 * horizontal axes that most walls of a mesh follow, and snaps all corners to a lattice along them whose
 * spacing is one centimetre. */
#pragma once
#include "server/builder/model/feature.h"
#include "server/builder/nut/nut.h"

typedef struct snapped_mesh {
    const triangle *triangles; /* borrowed */
    size_t count;
    nut_block lattice; /* the lattice's origin and angle in the city; its grid is not used */
    int (*corners)[3]; /* three lattice points for each triangle, all positive. Release with free() */
} snapped_mesh;

/* Returns false, with nothing to free, if the mesh has no untextured walls or is longer than NUT_MAX_SIZE. */
bool snap_mesh(const triangle *triangles, size_t count, snapped_mesh *out);
