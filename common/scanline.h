/* scanline.h: scan conversion of triangles, for the software rasterisers. It finds a triangle's pixels row
 * by row, so that no others are visited: call scan_begin(), and then scan_row() for each of its rows.
 *
 * The centre of pixel (x, y) is at those integer coordinates. A centre that lies on an edge is inside. */
#pragma once
#include "common/vector.h"

/* A range of columns or rows, from `first` to before `end`. */
typedef struct scan_span {
    int first, end;
} scan_span;

/* The linear function a x + b y + c of a pixel's position. */
typedef struct scan_plane {
    double a, b, c;
} scan_plane;

typedef struct scan_triangle {
    scan_plane barycentrics[3]; /* each corner's barycentric coordinate, which is 0 on the opposite edge */
    scan_span rows, columns;    /* the bounding box, clipped to the image */
    /* scan_row() adds these to the x at which each edge crosses a row. `left` is 0 for an edge that bounds
     * the triangle on the left, and `right` is 0 for one that bounds it on the right. The other values are
     * infinities, which make scan_row() ignore the edge on that side without a branch. */
    double left[3], right[3];
} scan_triangle;

static inline double scan_plane_at(scan_plane p, int x, int y) {
    return p.a * x + (p.b * y + p.c);
}

/* Rounds down, and clamps to the range from 0 to `max`. Unlike clamp(), it compiles to no branch. */
static inline int scan_floor(double value, int max) {
    value = value < max ? value : max;
    int truncated = (int)(value > -max ? value : -max);
    return truncated > 0 ? truncated : 0;
}

/* Returns the pixels whose centres lie from `low` to `high`, in a row of `side` pixels. The slack keeps
 * rounding from opening a crack between two triangles. `low` is rounded up by rounding down its distance from
 * the row's end. */
static inline scan_span scan_span_of(double low, double high, int side) {
    const double slack = 1e-6;
    return (scan_span){side - scan_floor(side - low + slack, side), scan_floor(high + slack + 1, side)};
}

/* Sets up a triangle, given in pixels, for a square image of `side` pixels; z is ignored. Returns false if
 * the triangle is degenerate or its bounding box holds no pixel. */
static inline bool scan_begin(const v3 corners[3], int side, scan_triangle *out) {
    box3 box = {corners[0], corners[0]};
    for (int i = 1; i < 3; i++) box3_add(&box, corners[i]);
    out->columns = scan_span_of(box.min.x, box.max.x, side);
    out->rows = scan_span_of(box.min.y, box.max.y, side);
    double twice_area = v3_face_normal(corners[0], corners[1], corners[2]).z;
    if (out->columns.first >= out->columns.end || out->rows.first >= out->rows.end || fabs(twice_area) < 1e-9)
        return false;
    for (int i = 0; i < 3; i++) {
        v3 from = corners[(i + 1) % 3];
        v3 to = corners[(i + 2) % 3];
        double a = (from.y - to.y) / twice_area;
        double b = (to.x - from.x) / twice_area;
        out->barycentrics[i] = (scan_plane){a, b, -(a * from.x + b * from.y)};
        out->left[i] = a > 0 ? 0 : -INFINITY;
        out->right[i] = a < 0 ? 0 : INFINITY;
    }
    return true;
}

/* Returns the linear function that has these values at the triangle's three corners. */
static inline scan_plane scan_interpolate(const scan_triangle *t, double first, double second, double third) {
    const scan_plane *u = &t->barycentrics[1];
    const scan_plane *v = &t->barycentrics[2];
    double along_u = second - first;
    double along_v = third - first;
    return (scan_plane){along_u * u->a + along_v * v->a, along_u * u->b + along_v * v->b,
                        first + along_u * u->c + along_v * v->c};
}

/* Returns the triangle's pixels in row y, which must be one of its `rows`. Each edge that is not
 * horizontal bounds the row on the side where its barycentric coordinate turns negative. */
static inline scan_span scan_row(const scan_triangle *t, int y) {
    double low = t->columns.first;
    double high = INFINITY;
    for (int i = 0; i < 3; i++) {
        scan_plane p = t->barycentrics[i];
        /* A horizontal edge yields an infinity or NaN, which the comparisons ignore. */
        double crossing = -(p.b * y + p.c) / p.a;
        double left = crossing + t->left[i];
        double right = crossing + t->right[i];
        low = left > low ? left : low;
        high = right < high ? right : high;
    }
    return scan_span_of(low, high, t->columns.end);
}
