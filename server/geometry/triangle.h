/* triangle.h: a triangle with its material and texture, as the builder and the server both use it. */
#pragma once
#include "common/array.h"
#include "common/vector.h"
#include "server/geometry/image.h"

/* Counter-clockwise seen from outside, where the source says which side that is. */
typedef struct triangle {
    v3 corners[3]; /* metres in the city's CRS: east, north, up */
    material material;
    uint8_t transparency; /* only export keeps it */
    float uv[3][2];       /* of the corners in the image */
    const image *image;   /* or NULL */
} triangle;

typedef ARRAY(triangle) triangle_array;

/* Corners in order around the quad. */
static inline void add_quad(triangle_array *out, const v3 corners[4], material m) {
    array_push(out, (triangle){.corners = {corners[0], corners[1], corners[2]}, .material = m});
    array_push(out, (triangle){.corners = {corners[0], corners[2], corners[3]}, .material = m});
}

static inline v3 triangle_normal(const triangle *t) {
    return v3_face_normal(t->corners[0], t->corners[1], t->corners[2]);
}

static inline v3 triangle_centre(const triangle *t) {
    return v3_scale(v3_add(v3_add(t->corners[0], t->corners[1]), t->corners[2]), 1.0 / 3);
}

static inline void triangle_reverse(triangle *t) {
    v3 second = t->corners[1];
    t->corners[1] = t->corners[2];
    t->corners[2] = second;
    for (int i = 0; i < 2; i++) {
        float held = t->uv[1][i];
        t->uv[1][i] = t->uv[2][i];
        t->uv[2][i] = held;
    }
}

static inline box3 triangle_box(const triangle *t) {
    box3 box = {t->corners[0], t->corners[0]};
    for (int i = 1; i < 3; i++) box3_add(&box, t->corners[i]);
    return box;
}

static inline box3 triangles_box(const triangle *triangles, size_t count) {
    box3 box = box3_empty();
    for (size_t i = 0; i < count; i++) box3_merge(&box, triangle_box(&triangles[i]));
    return box;
}

/* Over a place in x and y, or NAN beside it. */
static inline double triangle_height_at(const triangle *t, v3 place) {
    double twice_area = triangle_normal(t).z, height = 0;
    for (int i = 0; i < 3; i++) {
        double share = v3_face_normal(place, t->corners[(i + 1) % 3], t->corners[(i + 2) % 3]).z / twice_area;
        height += share >= -1e-6 ? share * t->corners[i].z : NAN;
    }
    return height;
}

/* At these shares of the way from the first corner to the second and to the third. */
static inline double triangle_uv_at(const triangle *t, int axis, double second, double third) {
    return t->uv[0][axis] + second * (t->uv[1][axis] - t->uv[0][axis]) +
           third * (t->uv[2][axis] - t->uv[0][axis]);
}

static inline material triangle_colour_at(const triangle *t, double second, double third) {
    return t->image ? image_sample(t->image, triangle_uv_at(t, 0, second, third),
                                   triangle_uv_at(t, 1, second, third))
                    : t->material;
}

static inline double triangle_area(const triangle *t) {
    return v3_length(triangle_normal(t)) / 2;
}
