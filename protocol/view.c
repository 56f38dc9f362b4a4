#include "protocol/view.h"

frustum frustum_of(const view *v) {
    frustum f = {.eye = v->camera.eye,
                 .tolerance = v->tolerance,
                 .shadow_offset = v->shadow_offset,
                 .saliency = v->saliency,
                 .throttle = v->resting ? THROTTLE_NONE : v->throttle};
    f.forward = v3_normalise(v3_sub(v->camera.target, f.eye));
    if (v3_length(f.forward) == 0) f.forward = v3_make(0, 0, -1);
    f.right = v3_cross(f.forward, v3_make(0, 0, 1));
    f.right = v3_length(f.right) < 1e-9 ? v3_make(1, 0, 0) : v3_normalise(f.right);
    f.up = v3_cross(f.right, f.forward);
    f.tan_y = tan(v->camera.fov * M_PI / 360);
    f.tan_x = f.tan_y * v->width / v->height;
    f.focal = v->height / (2 * f.tan_y);
    for (int i = 0; i < 4; i++) {
        v3 ahead = v3_scale(f.forward, i < 2 ? f.tan_x : f.tan_y);
        f.planes[i] = v3_add_scaled(ahead, i < 2 ? f.right : f.up, i % 2 ? 1 : -1);
    }
    return f;
}

v3 frustum_ray(const frustum *f, double across, double upward) {
    return v3_add_scaled(v3_add_scaled(f->forward, f->right, (2 * across - 1) * f->tan_x), f->up,
                         (2 * upward - 1) * f->tan_y);
}

static bool reaches_inside(box3 box, v3 eye, v3 normal) {
    v3 farthest;
    for (int i = 0; i < 3; i++) farthest.at[i] = normal.at[i] > 0 ? box.max.at[i] : box.min.at[i];
    return v3_dot(v3_sub(farthest, eye), normal) >= 0;
}

bool frustum_intersects(const frustum *f, box3 box) {
    for (int i = 0; i < 4; i++)
        if (!reaches_inside(box, f->eye, f->planes[i])) return false;
    return reaches_inside(box, f->eye, f->forward);
}

bool frustum_intersects_with_shadow(const frustum *f, box3 box) {
    if (f->shadow_offset.x == 0 && f->shadow_offset.y == 0) return frustum_intersects(f, box);
    v3 fall = v3_scale(v3_make(f->shadow_offset.x, f->shadow_offset.y, -1),
                       fmax(box.max.z - f->shadow_offset.z, 0));
    for (int i = 0; i < 5; i++) {
        v3 normal = i < 4 ? f->planes[i] : f->forward;
        if (!reaches_inside(box, v3_dot(fall, normal) > 0 ? v3_sub(f->eye, fall) : f->eye, normal))
            return false;
    }
    return true;
}

double frustum_allowed_error(const frustum *f, double distance) {
    double gain = f->throttle.point_size * clamp(distance / f->throttle.distance, 1, THROTTLE_FAR_GAIN);
    return f->tolerance * gain * distance / f->focal;
}
