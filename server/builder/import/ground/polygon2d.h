/* polygon2d.h: operations on polygons in x and y, for footprints and for areas on the ground. A polygon's
 * first ring is its outline, and the others are holes. Any thread. */
#pragma once
#include "server/builder/import/core/polygon.h"

typedef ARRAY(polygon) polygon_array;

/* Frees the polygons and the array. */
void polygon_array_free(polygon_array *polygons);

/* Returns the points of one ring, and sets `*count` to their number. */
static inline const v3 *ring_points(const polygon *p, size_t ring, size_t *count) {
    uint32_t first = ring ? p->ring_ends.items[ring - 1] : 0;
    *count = p->ring_ends.items[ring] - first;
    return p->points.items + first;
}

/* Returns the signed area of a ring, which is positive if it winds from +x toward +y (counter-clockwise). */
double ring_area(const v3 *points, size_t count);

/* Sets every z to 0, drops repeated points and rings with no area, and winds the outline counter-clockwise
 * and the holes clockwise. Returns false, and leaves the polygon empty, if the outline has no area. */
bool polygon2d_normalise(polygon *p);
/* Returns the area of a normalised polygon, less its holes. */
double polygon2d_area(const polygon *p);
/* Returns the bounding box of the points, in z too. */
box3 polygon2d_box(const polygon *p);
/* Whether the point is inside the outline and outside the holes, by the even-odd rule. */
bool polygon2d_contains(const polygon *p, v3 point);
/* Returns a point inside a normalised polygon, even a concave one. */
v3 polygon2d_inner_point(const polygon *p);
/* Clips the polygon to a half-plane, whose edge passes through `on_line` and whose normal is `inward`. */
void polygon2d_clip(polygon *p, v3 on_line, v3 inward);
