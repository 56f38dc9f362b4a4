/* pilot.h: what a person's pointer, keys and commands do to a stage, and when it needs a frame. The window
 * and the browser share it. Places are shares of the picture, from its lower left. */
#pragma once
#include "client/explore/flight.h"
#include "client/stage/stage.h"

typedef enum drag { DRAG_NONE, DRAG_PAN, DRAG_ORBIT } drag;
/* What a click does. */
typedef enum tool { TOOL_SELECT, TOOL_MEASURE, TOOL_STAND, TOOL_REGION, TOOL_ROUTE } tool;

/* Set the stage and zero the rest. */
typedef struct pilot {
    stage *stage;
    drag drag;
    bool has_camera;
    v3 grabbed;
    double across, upward; /* the cursor */
    double dragged;        /* in heights of the picture, since the press */
    bool stale;            /* the picture needs a new frame */
    bool moved;            /* since the last frame, so that its depths are out of date */
    bool zoomed;           /* `grabbed` is where the wheel last pointed, and the cursor has not moved since */
    bool is_refining;      /* the frame that is being drawn */
    double moved_ms, probed_ms;
    double drawable_ms; /* when there first was something to draw */
    flight flight;
    bool awaits_visit; /* it flies to the selection once that is known */

    bool is_walking;
    tool tool;
    v3 marks[2]; /* what is measured */
    int mark_count;
    region drawn; /* by the clicks so far, for those two tools */
    v3 cursor;    /* the surface under it */
    bool has_pointed, has_cursor, owes_cursor;
    bool is_recording;
    byte_array recording; /* the text of a camera path */
    double recorded_ms;
    failure notice; /* to be shown until it is emptied */
} pilot;

void pilot_free(pilot *p);
/* The camera or the size has been changed. */
void pilot_note_motion(pilot *p);
/* Something else has, and the frame must begin again. */
void pilot_redraw(pilot *p);

void pilot_point(pilot *p, double across, double upward);
/* A press that is released where it began is a click. */
void pilot_press(pilot *p, drag kind);
void pilot_release(pilot *p, bool may_click);
void pilot_wheel(pilot *p, double notches);
/* By radians, about what is grabbed. */
void pilot_turn(pilot *p, double left, double upward);
/* For keys that are held: each of `way` (right, ahead, up), `left` and `upward` is from -1 to 1. */
void pilot_steer(pilot *p, v3 way, double left, double upward, bool is_fast, double seconds);
/* The surface at a place, or else the ground plane. */
v3 pilot_point_at(pilot *p, double across, double upward);

/* Call often. Moves what moves by itself, and says whether a frame is needed. */
bool pilot_advance(pilot *p);
/* Call in place of a frame that is not drawn: it takes in chunks. */
bool pilot_idle(pilot *p, failure *err);
/* Draws a frame or a strip of one. Call the second once the GPU has finished: it says whether there is a new
 * picture. */
bool pilot_draw(pilot *p, failure *err);
bool pilot_drawn(pilot *p);
/* Whether a chunk may be taken in between those two. Only a frame at rest has a time that does not count,
 * and the first must not be held up. */
bool pilot_has_spare_work(const pilot *p);
/* Whether the picture is all that it will be, and every question is answered. */
bool pilot_is_settled(pilot *p);
