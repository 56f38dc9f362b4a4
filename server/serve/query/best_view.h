/* best_view.h: the side from which a shape tells most, by viewpoint entropy (Vázquez et al., 2001). No I/O.
 */
#pragma once
#include "server/geometry/triangle.h"

/* Degrees counter-clockwise from +x, toward the one who looks, in steps of 15. Triangles in one plane are one
 * face. */
int best_view_of(const triangle *triangles, size_t count);
