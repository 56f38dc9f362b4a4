/* canopy_cells.h: a tile's canopy, laid out for shaders/canopy.frag to cast rays through. No GL. */
#pragma once
#include "client/render/relief/canopy_boxes.h"
#include "client/render/relief/relief_bounds.h"

typedef struct canopy_cells {
    /* Four for each cell, of which there is one more each way than texels. By bytes, they hold: the heights
     * of its four columns; their covers; the ground's height, in two, and its two slopes; the inner walls and
     * three ceilings. */
    u32_array words;
    canopy_box_array boxes;
} canopy_cells;

/* Of a tile whose shape has a canopy. `paints` has one for each texel, or is NULL. Free the two arrays. */
canopy_cells canopy_cells_make(const relief_tile *t, const relief_bounds *s, const uint32_t *paints);
