/* overlay.h: makes overlays, which are flat city objects that are draped over the terrain, such as streets,
 * water and parks. Both functions append triangles to `out` and mark it as an overlay. They clip to `limit`
 * in x and y, and use out->polygon, which must be empty, as scratch space. Any thread. */
#pragma once
#include "server/builder/import/core/feature_builder.h"

/* A limit that clips nothing. */
#define OVERLAY_NO_LIMIT ((box3){{{-1e9, -1e9, 0}}, {{1e9, 1e9, 0}}})

/* Adds a polygon, which may have holes. */
void overlay_add_area(terrain *ground, const polygon *area, material colour, box3 limit,
                      feature_builder *out);
/* Adds a strip, `width` metres wide, that is centred on the polyline through `points`. */
void overlay_add_ribbon(terrain *ground, const v3 *points, size_t count, double width, material colour,
                        box3 limit, feature_builder *out);
