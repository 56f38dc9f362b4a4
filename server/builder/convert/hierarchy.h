/* hierarchy.h: the last step of the mesh converter (convert.h). It takes a solid that is given by its panels,
 * the axis-aligned rectangles of its surface. It turns that into a non-uniform texture (NUT: nested grids of
 * solid cells, see nut/nut.h). */
#pragma once
#include "server/builder/convert/panels.h"

typedef enum hierarchy_result {
    HIERARCHY_OK,
    HIERARCHY_TOO_LARGE, /* the NUT would be over its budget */
    HIERARCHY_NOT_SOLID, /* some panel has nothing solid behind it */
} hierarchy_result;

/* Adds grids to `n`, which already has the panels' materials. `lattice` places the panels in the city. It
 * gives up once the NUT's packed size, hni_pixel_bound(n), exceeds `max_pixels`. After a failure, the caller
 * must discard what was added. */
hierarchy_result hierarchy_build(const panel_set *set, const nut_block *lattice, size_t max_pixels, nut *n);
