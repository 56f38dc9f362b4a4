/* sums.h: the texels of a relief tile while it is being built, as sums that can be filtered.
 *
 * Relief is the height field that draws a city's far field. A texel has two layers: the ground, and the
 * *canopy*, which is the buildings, plants and all else that stands on it. top_view.h fills the sums from
 * features, and tile.h turns them into the channels that are sent.
 *
 * Every sum is per unit of ground area, and attributes are premultiplied by the area that they describe, as
 * colours are by alpha. So a coarser texel is simply the mean of the four within it, as in a mipmap. */
#pragma once
#include "common/array.h"
#include "protocol/map_rect.h"

/* Colours and reflectances are from 0 to 255, and the components of normals in RELIEF_NORMAL_UNITS.
 * top_sums.c and tile.c rely on the order within each group. */
typedef enum sum_kind {
    /* The first is the fraction of the texel that the canopy covers. The others are means over the canopy,
     * times that fraction. */
    SUM_COVER,
    SUM_HEIGHT, /* metres above the ground */
    SUM_ROOF_RED,
    SUM_ROOF_GREEN,
    SUM_ROOF_BLUE,
    SUM_ROOF_EAST, /* the normal */
    SUM_ROOF_NORTH,
    SUM_TEXTURED, /* 1 where the surface is textured */

    /* The first is the area of exposed walls. The others are means over those walls, times that area. */
    SUM_WALLS,
    SUM_WALL_RED,
    SUM_WALL_GREEN,
    SUM_WALL_BLUE,
    SUM_WALL_REFLECTANCE,

    /* The first is the fraction where open ground shows. The others are means over that ground, times that
     * fraction. */
    SUM_GROUND,
    SUM_GROUND_RED,
    SUM_GROUND_GREEN,
    SUM_GROUND_BLUE,
    SUM_GROUND_REFLECTANCE,
    SUM_GROUND_EAST,
    SUM_GROUND_NORTH,
    SUM_GROUND_TEXTURED,

    /* The fraction that is counted both as ground and as canopy, because a tall building that finer tiles
     * kept as a mesh was later drawn over the ground. */
    SUM_BURIED,

    /* The first is the fraction where the ground's elevation is known. The second is the mean elevation in
     * metres, times that fraction. */
    SUM_ELEVATION_KNOWN,
    SUM_ELEVATION,

    /* The fraction of the ground that the canopy occludes, seen along PROBE_SLOPE. It comes from a few random
     * rays, so only its mean over many texels is accurate. */
    SUM_OCCLUDED,
    SUMS
} sum_kind;

/* The slope of the rays that measure occlusion: tan(35 degrees), about the angle of a view of a whole
 * city. */
#define PROBE_SLOPE 0.7f

/* The one feature that represents a texel's canopy, or its ground, for picking, colouring and filtering. */
typedef struct dominant_feature {
    uint32_t feature; /* identifies the feature: its spool_entry.first_entry */
    float weight;     /* the visible area of all features that it was chosen from; 0 if there are none */
    uint8_t type;     /* a feature_type */
} dominant_feature;

typedef struct texel_sums {
    float sum[SUMS];
    dominant_feature canopy;
    dominant_feature ground;
} texel_sums;

/* A rectangle of texels, on a grid that is anchored to the CRS. */
typedef struct sum_grid {
    double texel;       /* the width of a texel, in metres */
    int64_t corner[2];  /* the south-west one, in texels from the origin of the CRS */
    int width;          /* the number of columns */
    int height;         /* the number of rows */
    texel_sums *texels; /* in rows from the south; release with free() */
} sum_grid;

/* Totals over a part of a grid. Areas are in square texels. */
typedef struct sum_totals {
    double cover;       /* the canopy's area; never quite 0, so that it is safe to divide by */
    double ground;      /* the area of open ground */
    double occluded;    /* the area of SUM_OCCLUDED */
    double mean_height; /* of the canopy, in texels */
} sum_totals;

/* Returns the smallest grid of empty texels, `texel` metres wide, that covers a rectangle. It has at least
 * one texel. */
sum_grid sum_grid_create(map_rect covered, double texel);
/* Returns the rectangle that the grid's texels cover, in metres. */
map_rect sum_grid_rect(const sum_grid *grid);
/* Adds the part of `from` that lies within `to`. The texels of `to` must be as wide as those of `from`, or
 * twice as wide. */
void sum_grid_add(sum_grid *to, const sum_grid *from);
/* Totals the first `columns` texels of the first `rows` rows. */
sum_totals sum_grid_totals(const sum_grid *grid, int columns, int rows);
