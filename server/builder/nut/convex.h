/* convex.h: convex polygons in space, cut by planes. Lengths are HNI units. */
#pragma once
#include "common/array.h"
#include "common/vector.h"

enum { CONVEX_MAX_CORNERS = 32 };

/* Inside is where dot(normal, p) is at most `offset`. The normal is a unit long. */
typedef struct plane {
    v3 normal;
    double offset;
} plane;

/* It has no corners, or at least three. */
typedef struct convex {
    int count;
    v3 corners[CONVEX_MAX_CORNERS];
} convex;

typedef ARRAY(convex) convex_array;

static inline plane plane_through(v3 point, v3 normal) {
    normal = v3_normalise(normal);
    return (plane){normal, v3_dot(normal, point)};
}

static inline plane plane_flipped(plane p) {
    return (plane){v3_scale(p.normal, -1), -p.offset};
}

/* A square in the plane that reaches at least this far from a point, counter-clockwise from outside. */
convex convex_on(plane p, v3 near, double reach);
/* Keeps what is inside all the planes, or in one of them. */
void convex_clip(convex *c, const plane *planes, size_t count);
/* Appends what is outside any of them. */
void convex_subtract(convex c, const plane *planes, size_t count, convex_array *out);
