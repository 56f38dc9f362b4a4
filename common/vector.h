/* vector.h: 3D vectors and axis-aligned boxes. They use doubles, since a float cannot hold a map
 * coordinate of millions of metres to the centimetre. */
#pragma once
#include <math.h>
#include <stdbool.h>

/* One degree, in radians. */
#define DEGREE (M_PI / 180)

typedef union v3 {
    struct {
        double x, y, z;
    };
    double at[3];
} v3;

typedef struct box3 {
    v3 min, max;
} box3;

static inline v3 v3_make(double x, double y, double z) {
    return (v3){{x, y, z}};
}
static inline v3 v3_add(v3 a, v3 b) {
    return v3_make(a.x + b.x, a.y + b.y, a.z + b.z);
}
static inline v3 v3_sub(v3 a, v3 b) {
    return v3_make(a.x - b.x, a.y - b.y, a.z - b.z);
}
static inline v3 v3_scale(v3 a, double s) {
    return v3_make(a.x * s, a.y * s, a.z * s);
}
/* Returns a + s b. */
static inline v3 v3_add_scaled(v3 a, v3 b, double s) {
    return v3_add(a, v3_scale(b, s));
}
/* Interpolates linearly, from a at t = 0 to b at t = 1. */
static inline v3 v3_mix(v3 a, v3 b, double t) {
    return v3_add_scaled(a, v3_sub(b, a), t);
}
static inline double v3_dot(v3 a, v3 b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}
static inline v3 v3_cross(v3 a, v3 b) {
    return v3_make(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x);
}
static inline double v3_length(v3 a) {
    return sqrt(v3_dot(a, a));
}
static inline double v3_distance(v3 a, v3 b) {
    return v3_length(v3_sub(a, b));
}
/* Scales to length 1. The zero vector stays zero. */
static inline v3 v3_normalise(v3 a) {
    double length = v3_length(a);
    return length > 0 ? v3_scale(a, 1 / length) : a;
}
/* Tests for exact equality. It has no branch between the axes, since which of them differs is hard to
 * predict. */
static inline bool v3_identical(v3 a, v3 b) {
    return (a.x == b.x) + (a.y == b.y) + (a.z == b.z) == 3;
}
static inline bool v3_finite(v3 a) {
    return isfinite(a.x) && isfinite(a.y) && isfinite(a.z);
}
/* Returns the normal of a counter-clockwise triangle. Its length is twice the triangle's area. */
static inline v3 v3_face_normal(v3 a, v3 b, v3 c) {
    return v3_cross(v3_sub(b, a), v3_sub(c, a));
}

/* Applies an affine transform: a row-major 3 x 4 matrix whose last column is the translation. */
static inline v3 v3_transform(const double *rows, v3 p) {
    v3 out;
    for (int i = 0; i < 3; i++, rows += 4)
        out.at[i] = rows[0] * p.x + rows[1] * p.y + rows[2] * p.z + rows[3];
    return out;
}

/* Limits a value to a range. NaN stays NaN. */
static inline double clamp(double value, double low, double high) {
    if (value < low) return low;
    return value > high ? high : value;
}

static inline double distance_to_segment(v3 point, v3 from, v3 to) {
    v3 along = v3_sub(to, from);
    double length_squared = v3_dot(along, along);
    double t = length_squared > 0 ? v3_dot(v3_sub(point, from), along) / length_squared : 0;
    return v3_distance(point, v3_add_scaled(from, along, clamp(t, 0, 1)));
}

/* Returns a box that contains nothing, to be grown with box3_add() and box3_merge(). */
static inline box3 box3_empty(void) {
    return (box3){v3_make(INFINITY, INFINITY, INFINITY), v3_make(-INFINITY, -INFINITY, -INFINITY)};
}
static inline void box3_merge(box3 *box, box3 other) {
    for (int i = 0; i < 3; i++) {
        if (other.min.at[i] < box->min.at[i]) box->min.at[i] = other.min.at[i];
        if (other.max.at[i] > box->max.at[i]) box->max.at[i] = other.max.at[i];
    }
}
static inline void box3_add(box3 *box, v3 point) {
    box3_merge(box, (box3){point, point});
}
static inline v3 box3_centre(box3 box) {
    return v3_mix(box.min, box.max, 0.5);
}
static inline v3 box3_size(box3 box) {
    return v3_sub(box.max, box.min);
}
/* Whether two boxes overlap, or are less than `gap` apart along every axis. */
static inline bool box3_overlaps(box3 a, box3 b, double gap) {
    for (int i = 0; i < 3; i++)
        if (a.min.at[i] >= b.max.at[i] + gap || b.min.at[i] >= a.max.at[i] + gap) return false;
    return true;
}
/* Returns the distance from a point to the box, which is 0 inside it. */
static inline double box3_distance(box3 box, v3 point) {
    v3 nearest;
    for (int i = 0; i < 3; i++) nearest.at[i] = clamp(point.at[i], box.min.at[i], box.max.at[i]);
    return v3_distance(nearest, point);
}
