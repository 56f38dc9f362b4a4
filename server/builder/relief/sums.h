/* sums.h: what a square of the map holds, as sums over its area.
 *
 * Every sum is for each unit of ground. So the sums of a coarser texel are the means of those within it,
 * which is what makes a relief filter as a texture does. */
#pragma once
#include "common/array.h"
#include "protocol/map_rect.h"

typedef enum sum_kind {
    SUM_COVER, /* the share that the canopy covers. The next are each a mean over the canopy, times this */
    SUM_HEIGHT,
    SUM_ROOF_RED,
    SUM_ROOF_GREEN,
    SUM_ROOF_BLUE,
    SUM_ROOF_EAST,
    SUM_ROOF_NORTH,
    SUM_TEXTURED,
    SUM_WALLS, /* the area of the walls that can be seen; and means over those, times this */
    SUM_WALL_RED,
    SUM_WALL_GREEN,
    SUM_WALL_BLUE,
    SUM_WALL_REFLECTANCE,
    SUM_GROUND, /* the share where open ground shows; and means over that, times this */
    SUM_GROUND_RED,
    SUM_GROUND_GREEN,
    SUM_GROUND_BLUE,
    SUM_GROUND_REFLECTANCE,
    SUM_GROUND_EAST,
    SUM_GROUND_NORTH,
    SUM_GROUND_TEXTURED,
    SUM_BURIED,   /* open ground that towers cover, which were added later */
    SUM_SURVEYED, /* the share where the height of the ground is known; and that height, times this */
    SUM_ELEVATION,
    SUM_HIDDEN, /* the share of the ground that the canopy hides from PROBE_SLANT. Only means of many are true
                 */
    SUMS
} sum_kind;

/* The rise for each metre along the ground: 35 degrees, from which whole cities are mostly seen. */
#define PROBE_SLANT 0.7f

/* The feature that stands for a texel's canopy, or for its ground. */
typedef struct dominant_feature {
    uint32_t feature;
    float weight; /* 0 where there is none */
    uint8_t type;
} dominant_feature;

typedef struct texel_sums {
    float sum[SUMS];
    dominant_feature canopy, ground;
} texel_sums;

/* A zeroed one has no texels. Rows run from the south. */
typedef struct sum_grid {
    double texel;      /* metres */
    int64_t corner[2]; /* in texels from the origin of the CRS */
    int width, height;
    texel_sums *texels; /* owned */
} sum_grid;

/* The empty texels that reach into an area. */
sum_grid sum_grid_create(map_rect over, double texel);
map_rect sum_grid_rect(const sum_grid *g);
/* Adds what lies within `to`, whose texels are the same size as those of `from` or twice as wide. */
void sum_grid_add(sum_grid *to, const sum_grid *from);
