/* status_text.h: what the window and the browser say about a pilot, in the same words. Release each with
 * free().
 */
#pragma once
#include "client/app/input_controller.h"

/* What a click will do, or what has been measured. May be empty. */
char *status_hint(const input_controller *controller);
/* The coordinates under the cursor. May be empty. */
char *status_coordinates(const input_controller *controller);
/* The data's credit, and whether detail is invented. May be empty. */
char *status_attribution(const input_controller *controller);
/* Lines of a name, a tab and a value. */
char *status_statistics(const input_controller *controller);

/* Radians clockwise from the top of the picture to true north. */
double controller_north(const input_controller *controller);
/* The ends of what is measured, and between them the corner under the higher one, in shares from the lower
 * left. Gives how many there are: 0, 1 or 3. */
int controller_measurement_points(const input_controller *controller, double places[3][2]);
