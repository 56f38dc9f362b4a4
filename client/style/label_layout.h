/* label_layout.h: positions the names of streets and landmarks on the screen so that none overlaps another.
 * Layout is greedy: the renderer offers labels in order of importance, and each is kept if its space is free.
 */
#pragma once
#include "common/array.h"
#include "protocol/view.h"

/* A rotated rectangle, in pixels from the lower left of the image. */
typedef struct label_box {
    v3 centre;
    v3 direction; /* the unit direction of the text; it never points left, so that text is not upside down */
    double half_width, half_height;
} label_box;

typedef ARRAY(label_box) label_boxes;

/* Projects a segment of a street, and sets the box's centre and direction. If `from` equals `to`, the box is
 * horizontal. Returns the segment's approximate length in pixels, or a negative number if its midpoint is out
 * of view. */
double label_project(const frustum *f, v3 from, v3 to, label_box *box);
/* Adds the box and returns true, unless it would overlap one that is in the list. */
bool label_add_if_free(label_boxes *placed, label_box box);
