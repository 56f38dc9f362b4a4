/* overlay.h: streets, water and green: flat things that lie on the ground. */
#pragma once
#include "server/import/core/shape.h"

#define OVERLAY_NO_LIMIT ((box3){{{-1e9, -1e9, 0}}, {{1e9, 1e9, 0}}})

/* Both keep only what lies within `limit`, in x and y. */
void overlay_add_area(terrain *t, const polygon *area, material m, box3 limit, shape *out);
void overlay_add_ribbon(terrain *t, const v3 *points, size_t count, double width, material m, box3 limit,
                        shape *out);
