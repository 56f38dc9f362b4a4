/* lines.h: extracts the creases and borders of meshes as lines (Zhou et al., 2014, section 4). When points
 * replace a distant mesh, these lines keep its edges sharp. Like the points, they are ranked in bands of
 * rising density, of which a viewer draws the first few. */
#pragma once
#include "server/builder/lod/lod_model.h"

/* Appends the lines that layer `l` of the model already has, and the creases and borders of its triangles.
 * `spacing` is that of the points in the last of the `bands`, in metres. A line goes in the first band whose
 * spacing is at most half its length, and is left out if there is none. */
void lines_extract(const lod_model *model, layer l, double spacing, int bands, lod_sample_array *out);
