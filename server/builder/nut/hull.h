/* hull.h: approximates a non-uniform texture (NUT: a building as nested grids, see nut.h) by a few coloured
 * boxes, its hull. The coarser levels of detail use the hull in place of the building. */
#pragma once
#include "server/builder/model/feature.h"
#include "server/builder/nut/nut.h"

/* Appends the sides of the boxes, in city coordinates. Returns an estimate of their geometric error in
 * metres: the mean over the NUT's top-level grids, weighted by surface area. */
double nut_hull(const nut *n, triangle_array *out);
