/* Builds a view's frustum, culls boxes against it, and converts its tolerance in pixels to an error in
 * metres. The view's throttle, which is the server's reduction of quality for a slow viewer, raises that
 * error. */
#include "protocol/view.h"

enum { SIDE_PLANES = 4 };

frustum frustum_of(const view *v) {
    frustum f = {.eye = v->camera.eye,
                 .tolerance = v->tolerance,
                 .shadow_offset = v->shadow_offset,
                 .saliency = v->saliency,
                 .throttle = v->resting ? THROTTLE_NONE : v->throttle};

    /* The axes. With no direction the camera looks down, and a vertical camera has +x to its right. */
    f.forward = v3_normalise(v3_sub(v->camera.target, f.eye));
    if (v3_length(f.forward) == 0) f.forward = v3_make(0, 0, -1);
    f.right = v3_cross(f.forward, v3_make(0, 0, 1));
    f.right = v3_length(f.right) < 1e-9 ? v3_make(1, 0, 0) : v3_normalise(f.right);
    f.up = v3_cross(f.right, f.forward);

    f.tan_y = tan(v->camera.fov * M_PI / 360); /* of half the angle, in radians */
    f.tan_x = f.tan_y * v->width / v->height;
    f.focal = v->height / (2 * f.tan_y);

    /* The right, left, top and bottom planes. */
    f.planes[0] = v3_add_scaled(v3_scale(f.forward, f.tan_x), f.right, -1);
    f.planes[1] = v3_add_scaled(v3_scale(f.forward, f.tan_x), f.right, 1);
    f.planes[2] = v3_add_scaled(v3_scale(f.forward, f.tan_y), f.up, -1);
    f.planes[3] = v3_add_scaled(v3_scale(f.forward, f.tan_y), f.up, 1);
    return f;
}

v3 frustum_ray(const frustum *f, double x, double y) {
    return v3_add_scaled(v3_add_scaled(f->forward, f->right, (2 * x - 1) * f->tan_x), f->up,
                         (2 * y - 1) * f->tan_y);
}

/* Whether any of the box is on the inner side of a plane through the eye. It tests the corner that lies
 * farthest along the normal. */
static bool is_partly_inside(box3 box, v3 eye, v3 normal) {
    v3 farthest;
    for (int i = 0; i < 3; i++) farthest.at[i] = normal.at[i] > 0 ? box.max.at[i] : box.min.at[i];
    return v3_dot(v3_sub(farthest, eye), normal) >= 0;
}

bool frustum_intersects(const frustum *f, box3 box) {
    for (int i = 0; i < SIDE_PLANES; i++)
        if (!is_partly_inside(box, f->eye, f->planes[i])) return false;
    return is_partly_inside(box, f->eye, f->forward);
}

/* Tests the volume that the box sweeps along the light until its top meets the ground. If the sweep moves the
 * box towards the inner side of a plane, the box is tested at the end of the sweep. That is done by moving
 * the eye back by the sweep, which comes to the same. */
bool frustum_intersects_with_shadow(const frustum *f, box3 box) {
    if (f->shadow_offset.x == 0 && f->shadow_offset.y == 0) return frustum_intersects(f, box);
    double height = fmax(box.max.z - f->shadow_offset.z, 0);
    v3 sweep = v3_scale(v3_make(f->shadow_offset.x, f->shadow_offset.y, -1), height);
    /* The four sides, and then the plane through the eye that faces forward. */
    for (int i = 0; i <= SIDE_PLANES; i++) {
        v3 normal = i < SIDE_PLANES ? f->planes[i] : f->forward;
        v3 eye = v3_dot(sweep, normal) > 0 ? v3_sub(f->eye, sweep) : f->eye;
        if (!is_partly_inside(box, eye, normal)) return false;
    }
    return true;
}

double frustum_allowed_error(const frustum *f, double distance) {
    double gain = f->throttle.point_size * clamp(distance / f->throttle.distance, 1, THROTTLE_FAR_GAIN);
    return f->tolerance * gain * distance / f->focal;
}
