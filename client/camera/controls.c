/* controls.c: pans, orbits, zooms and flies a camera. Panning and zooming keep the point under the cursor in
 * place on the screen, as far as they can. */
#include "client/camera/controls.h"

/* Radians. At 90 degrees the camera's heading would be undefined. */
#define MAX_PITCH (89.5 * M_PI / 180)
/* Each notch of the wheel multiplies the distance by this. */
#define ZOOM_PER_NOTCH 0.8
/* Zooming stops at these distances, in metres. */
#define MIN_ZOOM_DISTANCE 0.5
#define MAX_ZOOM_DISTANCE 1e7
/* A ray is taken to approach the ground by at least this much for each metre of its length, so that a drag
 * near the horizon does not throw the camera far away. */
#define MIN_SLOPE 0.03

static void translate(camera *c, v3 offset) {
    c->eye = v3_add(c->eye, offset);
    c->target = v3_add(c->target, offset);
}

v3 controls_ground_point(const view *v, double screen_x, double screen_y, double height) {
    frustum f = frustum_of(v);
    v3 ray = v3_normalise(frustum_ray(&f, screen_x, screen_y));
    double height_difference = height - f.eye.z;
    double slope_to_plane = height_difference < 0 ? -ray.z : ray.z;
    /* The plane is taken to be at least a metre above or below the eye. */
    double distance = fmax(fabs(height_difference), 1) / fmax(slope_to_plane, MIN_SLOPE);
    return v3_add_scaled(f.eye, ray, distance);
}

void controls_pan(view *v, v3 grabbed, double screen_x, double screen_y) {
    frustum f = frustum_of(v);
    v3 to_grabbed = v3_sub(grabbed, f.eye);
    /* Drag the point in its horizontal plane. If it is near eye level, as on a wall, that plane is seen edge
     * on, so drag it at its own depth. The threshold is well above MIN_SLOPE, where controls_ground_point
     * stops being exact. */
    v3 under_cursor;
    if (fabs(to_grabbed.z) > 4 * MIN_SLOPE * v3_length(to_grabbed))
        under_cursor = controls_ground_point(v, screen_x, screen_y, grabbed.z);
    else
        under_cursor =
            v3_add_scaled(f.eye, frustum_ray(&f, screen_x, screen_y), v3_dot(to_grabbed, f.forward));
    translate(&v->camera, v3_make(grabbed.x - under_cursor.x, grabbed.y - under_cursor.y, 0));
}

/* Rotates a point about a unit axis through `pivot`, by Rodrigues' formula. */
static v3 rotate_about(v3 point, v3 pivot, v3 axis, double angle) {
    v3 arm = v3_sub(point, pivot);
    v3 result = v3_add_scaled(pivot, arm, cos(angle));
    result = v3_add_scaled(result, v3_cross(axis, arm), sin(angle));
    return v3_add_scaled(result, axis, v3_dot(axis, arm) * (1 - cos(angle)));
}

void controls_orbit(camera *c, v3 pivot, double yaw, double pitch) {
    /* Only the camera's axes are needed, so any size of image will do. */
    frustum f = frustum_of(&(view){.camera = *c, .width = 1, .height = 1});
    double current_pitch = asin(clamp(f.forward.z, -1, 1));
    pitch = clamp(current_pitch + pitch, -MAX_PITCH, MAX_PITCH) - current_pitch;
    v3 vertical = v3_make(0, 0, 1);
    c->eye = rotate_about(rotate_about(c->eye, pivot, f.right, pitch), pivot, vertical, yaw);
    c->target = rotate_about(rotate_about(c->target, pivot, f.right, pitch), pivot, vertical, yaw);
}

void controls_zoom(camera *c, v3 point, double notches) {
    double distance = v3_distance(c->eye, point);
    /* A camera that is already beyond a limit is not pulled back to it. */
    double wanted = clamp(distance * pow(ZOOM_PER_NOTCH, notches), fmin(MIN_ZOOM_DISTANCE, distance),
                          fmax(MAX_ZOOM_DISTANCE, distance));
    translate(c, v3_scale(v3_normalise(v3_sub(point, c->eye)), distance - wanted));
}

void controls_fly(view *v, v3 move) {
    frustum f = frustum_of(v);
    translate(&v->camera,
              v3_add_scaled(v3_add_scaled(v3_make(0, 0, move.z), f.right, move.x), f.forward, move.y));
}
