/* thin_structures.h: finds masts, rails and other long, thin parts of a mesh. Simplification removes them
 * long before they stop being visible, so the builder adds them as lines beside the simplified mesh. */
#pragma once
#include "server/builder/lod/lod_model.h"

/* Appends a line along each long and thin shell (connected part) of the mesh. The line's `area` is what the
 * shell covers seen from the side, in square metres. */
void thin_structures_find(const triangle *triangles, size_t count, provenance origin, lod_sample_array *out);

/* Returns whether to draw a line from thin_structures_find() where a pixel is `pixel_size` metres wide. The
 * structure must be large enough to be seen, and thinner than a pixel. */
bool thin_structure_is_visible(const lod_sample *line, double pixel_size);
