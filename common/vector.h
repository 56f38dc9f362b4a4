/* vector.h: points, directions and boxes in doubles, which map coordinates need. */
#pragma once
#include <math.h>
#include <stdbool.h>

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
/* a + b s */
static inline v3 v3_add_scaled(v3 a, v3 b, double s) {
    return v3_add(a, v3_scale(b, s));
}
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
/* The zero vector stays zero. */
static inline v3 v3_normalise(v3 a) {
    double length = v3_length(a);
    return length > 0 ? v3_scale(a, 1 / length) : a;
}
/* With no branch between the axes, since which of them differs is hard to predict. */
static inline bool v3_identical(v3 a, v3 b) {
    return (a.x == b.x) + (a.y == b.y) + (a.z == b.z) == 3;
}
static inline bool v3_finite(v3 a) {
    return isfinite(a.x) && isfinite(a.y) && isfinite(a.z);
}
/* The triangle's normal, twice as long as its area. */
static inline v3 v3_face_normal(v3 a, v3 b, v3 c) {
    return v3_cross(v3_sub(b, a), v3_sub(c, a));
}

/* `rows` is three rows of four, the last column of which is added. */
static inline v3 v3_transform(const double *rows, v3 p) {
    v3 out;
    for (int i = 0; i < 3; i++, rows += 4)
        out.at[i] = rows[0] * p.x + rows[1] * p.y + rows[2] * p.z + rows[3];
    return out;
}

static inline double clamp(double value, double low, double high) {
    return value < low ? low : value > high ? high : value;
}

static inline double distance_to_segment(v3 point, v3 from, v3 to) {
    v3 way = v3_sub(to, from);
    double length_squared = v3_dot(way, way);
    double share = length_squared > 0 ? v3_dot(v3_sub(point, from), way) / length_squared : 0;
    return v3_distance(point, v3_add_scaled(from, way, clamp(share, 0, 1)));
}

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
/* Also when they are less than `gap` apart along every axis. */
static inline bool box3_overlaps(box3 a, box3 b, double gap) {
    for (int i = 0; i < 3; i++)
        if (a.min.at[i] >= b.max.at[i] + gap || b.min.at[i] >= a.max.at[i] + gap) return false;
    return true;
}
/* Zero inside. */
static inline double box3_distance(box3 box, v3 point) {
    v3 nearest;
    for (int i = 0; i < 3; i++) nearest.at[i] = clamp(point.at[i], box.min.at[i], box.max.at[i]);
    return v3_distance(nearest, point);
}
