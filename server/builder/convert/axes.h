/* axes.h: finds the axes that most of a mesh follows, and puts its corners on their lattice. */
#pragma once
#include "server/builder/model/feature.h"
#include "server/builder/nut/nut.h"

typedef struct snapped_mesh {
    const triangle *triangles;
    size_t count;
    nut_block block;   /* the lattice's origin and angle */
    int (*corners)[3]; /* three for each triangle, in HNI units. Release with free() */
} snapped_mesh;

/* False if the mesh has no walls, or is too large for a block. */
bool axes_find(const triangle *triangles, size_t count, snapped_mesh *out);
