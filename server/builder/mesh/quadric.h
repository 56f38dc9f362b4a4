/* quadric.h: an error quadric, which is a weighted sum of squared distances to planes, as a function of
 * position (Garland and Heckbert, "Surface Simplification Using Quadric Error Metrics", 1997). The mesh
 * simplifier keeps one for each vertex. A zero-initialised quadric is the empty sum. */
#pragma once
#include "common/vector.h"

enum { QUADRIC_TERMS = 10 };

/* The coefficients of xx, xy, xz, x, yy, yz, y, zz, z and 1. */
typedef struct quadric {
    double terms[QUADRIC_TERMS];
} quadric;

/* Returns the squared distance to the plane through `point` with the unit normal `n`: (n . p + d)^2. */
static inline quadric quadric_of_plane(v3 n, v3 point) {
    double d = -v3_dot(n, point);
    return (quadric){{n.x * n.x, 2 * n.x * n.y, 2 * n.x * n.z, 2 * n.x * d, n.y * n.y, 2 * n.y * n.z,
                      2 * n.y * d, n.z * n.z, 2 * n.z * d, d * d}};
}

static inline void quadric_add(quadric *restrict sum, const quadric *restrict q, double weight) {
    for (int i = 0; i < QUADRIC_TERMS; i++) sum->terms[i] += weight * q->terms[i];
}

/* Makes the quadric infinite everywhere, and with it every sum that it is added to. That locks its vertex. */
static inline void quadric_forbid(quadric *q) {
    q->terms[QUADRIC_TERMS - 1] = INFINITY;
}

/* Evaluates the quadric at a position. Rounding may leave the result slightly negative. */
static inline double quadric_at(const quadric *q, v3 p) {
    const double *t = q->terms;
    return p.x * (t[0] * p.x + t[1] * p.y + t[2] * p.z + t[3]) + p.y * (t[4] * p.y + t[5] * p.z + t[6]) +
           p.z * (t[7] * p.z + t[8]) + t[9];
}
