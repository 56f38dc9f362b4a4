#include "server/perceive/raster.h"

static float luma_of(material m) {
    return 0.299f * (float)material_channel(m, 0) + 0.587f * (float)material_channel(m, 1) +
           0.114f * (float)material_channel(m, 2);
}

static float shade(const triangle *t, float light, double second, double third) {
    return roundf(light * luma_of(triangle_colour_at(t, second, third)));
}

/* Twice the area of the triangle that a pixel makes with the edge across from this corner. */
static double edge_function(const v3 seen[3], int corner, int x, int y) {
    return v3_normal(v3_make(x, y, 0), seen[(corner + 1) % 3], seen[(corner + 2) % 3]).z;
}

/* The first pixel of a row or column whose middle is not before this place. */
static int first_pixel(double place, int side) {
    int pixel = (int)clamp(place, 0, side);
    return pixel + (pixel < place);
}

/* `seen` has each corner's pixel, and 1 / depth. */
static void fill(raster *r, const triangle *t, const v3 seen[3], float light) {
    double twice_area = v3_normal(seen[0], seen[1], seen[2]).z;
    if (twice_area == 0) return;
    box3 box = box3_empty();
    for (int i = 0; i < 3; i++) box3_add(&box, seen[i]);
    int side = r->picture.width, left = first_pixel(box.min.x, side);
    /* They turn the edge functions into barycentric coordinates, each divided by its corner's depth. */
    double scales[3] = {seen[0].z / twice_area, seen[1].z / twice_area, seen[2].z / twice_area};
    float untextured = t->image ? 0 : shade(t, light, 0, 0);
    for (int y = first_pixel(box.min.y, side); y < side && y <= box.max.y; y++) {
        bool has_entered = false;
        for (int x = left; x < side && x <= box.max.x; x++) {
            double shares[3];
            for (int i = 0; i < 3; i++) shares[i] = scales[i] * edge_function(seen, i, x, y);
            double least = MIN_OF(shares[0], shares[1]);
            if (MIN_OF(least, shares[2]) < 0) {
                if (has_entered) break; /* a triangle is convex */
                continue;
            }
            has_entered = true;
            double nearness = shares[0] + shares[1] + shares[2];
            size_t at = (size_t)y * (size_t)side + (size_t)x;
            if (nearness <= r->nearness[at]) continue;
            r->nearness[at] = (float)nearness;
            r->picture.values[at] =
                t->image ? shade(t, light, shares[1] / nearness, shares[2] / nearness) : untextured;
        }
    }
}

raster raster_draw(const triangle *triangles, size_t count, v3 eye, v3 target, double focal, int side) {
    size_t pixels = (size_t)side * (size_t)side;
    raster r = {{side, side, allocate(pixels, sizeof(float))}, allocate(pixels, sizeof(float))};
    for (size_t i = 0; i < pixels; i++) r.picture.values[i] = 255;
    const v3 forward = v3_unit(v3_sub(target, eye)), right = v3_unit(v3_cross(forward, v3_make(0, 0, 1))),
             up = v3_cross(right, forward);
    const v3 lamp = v3_unit(v3_along(v3_along(up, right, 0.6), forward, -1));
    for (const triangle *t = triangles; t < triangles + count; t++) {
        v3 seen[3], normal = v3_unit(triangle_normal(t));
        for (int i = 0; i < 3; i++) {
            v3 p = v3_sub(t->corners[i], eye);
            double nearness = 1 / v3_dot(p, forward);
            seen[i] = v3_make((side - 1) / 2.0 + focal * v3_dot(p, right) * nearness,
                              (side - 1) / 2.0 + focal * v3_dot(p, up) * nearness, nearness);
        }
        double facing = v3_dot(normal, forward) > 0 ? -v3_dot(normal, lamp) : v3_dot(normal, lamp);
        fill(&r, t, seen, (float)(0.5 + 0.5 * MAX_OF(facing, 0)));
    }
    return r;
}

void raster_free(raster *r) {
    free(r->picture.values);
    free(r->nearness);
}
