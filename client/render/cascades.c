#include "client/render/cascades.h"

/* Of a shadow, in heights: that of a sun six degrees up. */
#define LONGEST 10.0

v3 shadow_offset_of(v3 sun, const city_header *city) {
    double level = hypot(sun.x, sun.y);
    double length = fmin(level / sun.z, LONGEST);
    return sun.z > 0 && level > 0 ? v3_make(-sun.x / level * length, -sun.y / level * length, city->ground)
                                  : (v3){0};
}

/* Holds the part of the box that is in view between two depths. */
static sphere around_slice(const frustum *f, box3 box, double from, double to) {
    box3 slice = box3_empty();
    for (int i = 0; i < 8; i++) {
        v3 ray = frustum_ray(f, i & 1, i >> 1 & 1);
        v3 corner = v3_add_scaled(f->eye, ray, i & 4 ? to : from);
        for (int k = 0; k < 3; k++) corner.at[k] = clamp(corner.at[k], box.min.at[k], box.max.at[k]);
        box3_add(&slice, corner);
    }
    return (sphere){box3_centre(slice), fmax(0.5 * v3_length(box3_size(slice)), 1)};
}

void cascades_fit(const frustum *f, const city_header *city, sphere out[CASCADES]) {
    box3 box = city->bounds;
    box3 top = {v3_make(box.min.x, box.min.y, box.max.z), box.max};
    v3 fall = v3_scale(v3_make(f->shadow_offset.x, f->shadow_offset.y, -1), box.max.z - city->ground);
    box3_merge(&box, (box3){v3_add(top.min, fall), v3_add(top.max, fall)});
    v3 half = v3_scale(box3_size(box), 0.5);
    double middle = v3_dot(v3_sub(box3_centre(box), f->eye), f->forward);
    double reach = 0;
    for (int i = 0; i < 3; i++) reach += half.at[i] * fabs(f->forward.at[i]);
    /* The ground is where the camera aims, on terrain, or else the plane under the city. */
    double height = fmax(f->eye.z - (city->has_terrain ? box3_centre(box).z : city->ground), 0);
    double from = fmax(middle - reach, 0);
    double usual = fmax(fmax(from, height), 12);
    double to = clamp(middle + reach, from + 1, fmax(1200, 10 * usual));
    double split = fmin(sqrt(usual * to), to);
    out[0] = around_slice(f, box, from, split);
    out[1] = around_slice(f, box, split, to);
}

bool cascade_covers(sphere drawn, sphere wanted) {
    return v3_distance(drawn.centre, wanted.centre) + wanted.radius <= drawn.radius &&
           drawn.radius < 1.7 * wanted.radius;
}
