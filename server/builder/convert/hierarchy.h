/* hierarchy.h: the last step of the mesh converter (convert.h). It turns the solid that a set of panels
 * encloses into the blocks and the nested grids of a non-uniform texture (NUT, see nut/nut.h). */
#pragma once
#include "server/builder/convert/panels.h"

typedef enum hierarchy_result {
    HIERARCHY_OK,
    HIERARCHY_TOO_LARGE, /* the NUT would be over its budget */
    HIERARCHY_NOT_SOLID, /* some panel has nothing solid behind it */
} hierarchy_result;

/* Adds blocks and grids to `n`, which already has the panels' appearances. `lattice` places the panels in the
 * city. It gives up once hni_pixel_bound(n) exceeds `max_pixels`. After a failure, the caller must discard
 * what was added. */
hierarchy_result hierarchy_build(const panel_set *set, const nut_block *lattice, size_t max_pixels, nut *n);
