/* polygon.h: a nearly flat face with holes, and its triangles. */
#pragma once
#include "server/builder/model/feature.h"

typedef struct uv_point {
    double u, v;
} uv_point;

/* A zeroed one is empty. The first ring is the outline. A ring may repeat its first point. */
typedef struct polygon {
    ARRAY(v3) points;
    ARRAY(uv_point) uvs; /* none, or one for each point */
    u32_array ring_ends;
} polygon;

static inline void polygon_clear(polygon *p) {
    p->points.count = p->uvs.count = p->ring_ends.count = 0;
}

static inline void polygon_end_ring(polygon *p) {
    array_push(&p->ring_ends, (uint32_t)p->points.count);
}

static inline void polygon_add_ring(polygon *p, const v3 *points, size_t count) {
    array_append(&p->points, points, count);
    polygon_end_ring(p);
}

/* Copies the rings, without places in a texture, to a polygon that is empty. */
static inline void polygon_copy(const polygon *p, polygon *out) {
    array_append(&out->points, p->points.items, p->points.count);
    array_append(&out->ring_ends, p->ring_ends.items, p->ring_ends.count);
}

void polygon_free(polygon *p);
/* Of the outline, twice as long as its area. */
v3 polygon_normal(const polygon *p);
/* Appends triangles that wind like the outline, and says whether there are any. Rings may touch and cross. */
bool polygon_triangulate(const polygon *p, material m, triangle_array *out);
