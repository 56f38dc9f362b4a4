/* canopy_boxes.h: cuts a tile's canopy into a few boxes, so that no rays are cast over its empty parts. No
 * GL. */
#pragma once
#include "common/array.h"

#include <stdbool.h>

/* Texels to the side of the squares that boxes are made of. */
enum { CANOPY_SQUARE = 4 };
/* Leaves of one tree. shaders/canopy.vert has the same number. */
enum { CANOPY_MAX_BOXES = 32 };

/* A node of a k-d tree, whose first is its root. */
typedef struct canopy_box {
    int min[2], max[2]; /* in squares */
    float bottom, top;  /* in texels */
    /* Of a box that is cut in two: the axis, the square at which the second part starts, and the index of the
     * first part, which the second follows. That index is 0 in a leaf. */
    int axis, cut, parts;
} canopy_box;

typedef ARRAY(canopy_box) canopy_box_array;

/* The heights between which a square's canopy and the ground under it lie. The top is 0 where it has none. */
typedef struct canopy_square {
    float bottom, top;
} canopy_square;

/* Empty if every square is. */
canopy_box_array canopy_boxes_find(const canopy_square *squares, int columns, int rows);
/* Appends the leaves from back to front, for an eye at this place in texels. */
void canopy_boxes_order(const canopy_box_array *tree, double x, double y, canopy_box_array *out);
