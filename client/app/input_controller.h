/* input_controller.h: turns pointer and key input into camera moves, selections and measurements, and decides
 * when the app needs a new frame. The desktop window and the browser both pass their events to it. Named
 * commands are in commands.h. Screen positions run from (0, 0) at the lower left of the image to (1, 1).
 *
 * The main loop calls controller_advance. If that asks for a frame, the loop calls controller_draw, waits for
 * the GPU and calls controller_end_frame. Otherwise it calls controller_idle. While the camera is at rest, a
 * slow frame may be drawn as several horizontal strips, one for each pass of the loop. */
#pragma once
#include "client/app/app.h"
#include "client/camera/flight.h"

typedef enum drag { DRAG_NONE, DRAG_PAN, DRAG_ORBIT } drag;

/* What a click does. */
typedef enum tool {
    TOOL_SELECT,
    TOOL_MEASURE,
    TOOL_STAND,  /* starts walking from there */
    TOOL_REGION, /* adds a point to the region of interest, which drawing styles can emphasise */
    TOOL_ROUTE   /* marks an end of a route to find */
} tool;

/* To make a controller, set `app` and zero the rest. */
typedef struct input_controller {
    viewer_app *app;
    error_message notice; /* why the last command failed, to be shown until it is emptied */

    /* The camera. */
    camera_flight flight;
    double moved_ms; /* when the camera last moved; 0 until it moves after the first frame with no holes */
    bool has_camera; /* a camera has been set; if not, the whole city is framed once it arrives */
    bool is_walking;
    bool awaits_visit; /* the camera is to fly to the selected feature, once the server says where that is */

    /* The pointer. */
    bool has_pointer; /* the pointer has reported a position */
    drag drag;
    double cursor_x;
    double cursor_y;
    double drag_length; /* since the press, in heights of the image */
    v3 grabbed;         /* the point in the city that a drag or the wheel acts on */
    bool is_zooming;    /* the wheel set `grabbed`, and neither pointer nor keys have moved since */

    /* The point in the city under the cursor, for the status text. */
    bool has_cursor_point;
    bool is_cursor_point_stale;
    v3 cursor_point;
    double cursor_read_ms; /* when it was last read from the depth buffer */

    /* Frames. */
    double drawable_ms; /* when there first was something to draw */
    bool needs_frame;
    bool is_depth_stale;    /* the camera has moved since the last frame */
    bool is_drawing_strips; /* the current frame is drawn in strips */

    /* Tools. */
    tool tool;
    region sketch;  /* the clicks so far of TOOL_REGION or TOOL_ROUTE */
    v3 measured[2]; /* the ends of the measurement */
    int measured_count;

    /* Recording a camera path. */
    bool is_recording;
    byte_array recording; /* CSV, as path_open reads it */
    double recorded_ms;   /* when its last line was added */
} input_controller;

void controller_free(input_controller *controller);
/* Asks for a new frame because the camera or the size of the view has changed. */
void controller_view_changed(input_controller *controller);
/* Asks for a new frame for any other reason. A frame that is being drawn in strips starts again. */
void controller_redraw(input_controller *controller);

/* Moves the cursor. During a drag, that moves the camera. */
void controller_move_cursor(input_controller *controller, double screen_x, double screen_y);
/* Begins a drag, which grabs the point under the cursor. */
void controller_press(input_controller *controller, drag kind);
/* Ends the drag. If `may_click`, a DRAG_PAN that has hardly moved is a click of the current tool. */
void controller_release(input_controller *controller, bool may_click);
/* Zooms toward the cursor for positive notches, or steps forward if the user is walking. */
void controller_wheel(input_controller *controller, double notches);
/* Rotates the camera by radians to the left and up, about the grabbed point or, if walking, on the spot. */
void controller_rotate(input_controller *controller, double yaw, double pitch);
/* Moves and rotates the camera for keys that have been held for `seconds`. `direction` is right, ahead and
 * up, `yaw` is to the left and `pitch` is up, each from -1 to 1. */
void controller_steer(input_controller *controller, v3 direction, double yaw, double pitch, bool is_fast,
                      double seconds);
/* Returns the surface point that the last frame showed at a screen position. If it showed no surface there,
 * returns a point on or toward the ground plane. */
v3 controller_point_at(input_controller *controller, double screen_x, double screen_y);

/* Advances flights and timers, passes the view to the connection, and returns whether a frame is needed. */
bool controller_advance(input_controller *controller);
/* Loads waiting chunks (compressed payloads of the city) when no frame is needed. */
bool controller_idle(input_controller *controller, error_message *err);
/* Draws a frame, or one strip of a frame. */
bool controller_draw(input_controller *controller, error_message *err);
/* Ends what controller_draw began, once the GPU has finished. Returns whether a new image is ready. */
bool controller_end_frame(input_controller *controller);
/* Returns true if there are waiting chunks that may be loaded while the GPU draws. That is allowed only at
 * rest, when the frame's time is not reported to the server. It is never allowed during strips, or before a
 * frame has shown all of the view. */
bool controller_has_spare_work(const input_controller *controller);
/* Returns true if both hold: the image is final, apart from moving people and cars, and every query has its
 * result. */
bool controller_is_settled(input_controller *controller);
