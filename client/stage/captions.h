/* captions.h: what the window and the browser say about a pilot, in the same words. Release each with free().
 */
#pragma once
#include "client/stage/pilot.h"

/* What a click will do, or what has been measured. May be empty. */
char *caption_hint(const pilot *p);
/* The coordinates under the cursor. May be empty. */
char *caption_place(const pilot *p);
/* The data's credit, and whether detail is invented. May be empty. */
char *caption_credit(const pilot *p);
/* Lines of a name, a tab and a value. */
char *caption_figures(const pilot *p);

/* Radians clockwise from the top of the picture to true north. */
double pilot_north(const pilot *p);
/* The ends of what is measured, and between them the corner under the higher one, in shares from the lower
 * left. Gives how many there are: 0, 1 or 3. */
int pilot_marks(const pilot *p, double places[3][2]);
