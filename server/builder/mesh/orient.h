/* orient.h: finds meshes that are closed, whose back faces then need no drawing. */
#pragma once
#include "server/builder/model/feature.h"

/* Whether every edge is met by one that runs the other way. If so, turns each shell's faces outward. */
bool shells_orient(triangle *triangles, size_t count);
