/* depth_pyramid.h: occlusion culling on the CPU, with a hierarchical depth buffer (Hi-Z). The renderer fills
 * the finest level from a frame's depth buffer. Boxes are then tested against it, both to skip drawing them
 * and to tell the server what it may send late. Each level divides the image into square tiles, and keeps one
 * depth for each. It uses no GL. */
#pragma once
#include "protocol/map_rect.h"
#include "protocol/view.h"

enum {
    DEPTH_PYRAMID_TILE = 4,   /* the side of a tile of level 0, in pixels; each level doubles it */
    DEPTH_PYRAMID_LEVELS = 13 /* enough for one tile to span the largest view, 16384 pixels */
};

/* Start from a zeroed pyramid, and call depth_pyramid_reset before any test. */
typedef struct depth_pyramid {
    frustum frustum;
    int widths[DEPTH_PYRAMID_LEVELS]; /* of each level, in tiles */
    int heights[DEPTH_PYRAMID_LEVELS];
    int levels;          /* 0 while there are no depths, and only the frustum culls */
    float image_size[2]; /* the image's width and height in tiles of level 0, not rounded up */
    size_t starts[DEPTH_PYRAMID_LEVELS]; /* the index in inverse_depths of each level's first tile */
    ARRAY(float) inverse_depths; /* 1 / depth of the farthest pixel in each tile, the bottom row first */
} depth_pyramid;

/* Sets the frustum, and forgets the depths. */
void depth_pyramid_reset(depth_pyramid *pyramid, const frustum *f);
/* Sizes the pyramid for an image of so many pixels, and returns level 0 for the caller to fill. */
float *depth_pyramid_begin(depth_pyramid *pyramid, int width, int height);
/* Builds the coarser levels from level 0. */
void depth_pyramid_end(depth_pyramid *pyramid);

/* Tests the box that three edges span from a corner, which is relative to the eye. The test is conservative:
 * it returns false only if all of the box is occluded or outside the frustum. */
bool depth_pyramid_oriented_box_is_visible(const depth_pyramid *pyramid, v3 corner, const v3 edges[3]);
/* Returns the fraction of the image that the bounding rectangle of such a box covers. */
double depth_pyramid_screen_coverage(const depth_pyramid *pyramid, v3 corner, const v3 edges[3]);

/* Returns a rectangle of the image that contains an axis-aligned box in city coordinates. The image runs from
 * (0, 0) at its lower left to (1, 1). */
map_rect depth_pyramid_screen_rect(const depth_pyramid *pyramid, box3 box);
/* Tests an axis-aligned box in city coordinates, as conservatively as an oriented one. */
bool depth_pyramid_box_is_visible(const depth_pyramid *pyramid, box3 box);
void depth_pyramid_free(depth_pyramid *pyramid);
