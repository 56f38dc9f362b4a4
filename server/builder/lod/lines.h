/* lines.h: feature edges as ranked lines (Zhou et al., 2014, section 4). */
#pragma once
#include "server/builder/lod/lod_model.h"

/* Appends the layer's own lines, and the creases and borders of its triangles.
 * A line goes in the first band whose points are too close together to stand for it, or is left out. */
void lines_extract(const lod_model *model, layer l, double spacing, int bands, lod_sample_array *out);
