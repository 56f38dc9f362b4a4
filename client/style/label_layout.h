/* label_layout.h: lays names along streets in the picture, so that none touches another. No GL. */
#pragma once
#include "common/array.h"
#include "protocol/view.h"

/* In pixels from the lower left. */
typedef struct label_box {
    v3 middle, along; /* the second is a unit, and never points left */
    double half_width, half_height;
} label_box;

typedef ARRAY(label_box) label_boxes;

/* Sets the middle and the direction for a piece of street, or for a point, which gets a level one. Gives the
 * piece's length in the picture, or a negative number if it is out of view. */
double label_project(const frustum *f, v3 from, v3 to, label_box *box);
/* Adds it, unless it would touch one that is there. */
bool label_place(label_boxes *placed, label_box box);
