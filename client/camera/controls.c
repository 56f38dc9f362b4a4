#include "client/camera/controls.h"

#define STEEPEST (89.5 * M_PI / 180)
#define NOTCH 0.8
#define CLOSEST 0.5
#define FARTHEST 1e7
/* A ray is taken to fall at least this steeply, so that a drag near the horizon does not throw the camera. */
#define MIN_SLOPE 0.03

static void shift(camera *c, v3 by) {
    c->eye = v3_add(c->eye, by);
    c->target = v3_add(c->target, by);
}

v3 controls_ground_point(const view *v, double across, double upward, double height) {
    frustum f = frustum_of(v);
    v3 ray = v3_normalise(frustum_ray(&f, across, upward));
    double drop = height - f.eye.z;
    return v3_add_scaled(f.eye, ray, fmax(fabs(drop), 1) / fmax(drop < 0 ? -ray.z : ray.z, MIN_SLOPE));
}

void controls_pan(view *v, v3 grabbed, double across, double upward) {
    frustum f = frustum_of(v);
    v3 away = v3_sub(grabbed, f.eye);
    /* A point near eye level, on a wall, is slid at its own depth. */
    v3 under = fabs(away.z) > 4 * MIN_SLOPE * v3_length(away)
                   ? controls_ground_point(v, across, upward, grabbed.z)
                   : v3_add_scaled(f.eye, frustum_ray(&f, across, upward), v3_dot(away, f.forward));
    shift(&v->camera, v3_make(grabbed.x - under.x, grabbed.y - under.y, 0));
}

/* Rodrigues' formula. */
static v3 turned(v3 p, v3 pivot, v3 axis, double angle) {
    v3 arm = v3_sub(p, pivot);
    v3 result = v3_add_scaled(pivot, arm, cos(angle));
    result = v3_add_scaled(result, v3_cross(axis, arm), sin(angle));
    return v3_add_scaled(result, axis, v3_dot(axis, arm) * (1 - cos(angle)));
}

void controls_orbit(camera *c, v3 pivot, double left, double upward) {
    frustum f = frustum_of(&(view){.camera = *c, .width = 1, .height = 1});
    double pitch = asin(clamp(f.forward.z, -1, 1));
    upward = clamp(pitch + upward, -STEEPEST, STEEPEST) - pitch;
    v3 vertical = v3_make(0, 0, 1);
    c->eye = turned(turned(c->eye, pivot, f.right, upward), pivot, vertical, left);
    c->target = turned(turned(c->target, pivot, f.right, upward), pivot, vertical, left);
}

void controls_zoom(camera *c, v3 point, double notches) {
    double distance = v3_distance(c->eye, point);
    double wanted = clamp(distance * pow(NOTCH, notches), fmin(CLOSEST, distance), fmax(FARTHEST, distance));
    shift(c, v3_scale(v3_normalise(v3_sub(point, c->eye)), distance - wanted));
}

void controls_fly(view *v, v3 move) {
    frustum f = frustum_of(v);
    shift(&v->camera,
          v3_add_scaled(v3_add_scaled(v3_make(0, 0, move.z), f.right, move.x), f.forward, move.y));
}
