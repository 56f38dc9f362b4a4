/* overlay.h: streets, water and green: flat things that lie on the ground. */
#pragma once
#include "server/builder/import/core/feature_builder.h"

#define OVERLAY_NO_LIMIT ((box3){{{-1e9, -1e9, 0}}, {{1e9, 1e9, 0}}})

/* Both keep only what lies within `limit`, in x and y. */
void overlay_add_area(terrain *t, const polygon *area, material m, box3 limit, feature_builder *out);
void overlay_add_ribbon(terrain *t, const v3 *points, size_t count, double width, material m, box3 limit,
                        feature_builder *out);
