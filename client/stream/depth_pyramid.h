/* depth_pyramid.h: what can still be seen in a view, past what has been drawn. No GL. */
#pragma once
#include "protocol/map_rect.h"
#include "protocol/view.h"

/* Pixels to the side of a tile. */
enum { DEPTH_PYRAMID_TILE = 4, DEPTH_PYRAMID_LEVELS = 13 };

/* A zeroed one has no view. */
typedef struct depth_pyramid {
    frustum frustum;
    int widths[DEPTH_PYRAMID_LEVELS], heights[DEPTH_PYRAMID_LEVELS],
        levels;           /* 0 levels while nothing hides anything */
    float across, upward; /* tiles in the picture */
    size_t starts[DEPTH_PYRAMID_LEVELS];
    ARRAY(float) inverse_depths; /* a pyramid of the least 1 / depth in each tile, bottom row first */
} depth_pyramid;

void depth_pyramid_reset(depth_pyramid *pyramid, const frustum *f);
/* Gives the tiles of a picture of this size to be filled, and takes them once they are. */
float *depth_pyramid_begin(depth_pyramid *pyramid, int width, int height);
void depth_pyramid_end(depth_pyramid *pyramid);
/* For the box with this corner, counted from the eye, and these edges. False only if no part can be seen. */
bool depth_pyramid_oriented_box_is_visible(const depth_pyramid *pyramid, v3 corner, const v3 edges[3]);
/* About how much of the picture such a box covers, from 0 to 1. */
double depth_pyramid_screen_coverage(const depth_pyramid *pyramid, v3 corner, const v3 edges[3]);
/* A part of the picture that holds the box, in shares from its lower left. */
map_rect depth_pyramid_screen_rect(const depth_pyramid *pyramid, box3 box);
bool depth_pyramid_box_is_visible(const depth_pyramid *pyramid, box3 box);
void depth_pyramid_free(depth_pyramid *pyramid);
