/* polygon.h: a nearly flat face with holes, and its triangles. */
#pragma once
#include "server/model/feature.h"

typedef struct texture_place {
    double u, v;
} texture_place;

/* A zeroed one is empty. The first ring is the outline. A ring may repeat its first point. */
typedef struct polygon {
    ARRAY(v3) points;
    ARRAY(texture_place) places; /* none, or one for each point */
    u32_array ring_ends;
} polygon;

static inline void polygon_clear(polygon *p) {
    p->points.count = p->places.count = p->ring_ends.count = 0;
}

static inline void polygon_end_ring(polygon *p) {
    array_push(&p->ring_ends, (uint32_t)p->points.count);
}

void polygon_free(polygon *p);
/* Of the outline, twice as long as its area. */
v3 polygon_normal(const polygon *p);
/* Appends triangles that wind like the outline, and says whether there are any. Rings may touch and cross. */
bool polygon_triangulate(const polygon *p, material m, triangle_array *out);
