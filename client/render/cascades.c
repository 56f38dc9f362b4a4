/* Fits two shadow cascades to a view. The range of depths in which the city and its shadows lie is split in
 * two, at the geometric mean of a typical depth and the farthest. Each slice of the frustum is clamped to the
 * city and enclosed in a sphere. */
#include "client/render/cascades.h"

/* The longest shadow, in heights of what casts it: about that of a sun six degrees up. */
#define MAX_SHADOW_LENGTH 10.0
/* The typical depth is the distance at which the bulk of a view is assumed to start. It is at least this many
 * metres, even from the street. */
#define MIN_TYPICAL_DEPTH 12
/* Shadows end at this many metres or at this multiple of the typical depth, whichever is farther. A larger
 * range would make them coarser. */
#define MIN_SHADOW_RANGE 1200
#define SHADOW_RANGE_RATIO 10
/* A cascade's shadow map is too coarse once its sphere is this many times as wide as needed. */
#define MAX_OVERSIZE 1.7

v3 shadow_offset_for_sun(v3 sun, const city_header *city) {
    double horizontal = hypot(sun.x, sun.y);
    if (!(sun.z > 0 && horizontal > 0)) return (v3){0};
    double length = fmin(horizontal / sun.z, MAX_SHADOW_LENGTH);
    return v3_make(-sun.x / horizontal * length, -sun.y / horizontal * length, city->ground);
}

/* Returns a sphere around the corners of the frustum between two depths, once they are clamped to `box`. */
static sphere bound_slice(const frustum *view_frustum, box3 box, double near, double far) {
    box3 slice = box3_empty();
    for (int i = 0; i < 8; i++) {
        /* The three bits of `i` choose left or right, bottom or top, and near or far. */
        v3 ray = frustum_ray(view_frustum, i & 1, i >> 1 & 1);
        v3 corner = v3_add_scaled(view_frustum->eye, ray, i & 4 ? far : near);
        for (int k = 0; k < 3; k++) corner.at[k] = clamp(corner.at[k], box.min.at[k], box.max.at[k]);
        box3_add(&slice, corner);
    }
    return (sphere){.centre = box3_centre(slice), .radius = fmax(0.5 * v3_length(box3_size(slice)), 1)};
}

/* Returns the city's bounds, extended to hold the shadow of their top on the ground. */
static box3 bounds_with_shadow(const city_header *city, v3 shadow_offset) {
    box3 box = city->bounds;
    box3 top = {v3_make(box.min.x, box.min.y, box.max.z), box.max};
    v3 to_shadow = v3_scale(v3_make(shadow_offset.x, shadow_offset.y, -1), box.max.z - city->ground);
    box3_merge(&box, (box3){v3_add(top.min, to_shadow), v3_add(top.max, to_shadow)});
    return box;
}

void cascades_fit(const frustum *view_frustum, const city_header *city, sphere out[CASCADES]) {
    box3 box = bounds_with_shadow(city, view_frustum->shadow_offset);
    v3 half_size = v3_scale(box3_size(box), 0.5);
    double centre_depth = v3_dot(v3_sub(box3_centre(box), view_frustum->eye), view_frustum->forward);
    double half_depth = 0;
    for (int i = 0; i < 3; i++) half_depth += half_size.at[i] * fabs(view_frustum->forward.at[i]);

    /* Little is nearer than the ground below the eye. Terrain is taken to be halfway up the bounds. */
    double ground = city->has_terrain ? box3_centre(box).z : city->ground;
    double eye_height = fmax(view_frustum->eye.z - ground, 0);
    double near = fmax(centre_depth - half_depth, 0);
    double typical = fmax(fmax(near, eye_height), MIN_TYPICAL_DEPTH);
    double far =
        clamp(centre_depth + half_depth, near + 1, fmax(MIN_SHADOW_RANGE, SHADOW_RANGE_RATIO * typical));
    double split = fmin(sqrt(typical * far), far);
    out[0] = bound_slice(view_frustum, box, near, split);
    out[1] = bound_slice(view_frustum, box, split, far);
}

bool cascade_covers(sphere drawn, sphere wanted) {
    return v3_distance(drawn.centre, wanted.centre) + wanted.radius <= drawn.radius &&
           drawn.radius < MAX_OVERSIZE * wanted.radius;
}
