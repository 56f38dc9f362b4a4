/* relief.h: a relief tile, which is a square of a city filtered as a texture is.
 *
 * Each texel describes the ground, and above it a canopy: everything that stands there, as one column with a
 * height, the share of the texel that it covers, and the area of its walls. docs/level-of-detail.md says how
 * a tile is made and drawn, and docs/chunks.md how it is coded. */
#pragma once
#include "common/wire.h"

enum {
    RELIEF_SIDE = 128,        /* texels along a whole tile */
    RELIEF_FULL = 16,         /* a share of 1 */
    RELIEF_HEIGHT_UNITS = 64, /* in a texel's width */
    RELIEF_WALL_UNITS = 32, /* in the square root of a square texel of wall for each cubic texel of canopy */
    RELIEF_NORMAL_UNITS = 127,
    RELIEF_MAX_HEIGHT = 32000,
    RELIEF_MAX_WALLS = 4000,
};

/* Colours are luma and two chromas as in JPEG, from 0 to 255, and reflectance is that of a material. */
typedef enum relief_channel {
    RELIEF_COVER,  /* the share that the canopy covers */
    RELIEF_HEIGHT, /* of the canopy above the ground */
    /* The wall that the steps from texel to texel do not account for, by the canopy's volume. */
    RELIEF_INNER_WALLS,
    RELIEF_ROOF_LUMA,
    RELIEF_ROOF_BLUE,
    RELIEF_ROOF_RED,
    RELIEF_ROOF_EAST, /* of the mean normal */
    RELIEF_ROOF_NORTH,
    RELIEF_WALL_LUMA,
    RELIEF_WALL_BLUE,
    RELIEF_WALL_RED,
    RELIEF_WALL_REFLECTANCE,
    RELIEF_TEXTURED,     /* the share that is textured, and so has light and shade of its own */
    RELIEF_GROUND_COVER, /* of what the canopy leaves open, the share where the city has ground */
    RELIEF_GROUND_LUMA,
    RELIEF_GROUND_BLUE,
    RELIEF_GROUND_RED,
    RELIEF_GROUND_EAST,
    RELIEF_GROUND_NORTH,
    RELIEF_GROUND_REFLECTANCE,
    RELIEF_GROUND_TEXTURED,
    /* A feature_type each. Only scenarios need them, so they travel in a chunk of their own. */
    RELIEF_CANOPY_TYPE,
    RELIEF_GROUND_TYPE,
    RELIEF_CHANNELS
} relief_channel;

/* A tile is cropped to what it shows. Rows run from the south. */
typedef struct relief_tile {
    float texel;       /* metres */
    int64_t corner[2]; /* the south-west one, in texels from the origin of the CRS */
    int width, height;
    uint16_t first_feature; /* the local feature of the first texel; each texel is one */
    /* The ground's height is known at posts, which stand every 2^ground_shift texels and along the far edges.
     */
    int ground_shift;
    ARRAY(int32_t) ground_heights;      /* height units above the CRS's zero */
    int16_t *channels[RELIEF_CHANNELS]; /* owned: a value for each texel, or NULL */
} relief_tile;

/* Along a side of so many texels. */
static inline int relief_ground_grid_size(const relief_tile *t, int texels) {
    return ((texels - 1) >> t->ground_shift) + 2;
}

/* In height units, at a place in texels from the corner. */
double relief_ground_at(const relief_tile *t, double x, double y);
/* What counts against a cache budget. */
size_t relief_memory(const relief_tile *t);
void relief_free(relief_tile *t);
