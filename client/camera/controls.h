/* controls.h: how the mouse and the keys move a camera, as in a map. No window and no GL.
 * Places in the picture are shares of it, from its lower left. */
#pragma once
#include "protocol/view.h"

/* Where the ray through a place meets the level `height`, or a point some way along it where it does not. */
v3 controls_ground_point(const view *v, double across, double upward, double height);
/* Slides the camera level, so that `grabbed` lies under that place. */
void controls_pan(view *v, v3 grabbed, double across, double upward);
/* Turns the camera about `pivot`, by radians to the left and upward. It stops short of straight up and down.
 */
void controls_orbit(camera *c, v3 pivot, double left, double upward);
/* Moves toward `point` for positive notches of the wheel, and keeps it where it is in the picture. */
void controls_zoom(camera *c, v3 point, double notches);
/* Moves by metres to the right, ahead and up. */
void controls_fly(view *v, v3 move);
