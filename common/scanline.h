/* scanline.h: finds the pixels of a triangle row by row, so that a rasteriser visits no others.
 * The middle of pixel (x, y) is at those whole coordinates. A middle that lies on an edge is inside. */
#pragma once
#include "common/vector.h"

/* Pixels from `first` to before `end`. */
typedef struct scan_span {
    int first, end;
} scan_span;

/* The function a x + b y + c. */
typedef struct scan_plane {
    double a, b, c;
} scan_plane;

typedef struct scan_triangle {
    scan_plane barycentrics[3]; /* the barycentric coordinates */
    scan_span rows, columns;
    /* Added to where an edge crosses a row: 0 if it bounds the row on that side, or else what puts it out of
     * the way. */
    double left[3], right[3];
} scan_triangle;

static inline double scan_plane_at(scan_plane p, int x, int y) {
    return p.a * x + (p.b * y + p.c);
}

/* Rounds down, to between 0 and `most`. Unlike clamp(), it compiles to no branch. */
static inline int scan_floor(double value, int most) {
    value = value < most ? value : most;
    int whole = (int)(value > -most ? value : -most);
    return whole > 0 ? whole : 0;
}

/* The pixels whose middles lie from `low` to `high`, in a row of `side`. The slack keeps rounding from
 * opening a crack between two triangles. */
static inline scan_span scan_span_of(double low, double high, int side) {
    const double slack = 1e-6;
    return (scan_span){side - scan_floor(side - low + slack, side), scan_floor(high + slack + 1, side)};
}

/* For a square picture of this side; z is not looked at. False if the triangle surely has no pixel there. */
static inline bool scan_begin(const v3 corners[3], int side, scan_triangle *out) {
    box3 box = {corners[0], corners[0]};
    for (int i = 1; i < 3; i++) box3_add(&box, corners[i]);
    out->columns = scan_span_of(box.min.x, box.max.x, side);
    out->rows = scan_span_of(box.min.y, box.max.y, side);
    double twice_area = v3_face_normal(corners[0], corners[1], corners[2]).z;
    if (out->columns.first >= out->columns.end || out->rows.first >= out->rows.end || fabs(twice_area) < 1e-9)
        return false;
    for (int i = 0; i < 3; i++) {
        v3 from = corners[(i + 1) % 3], to = corners[(i + 2) % 3];
        double a = (from.y - to.y) / twice_area, b = (to.x - from.x) / twice_area;
        out->barycentrics[i] = (scan_plane){a, b, -(a * from.x + b * from.y)};
        out->left[i] = a > 0 ? 0 : -INFINITY;
        out->right[i] = a < 0 ? 0 : INFINITY;
    }
    return true;
}

/* The function that has these values at the corners. */
static inline scan_plane scan_interpolate(const scan_triangle *t, double first, double second, double third) {
    const scan_plane *u = &t->barycentrics[1], *v = &t->barycentrics[2];
    second -= first;
    third -= first;
    return (scan_plane){second * u->a + third * v->a, second * u->b + third * v->b,
                        first + second * u->c + third * v->c};
}

/* Of one of its rows. Each edge that is not level bounds the row on the side where its share turns negative.
 */
static inline scan_span scan_row(const scan_triangle *t, int y) {
    double low = t->columns.first, high = INFINITY;
    for (int i = 0; i < 3; i++) {
        scan_plane p = t->barycentrics[i];
        /* A level edge gives an infinity or NAN, which the comparisons pass over. */
        double crossing = -(p.b * y + p.c) / p.a, left = crossing + t->left[i],
               right = crossing + t->right[i];
        low = left > low ? left : low;
        high = right < high ? right : high;
    }
    return scan_span_of(low, high, t->columns.end);
}
