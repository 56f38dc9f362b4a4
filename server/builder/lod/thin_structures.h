/* thin_structures.h: finds masts, rails and the like, which a simplified mesh would lose long before they
 * leave the eye.
 */
#pragma once
#include "server/builder/lod/lod_model.h"

/* Appends a line along each long and thin shell. Its `area` is what it covers from the side. */
void thin_structures_find(const triangle *triangles, size_t count, provenance o, lod_sample_array *out);
/* Whether the line, from thin_structures_find, is worth a pixel's width where a pixel is this many metres. */
bool thin_structure_is_visible(const lod_sample *line, double pixel);
