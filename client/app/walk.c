/* walk.c: collision for a walking camera. Each step casts two rays: one forward at knee height to find a
 * wall, and one down from the new eye to find the floor. */
#include "client/app/walk.h"

#include "client/camera/flight.h"

#include <assert.h>

/* Metres above the floor. Anything lower than the knee is stepped on. */
#define KNEE_HEIGHT 0.7
/* Metres that the camera keeps from a wall. */
#define CLEARANCE 0.6
/* A walker starts by looking up at this slope, at a target so many metres ahead. */
#define INITIAL_SLOPE 0.08
#define TARGET_DISTANCE 30
/* The view in which a step is tested looks down at this slope, toward the floor ahead. */
#define PROBE_SLOPE 0.3

camera walk_begin(const camera *from, v3 position) {
    double heading = camera_heading(from);
    v3 ahead = v3_make(sin(heading), cos(heading), 0);
    /* Stand back a little, in case the position is on a wall. */
    v3 eye = v3_add_scaled(v3_add(position, v3_make(0, 0, EYE_HEIGHT)), ahead, -CLEARANCE);
    v3 target = v3_add_scaled(eye, v3_add(ahead, v3_make(0, 0, INITIAL_SLOPE)), TARGET_DISTANCE);
    return (camera){.eye = eye, .target = target, .fov = from->fov};
}

/* Returns the frame that the camera would see if it faced along a step. The current frame would not do, since
 * it leaves out what is beside and behind the camera. */
static render_frame frame_facing(viewer_app *app, v3 move) {
    camera *c = &app->view.camera;
    v3 own_target = c->target;
    c->target = v3_add(c->eye, v3_add(v3_normalise(move), v3_make(0, 0, -PROBE_SLOPE)));
    render_frame frame = app_frame(app);
    c->target = own_target;
    return frame;
}

void walk_step(viewer_app *app, double right, double ahead) {
    camera *c = &app->view.camera;
    double heading = camera_heading(c);
    v3 move =
        v3_make(right * cos(heading) + ahead * sin(heading), ahead * cos(heading) - right * sin(heading), 0);
    if (v3_length(move) == 0) return;
    render_frame frame = frame_facing(app, move);
    assert(frame.city);

    /* Stop short of a wall. */
    render_hit hit;
    v3 knee = v3_add(c->eye, v3_make(0, 0, KNEE_HEIGHT - EYE_HEIGHT));
    if (renderer_cast_ray(app->renderer, &frame, knee, move, &hit)) {
        double length = clamp(v3_distance(knee, hit.point) - CLEARANCE, 0, v3_length(move));
        move = v3_scale(v3_normalise(move), length);
    }

    /* Follow the floor. If the ray finds no floor, stand on the ground plane of a flat city, and keep the
     * same height in a city with terrain. */
    if (renderer_cast_ray(app->renderer, &frame, v3_add(c->eye, move), v3_make(0, 0, -1), &hit))
        move.z = hit.point.z + EYE_HEIGHT - c->eye.z;
    else if (!frame.city->has_terrain)
        move.z = frame.city->ground + EYE_HEIGHT - c->eye.z;
    c->eye = v3_add(c->eye, move);
    c->target = v3_add(c->target, move);
}
