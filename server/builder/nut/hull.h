/* hull.h: the hull of a non-uniform texture (NUT, see nut.h): a few coloured boxes that the coarser levels of
 * detail use in place of the building. */
#pragma once
#include "server/builder/model/feature.h"
#include "server/builder/nut/nut.h"

/* Appends the sides of the boxes, in city coordinates. Returns an estimate of their geometric error in
 * metres: the mean over the blocks, weighted by surface area. */
double nut_hull(const nut *n, triangle_array *out);
