/* controls.h: the camera moves of a map viewer: pan, orbit, zoom and fly. They are pure geometry, and
 * client/app/input_controller.h maps the pointer and the keys to them. Screen positions run from (0, 0) at
 * the lower left of the image to (1, 1). */
#pragma once
#include "protocol/view.h"

/* Returns where the ray through a screen position meets the horizontal plane at `height`. For a ray that only
 * grazes the plane or misses it, returns a point at a limited distance along the ray. */
v3 controls_ground_point(const view *v, double screen_x, double screen_y, double height);
/* Moves the camera horizontally, so that the point `grabbed` lies under a screen position. */
void controls_pan(view *v, v3 grabbed, double screen_x, double screen_y);
/* Rotates the camera about `pivot`, by `yaw` radians to the left and `pitch` radians up. It stops just short
 * of looking straight up or down. */
void controls_orbit(camera *c, v3 pivot, double yaw, double pitch);
/* Moves toward `point` for positive notches of the mouse wheel. The point stays where it is on the screen. */
void controls_zoom(camera *c, v3 point, double notches);
/* Moves by metres: move.x to the right, move.y along the line of sight, and move.z vertically. */
void controls_fly(view *v, v3 move);
