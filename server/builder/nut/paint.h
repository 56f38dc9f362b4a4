/* paint.h: builds the grids of a non-uniform texture (NUT: a building as nested grids, see nut.h) from a list
 * of boxes, in which later boxes overwrite earlier ones. A wall with a niche is a solid box followed by an
 * empty one. This is how the generators and .nut files describe buildings. */
#pragma once
#include "server/builder/nut/transform.h"

/* A box and what fills it. If that is a reference to a grid, the box must hold whole copies (tiles) of the
 * grid, unless the reference has a pose, which lets the box clip them. */
typedef struct nut_fill {
    nut_box box;
    nut_cell cell;
} nut_fill;

/* Initialises a fill from its ranges along x, y and z, and its cell. */
#define NUT_FILL(x0, x1, y0, y1, z0, z1, content)                                                            \
    { .box = {{x0, y0, z0}, {x1, y1, z1}}, .cell = (content) }

/* Adds a grid of this size that has the fills applied in order, and returns a reference to it. Further grids
 * are nested in it where one grid would need too many cells, or would cut through a shape or a tile. If the
 * NUT runs out of grids or poses, cells are left empty, and nut_check fails. */
nut_cell nut_paint(nut *n, const int size[3], const nut_fill *fills, size_t count);
