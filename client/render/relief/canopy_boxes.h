/* canopy_boxes.h: encloses the canopy of a relief tile in a few tight boxes. A relief tile is one piece of
 * the far-field height field, and its canopy is the buildings and all else that stands on its ground. Only
 * the boxes are rasterised, so that few rays are cast over the tile's empty parts. No GL. */
#pragma once
#include "common/array.h"

#include <stdbool.h>

/* Boxes are aligned to a grid of squares, of this many texels a side. */
enum { CANOPY_SQUARE = 4 };
/* The boxes are the leaves of a k-d tree, which has at most this many. They are drawn from one uniform array
 * in shaders/canopy.vert. */
enum { CANOPY_MAX_BOXES = 32 };

/* A node of a k-d tree. The root is the first in its array. */
typedef struct canopy_box {
    int min[2], max[2]; /* x and y in squares; `max` is exclusive */
    float bottom, top;  /* z in texel widths */
    int first_child;    /* an index, with the second child right after it; or 0 in a leaf */
    int split_axis;
    int split; /* where the plane between the children cuts `split_axis`, in squares */
} canopy_box;

typedef ARRAY(canopy_box) canopy_box_array;

/* The vertical extent of part of a canopy, from its lowest ground to its highest top, in texel widths. */
typedef struct height_range {
    float bottom;
    float top; /* 0 where there is no canopy */
} height_range;

/* Builds the tree over a grid of squares. It has no nodes if every square is empty. The caller frees it. */
canopy_box_array canopy_boxes_build(const height_range *squares, int columns, int rows);
/* Appends the leaves to `out` from back to front, for an eye at (x, y) in texels. */
void canopy_boxes_back_to_front(const canopy_box_array *tree, double x, double y, canopy_box_array *out);
