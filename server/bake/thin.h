/* thin.h: finds masts, rails and the like, which a simplified mesh would lose long before they leave the eye.
 */
#pragma once
#include "server/bake/model.h"

/* Appends a line along each long and thin shell. Its `area` is what it covers from the side. */
void thin_find(const triangle *triangles, size_t count, origin o, sample_array *out);
/* Whether the line, from thin_find, is worth a pixel's width where a pixel is this many metres. */
bool thin_shows(const sample *line, double pixel);
