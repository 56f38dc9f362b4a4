/* input_controller.h: what a person's pointer, keys and commands do to a stage, and when it needs a frame.
 * The window and the browser share it. Places are shares of the picture, from its lower left. */
#pragma once
#include "client/app/app.h"
#include "client/camera/flight.h"

typedef enum drag { DRAG_NONE, DRAG_PAN, DRAG_ORBIT } drag;
/* What a click does. */
typedef enum tool { TOOL_SELECT, TOOL_MEASURE, TOOL_STAND, TOOL_REGION, TOOL_ROUTE } tool;

/* Set the stage and zero the rest. */
typedef struct input_controller {
    viewer_app *app;
    drag drag;
    bool has_camera;
    v3 grabbed;
    double cursor_x, cursor_y; /* the cursor */
    double dragged;            /* in heights of the picture, since the press */
    bool stale;                /* the picture needs a new frame */
    bool moved;                /* since the last frame, so that its depths are out of date */
    bool zoomed;      /* `grabbed` is where the wheel last pointed, and the cursor has not moved since */
    bool is_refining; /* the frame that is being drawn */
    double moved_ms, probed_ms;
    double drawable_ms; /* when there first was something to draw */
    camera_flight flight;
    bool awaits_visit; /* it flies to the selection once that is known */

    bool is_walking;
    tool tool;
    v3 measured[2]; /* what is measured */
    int measured_count;
    region drawn;    /* by the clicks so far, for those two tools */
    v3 cursor_point; /* the surface under it */
    bool has_pointed, has_cursor, owes_cursor;
    bool is_recording;
    byte_array recording; /* the text of a camera path */
    double recorded_ms;
    error_message notice; /* to be shown until it is emptied */
} input_controller;

void controller_free(input_controller *controller);
/* The camera or the size has been changed. */
void controller_note_motion(input_controller *controller);
/* Something else has, and the frame must begin again. */
void controller_redraw(input_controller *controller);

void controller_point(input_controller *controller, double across, double upward);
/* A press that is released where it began is a click. */
void controller_press(input_controller *controller, drag kind);
void controller_release(input_controller *controller, bool may_click);
void controller_wheel(input_controller *controller, double notches);
/* By radians, about what is grabbed. */
void controller_turn(input_controller *controller, double left, double upward);
/* For keys that are held: each of `way` (right, ahead, up), `left` and `upward` is from -1 to 1. */
void controller_steer(input_controller *controller, v3 way, double left, double upward, bool is_fast,
                      double seconds);
/* The surface at a place, or else the ground plane. */
v3 controller_point_at(input_controller *controller, double across, double upward);

/* Call often. Moves what moves by itself, and says whether a frame is needed. */
bool controller_advance(input_controller *controller);
/* Call in place of a frame that is not drawn: it takes in chunks. */
bool controller_idle(input_controller *controller, error_message *err);
/* Draws a frame or a strip of one. Call the second once the GPU has finished: it says whether there is a new
 * picture. */
bool controller_draw(input_controller *controller, error_message *err);
bool controller_drawn(input_controller *controller);
/* Whether a chunk may be taken in between those two. Only a frame at rest has a time that does not count,
 * and the first must not be held up. */
bool controller_has_spare_work(const input_controller *controller);
/* Whether the picture is all that it will be, and every question is answered. */
bool controller_is_settled(input_controller *controller);
