/* convex.h: convex polygons in 3D, and their intersection with and difference from a convex volume that is
 * given as planes. They are used to mesh buildings that are nested grids of cells (nut.h). Tolerances assume
 * centimetres. */
#pragma once
#include "common/array.h"
#include "common/vector.h"

/* The limit on the corners of a polygon. If clipping makes more, the last ones are dropped. */
enum { CONVEX_MAX_CORNERS = 32 };

/* A plane, and the half-space behind it: a point p is inside if dot(normal, p) <= offset. */
typedef struct plane {
    v3 normal; /* of unit length */
    double offset;
} plane;

/* A convex polygon. */
typedef struct convex {
    int count; /* 0, or at least 3 */
    v3 corners[CONVEX_MAX_CORNERS];
} convex;

typedef ARRAY(convex) convex_array;

/* The normal may have any length but 0. */
static inline plane plane_through(v3 point, v3 normal) {
    normal = v3_normalise(normal);
    return (plane){normal, v3_dot(normal, point)};
}

static inline plane plane_flipped(plane p) {
    return (plane){v3_scale(p.normal, -1), -p.offset};
}

/* Returns a square in the plane that is centred on the projection of `centre`. Its corners run
 * counter-clockwise as seen from the side that the normal points to. */
convex convex_square_on(plane surface, v3 centre, double half_side);
/* Keeps the part of the polygon that is inside or on every plane. */
void convex_clip(convex *polygon, const plane *planes, size_t count);
/* Appends, as convex polygons, the part that convex_clip would remove. */
void convex_subtract(convex polygon, const plane *planes, size_t count, convex_array *out);
