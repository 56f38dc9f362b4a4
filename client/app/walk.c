#include "client/app/walk.h"

#include "client/camera/flight.h"

#define EYE_HEIGHT 1.7
/* What is lower than the knee is stepped on. */
#define KNEE 0.7
#define CLEARANCE 0.6

camera walk_begin(const camera *from, v3 place) {
    double heading = camera_heading(from);
    v3 ahead = v3_make(sin(heading), cos(heading), 0);
    v3 eye = v3_add_scaled(v3_add(place, v3_make(0, 0, EYE_HEIGHT)), ahead, -CLEARANCE);
    return (camera){eye, v3_add_scaled(eye, v3_add(ahead, v3_make(0, 0, 0.08)), 30), from->fov};
}

void walk_step(viewer_app *app, double right, double ahead) {
    camera *c = &app->view.camera;
    double heading = camera_heading(c);
    v3 move =
        v3_make(right * cos(heading) + ahead * sin(heading), ahead * cos(heading) - right * sin(heading), 0);
    if (v3_length(move) == 0) return;
    /* What is behind or beside it may not be in the list of its view. */
    camera before = *c;
    c->target = v3_add(c->eye, v3_add(v3_normalise(move), v3_make(0, 0, -0.3)));
    render_frame frame = app_frame(app);
    *c = before;
    render_hit hit;
    v3 knee = v3_add(c->eye, v3_make(0, 0, KNEE - EYE_HEIGHT));
    if (renderer_cast_ray(app->renderer, &frame, knee, move, &hit))
        move =
            v3_scale(v3_normalise(move), clamp(v3_distance(knee, hit.point) - CLEARANCE, 0, v3_length(move)));
    bool has_floor = renderer_cast_ray(app->renderer, &frame, v3_add(c->eye, move), v3_make(0, 0, -1), &hit);
    if (has_floor || !frame.city->has_terrain)
        move.z = (has_floor ? hit.point.z : frame.city->ground) + EYE_HEIGHT - c->eye.z;
    c->eye = v3_add(c->eye, move);
    c->target = v3_add(c->target, move);
}
