/* flight.h: a smooth way from one camera to another. No clock. */
#pragma once
#include "protocol/view.h"

/* A zeroed one has landed. */
typedef struct camera_flight {
    camera from, to;
    double start_ms, duration_ms;
} camera_flight;

camera_flight flight_start(const camera *from, const camera *to, double now_ms);
/* False once it has landed. */
bool flight_advance(camera_flight *f, double now_ms, camera *out);
/* Shows a box with some of its surroundings, from the side that the view is on. */
camera camera_showing(const view *v, box3 box);
/* Radians clockwise from +y. */
double camera_heading(const camera *c);
