/* orient.h: tests whether a mesh is closed (watertight), and makes it face outward. The builder marks such a
 * mesh as one-sided, so that viewers can cull its back faces. */
#pragma once
#include "server/geometry/triangle.h"

/* Returns whether the mesh is closed: whether every half-edge has a twin that runs in the opposite direction.
 * If so, it also reverses the triangles of each shell (connected surface) that is inside out. */
bool shells_orient(triangle *triangles, size_t count);
