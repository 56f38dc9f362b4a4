/* polygon.h: a nearly flat 3D polygon with holes, as importers read them, and its triangulation. */
#pragma once
#include "server/builder/model/feature.h"

/* Texture coordinates. An image runs from 0 to 1, with v = 0 at its top. */
typedef struct uv_point {
    double u, v;
} uv_point;

/* The first ring is the outline, and any others are holes. A ring may repeat its first point at its end. A
 * zero-initialised polygon is empty. */
typedef struct polygon {
    ARRAY(v3) points;    /* of all rings, one after another */
    ARRAY(uv_point) uvs; /* none, or one for each point */
    u32_array ring_ends; /* for each ring, the index after its last point */
} polygon;

/* Empties the polygon, but keeps its memory for the next one. */
static inline void polygon_clear(polygon *p) {
    p->points.count = p->uvs.count = p->ring_ends.count = 0;
}

/* Makes a ring of the points that were added since the last ring. */
static inline void polygon_end_ring(polygon *p) {
    array_push(&p->ring_ends, (uint32_t)p->points.count);
}

static inline void polygon_add_ring(polygon *p, const v3 *points, size_t count) {
    array_append(&p->points, points, count);
    polygon_end_ring(p);
}

/* Copies the rings, without texture coordinates, to an empty polygon. */
static inline void polygon_copy(const polygon *p, polygon *out) {
    array_append(&out->points, p->points.items, p->points.count);
    array_append(&out->ring_ends, p->ring_ends.items, p->ring_ends.count);
}

void polygon_free(polygon *p);
/* Returns the outline's normal, whose length is twice the outline's area. */
v3 polygon_normal(const polygon *p);
/* Appends triangles that wind like the outline, and returns whether there are any. Rings may touch
 * and cross. */
bool polygon_triangulate(const polygon *p, material m, triangle_array *out);
