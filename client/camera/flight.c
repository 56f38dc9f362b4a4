#include "client/camera/flight.h"

#define SHOWING_PITCH (42 * M_PI / 180)

camera_flight flight_start(const camera *from, const camera *to, double now_ms) {
    return (camera_flight){*from, *to, now_ms,
                           clamp(220 * log(2 + v3_distance(from->eye, to->eye)), 500, 2000)};
}

double camera_heading(const camera *c) {
    v3 right = frustum_of(&(view){.camera = *c, .width = 1, .height = 1}).right;
    return atan2(-right.y, right.x);
}

static double pitch_of(const camera *c) {
    return asin(clamp(v3_normalise(v3_sub(c->target, c->eye)).z, -1, 1));
}

static v3 way_of(double heading, double pitch) {
    return v3_make(sin(heading) * cos(pitch), cos(heading) * cos(pitch), sin(pitch));
}

/* It rises over what lies between two low cameras. */
bool flight_advance(camera_flight *f, double now_ms, camera *out) {
    if (f->duration_ms == 0) return false;
    double t = clamp((now_ms - f->start_ms) / f->duration_ms, 0, 1);
    double share = t * t * (3 - 2 * t);
    v3 travel = v3_sub(f->to.eye, f->from.eye);
    v3 eye = v3_add_scaled(f->from.eye, travel, share);
    eye.z += fmax(0.25 * hypot(travel.x, travel.y) - fabs(travel.z), 0) * sin(M_PI * share);
    double heading = camera_heading(&f->from);
    double pitch = pitch_of(&f->from);
    v3 way = way_of(heading + share * remainder(camera_heading(&f->to) - heading, 2 * M_PI),
                    pitch + share * (pitch_of(&f->to) - pitch));
    *out = t < 1
               ? (camera){eye, v3_add_scaled(eye, way, 100), f->from.fov + share * (f->to.fov - f->from.fov)}
               : f->to;
    if (t == 1) f->duration_ms = 0;
    return true;
}

camera camera_showing(const view *v, box3 box) {
    frustum f = frustum_of(v);
    double distance = (0.9 * v3_length(box3_size(box)) + 12) / fmin(f.tan_x, f.tan_y);
    return (camera){
        v3_add_scaled(box3_centre(box), way_of(camera_heading(&v->camera), -SHOWING_PITCH), -distance),
        box3_centre(box), v->camera.fov};
}
