/* triangle.h: a triangle with its material and texture. The builder and the server both keep meshes as plain
 * arrays of these (a triangle soup), with no shared vertices. */
#pragma once
#include "common/array.h"
#include "common/vector.h"
#include "server/geometry/image.h"

/* The corners run counter-clockwise seen from outside, if the source data says which side that is. */
typedef struct triangle {
    v3 corners[3];        /* metres in the city's CRS: east, north, up */
    material material;    /* colour and reflectance, packed into four bytes */
    uint8_t transparency; /* 0 is opaque. Exporters keep it, but a city file's meshes do not */
    float uv[3][2];       /* the texture coordinates of each corner */
    const image *image;   /* the texture, which is borrowed, or NULL */
} triangle;

typedef ARRAY(triangle) triangle_array;

/* Appends a quad as two untextured triangles. `corners` are in order around it. */
static inline void add_quad(triangle_array *out, const v3 corners[4], material surface) {
    array_push(out, (triangle){.corners = {corners[0], corners[1], corners[2]}, .material = surface});
    array_push(out, (triangle){.corners = {corners[0], corners[2], corners[3]}, .material = surface});
}

/* Returns the normal, not normalised: its length is twice the triangle's area. */
static inline v3 triangle_normal(const triangle *t) {
    return v3_face_normal(t->corners[0], t->corners[1], t->corners[2]);
}

static inline v3 triangle_centre(const triangle *t) {
    return v3_scale(v3_add(v3_add(t->corners[0], t->corners[1]), t->corners[2]), 1.0 / 3);
}

/* Reverses the winding order, so that the triangle faces the opposite direction. */
static inline void triangle_reverse(triangle *t) {
    v3 second = t->corners[1];
    t->corners[1] = t->corners[2];
    t->corners[2] = second;
    for (int i = 0; i < 2; i++) {
        float swapped = t->uv[1][i];
        t->uv[1][i] = t->uv[2][i];
        t->uv[2][i] = swapped;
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

/* Returns the triangle's z at the x and y of `point`, or NAN if the point is outside it seen from above. */
static inline double triangle_height_at(const triangle *t, v3 point) {
    double twice_area = triangle_normal(t).z;
    double height = 0;
    for (int i = 0; i < 3; i++) {
        /* The barycentric coordinate of corner i. On an edge, rounding may leave it just below 0. Further
         * below, the point is outside, and adding NAN makes the whole sum NAN. */
        double weight =
            v3_face_normal(point, t->corners[(i + 1) % 3], t->corners[(i + 2) % 3]).z / twice_area;
        height += weight >= -1e-6 ? weight * t->corners[i].z : NAN;
    }
    return height;
}

/* Interpolates u (axis 0) or v (axis 1). The weights are the barycentric coordinates of corners 1 and 2. */
static inline double triangle_uv_at(const triangle *t, int axis, double weight1, double weight2) {
    return t->uv[0][axis] + weight1 * (t->uv[1][axis] - t->uv[0][axis]) +
           weight2 * (t->uv[2][axis] - t->uv[0][axis]);
}

/* Returns the texture's colour at those barycentric coordinates, without multiplying it by the triangle's own
 * colour. With no texture, it returns the triangle's material. */
static inline material triangle_colour_at(const triangle *t, double weight1, double weight2) {
    return t->image ? image_sample(t->image, triangle_uv_at(t, 0, weight1, weight2),
                                   triangle_uv_at(t, 1, weight1, weight2))
                    : t->material;
}

static inline double triangle_area(const triangle *t) {
    return v3_length(triangle_normal(t)) / 2;
}
