/* flight.h: animates the camera from one pose to another, for commands such as flying to a search result. The
 * caller passes in the time. */
#pragma once
#include "protocol/view.h"

typedef struct camera_flight {
    camera from;
    camera to;
    double start_ms;
    double duration_ms; /* 0 when no flight is in progress; set it to 0 to cancel one */
} camera_flight;

/* Returns a flight that starts now. It takes from half a second to two, depending on the distance. */
camera_flight flight_start(const camera *from, const camera *to, double now_ms);
/* Writes the camera for this moment and returns true. The call that ends the flight writes exactly `to`. With
 * no flight in progress, it writes nothing and returns false. */
bool flight_advance(camera_flight *flight, double now_ms, camera *out);
/* Returns a camera that looks down on a box and some of its surroundings, with the view's present heading. */
camera camera_showing(const view *v, box3 box);
/* Returns the direction that a camera faces, in radians clockwise from +y. */
double camera_heading(const camera *c);
