/* paint.h: makes grids from boxes that are painted over each other. */
#pragma once
#include "server/builder/nut/transform.h"

/* A link with no pose must hold whole tiles. */
typedef struct nut_fill {
    nut_box box;
    nut_cell cell;
} nut_fill;

/* Adds a grid that is painted with the strokes in order, and gives a link to it. Further grids are nested in
 * it where one would need too many cells, or would cut through a shape or a tile. */
nut_cell nut_paint(nut *n, const int size[3], const nut_fill *strokes, size_t count);
