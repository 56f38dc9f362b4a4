/* polygon2d.h: polygons as a map sees them, in x and y. */
#pragma once
#include "server/builder/import/core/polygon.h"

typedef ARRAY(polygon) polygon_array;

void polygon_array_free(polygon_array *all);

static inline const v3 *ring_points(const polygon *p, size_t ring, size_t *count) {
    uint32_t first = ring ? p->ring_ends.items[ring - 1] : 0;
    *count = p->ring_ends.items[ring] - first;
    return p->points.items + first;
}

/* Positive if the ring turns from +x toward +y. */
double ring_area(const v3 *points, size_t count);

/* Levels it at 0, drops repeated points and empty rings, and turns the outline counter-clockwise and the
 * holes the other way. False when no outline is left. */
bool polygon2d_normalise(polygon *p);
/* Of a tidy one, less its holes. */
double polygon2d_area(const polygon *p);
box3 polygon2d_box(const polygon *p);
bool polygon2d_contains(const polygon *p, v3 point);
/* A point well inside a tidy one. */
v3 polygon2d_inner_point(const polygon *p);
/* Keeps the side of the line through `on` that `inward` points to. */
void polygon2d_clip(polygon *p, v3 on, v3 inward);
