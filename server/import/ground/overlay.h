/* overlay.h: streets, water and green: flat things that lie on the ground. */
#pragma once
#include "server/import/core/shape.h"

/* Both keep only what lies within `limit`, in x and y. */
void overlay_add_area(terrain *t, const polygon *area, material m, box3 limit, shape *out);
void overlay_add_ribbon(terrain *t, const v3 *points, size_t count, double width, material m, box3 limit,
                        shape *out);
