/* hull.h: a few boxes that stand for a non-uniform texture from far away. */
#pragma once
#include "server/builder/model/feature.h"
#include "server/builder/nut/nut.h"

/* Appends their sides, in the colours of the visual summaries, and gives their error: the mean over the
 * blocks, by area. */
double nut_hull(const nut *n, triangle_array *out);
