/* sight.h: what can still be seen in a view, past what has been drawn. No GL. */
#pragma once
#include "protocol/area.h"
#include "protocol/view.h"

/* Pixels to the side of a tile. */
enum { SIGHT_TILE = 4, SIGHT_LEVELS = 13 };

/* A zeroed one has no view. */
typedef struct sight {
    frustum frustum;
    int widths[SIGHT_LEVELS], heights[SIGHT_LEVELS], levels; /* 0 levels while nothing hides anything */
    float across, upward;                                    /* tiles in the picture */
    size_t starts[SIGHT_LEVELS];
    ARRAY(float) nearness; /* a pyramid of the least 1 / depth in each tile, bottom row first */
} sight;

void sight_reset(sight *s, const frustum *f);
/* Gives the tiles of a picture of this size to be filled, and takes them once they are. */
float *sight_begin(sight *s, int width, int height);
void sight_end(sight *s);
/* For the box with this corner, counted from the eye, and these edges. False only if no part can be seen. */
bool sight_sees_edges(const sight *s, v3 corner, const v3 edges[3]);
/* About how much of the picture such a box covers, from 0 to 1. */
double sight_share(const sight *s, v3 corner, const v3 edges[3]);
/* A part of the picture that holds the box, in shares from its lower left. */
area sight_bounds(const sight *s, box3 box);
bool sight_sees(const sight *s, box3 box);
void sight_free(sight *s);
