/* flight.c: interpolates between two cameras. It blends heading and pitch, and not the two targets, so that
 * the view rotates evenly however far away the targets are. */
#include "client/camera/flight.h"

/* A flight's duration grows with the logarithm of its length in metres, between two limits. */
#define MS_PER_LOG_DISTANCE 220
#define MIN_FLIGHT_MS 500
#define MAX_FLIGHT_MS 2000
/* A level flight arcs up by this fraction of its length, to clear the buildings in between. */
#define ARC_RATIO 0.25
/* Metres from the eye to the target during a flight. Only the direction matters. */
#define TARGET_DISTANCE 100

/* camera_showing looks down by this many radians, which shows both roofs and walls. */
#define SHOWING_PITCH (42 * M_PI / 180)
/* It frames a radius of this fraction of the box's diagonal, plus a margin. */
#define SHOWING_RADIUS_RATIO 0.9
#define SHOWING_MARGIN_METRES 12

camera_flight flight_start(const camera *from, const camera *to, double now_ms) {
    double duration_ms = MS_PER_LOG_DISTANCE * log(2 + v3_distance(from->eye, to->eye));
    return (camera_flight){.from = *from,
                           .to = *to,
                           .start_ms = now_ms,
                           .duration_ms = clamp(duration_ms, MIN_FLIGHT_MS, MAX_FLIGHT_MS)};
}

double camera_heading(const camera *c) {
    /* The right vector has a heading even when the camera looks straight down. It does not depend on the
     * image's size. */
    v3 right = frustum_of(&(view){.camera = *c, .width = 1, .height = 1}).right;
    return atan2(-right.y, right.x);
}

static double pitch_of(const camera *c) {
    return asin(clamp(v3_normalise(v3_sub(c->target, c->eye)).z, -1, 1));
}

static v3 direction_of(double heading, double pitch) {
    return v3_make(sin(heading) * cos(pitch), cos(heading) * cos(pitch), sin(pitch));
}

bool flight_advance(camera_flight *flight, double now_ms, camera *out) {
    if (flight->duration_ms == 0) return false;
    const camera *from = &flight->from;
    const camera *to = &flight->to;
    double t = clamp((now_ms - flight->start_ms) / flight->duration_ms, 0, 1);
    double eased = t * t * (3 - 2 * t); /* smoothstep */

    /* A flight that climbs or descends anyway needs less of an arc. */
    v3 travel = v3_sub(to->eye, from->eye);
    v3 eye = v3_add_scaled(from->eye, travel, eased);
    double arc_height = fmax(ARC_RATIO * hypot(travel.x, travel.y) - fabs(travel.z), 0);
    eye.z += arc_height * sin(M_PI * eased);

    /* The heading changes through the smaller angle. */
    double heading = camera_heading(from);
    double pitch = pitch_of(from);
    heading += eased * remainder(camera_heading(to) - heading, 2 * M_PI);
    pitch += eased * (pitch_of(to) - pitch);

    camera between = {.eye = eye,
                      .target = v3_add_scaled(eye, direction_of(heading, pitch), TARGET_DISTANCE),
                      .fov = from->fov + eased * (to->fov - from->fov)};
    *out = t < 1 ? between : *to;
    if (t == 1) flight->duration_ms = 0;
    return true;
}

camera camera_showing(const view *v, box3 box) {
    frustum f = frustum_of(v);
    double radius = SHOWING_RADIUS_RATIO * v3_length(box3_size(box)) + SHOWING_MARGIN_METRES;
    double distance = radius / fmin(f.tan_x, f.tan_y);
    v3 forward = direction_of(camera_heading(&v->camera), -SHOWING_PITCH);
    v3 centre = box3_centre(box);
    return (camera){.eye = v3_add_scaled(centre, forward, -distance), .target = centre, .fov = v->camera.fov};
}
