/* best_view.h: finds the horizontal direction from which a shape is most informative, by viewpoint entropy
 * (Vázquez et al., 2001). Viewers turn a distant landmark so that this side faces the camera. It does no I/O,
 * and any thread may call it. */
#pragma once
#include "server/geometry/triangle.h"

/* Returns the direction from the shape to the observer, in degrees counter-clockwise from +x. It is a
 * multiple of 15, and 0 if there are no triangles. */
int best_view_of(const triangle *triangles, size_t count);
