/* status_text.h: the texts and overlays that show an input controller's state. The desktop window and the
 * browser both use them, and so say the same words. Release each text with free(). */
#pragma once
#include "client/app/input_controller.h"

/* Returns what a click will do, or what has been measured. It may be empty. */
char *status_hint(const input_controller *controller);
/* Returns the coordinates under the cursor. It may be empty. */
char *status_coordinates(const input_controller *controller);
/* Returns the data's attribution, and a warning if the facades are generated. It may be empty. */
char *status_attribution(const input_controller *controller);
/* Returns the last frame's statistics, as lines of a name, a tab and a value. */
char *status_statistics(const input_controller *controller);

/* Returns the angle for a compass: radians clockwise from the top of the image to true north. */
double controller_north(const input_controller *controller);
/* Writes the screen positions of a measurement, from (0, 0) at the lower left to (1, 1), and returns how many
 * there are. With both ends known there are 3: one end, a corner, and the other end. The corner is below the
 * higher end and level with the lower. With one end known there is 1. The result is 0 if no end is known, or
 * if any of the points is behind the eye. */
int controller_measurement_points(const input_controller *controller, double screen[3][2]);
