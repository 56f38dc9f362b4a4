/* relief.h: a relief tile in memory. Relief is the far-field form of a city: height-field tiles that are
 * filtered as the mipmaps of a texture are. The builder fills a tile, relief_codec.h encodes and decodes it,
 * and a client draws it.
 *
 * Each texel describes the ground, and above it the canopy, which is everything that stands there, buildings
 * as well as trees. The canopy is one column in each texel. The column has a height, the fraction of the
 * texel that it covers, and an area of walls. docs/level-of-detail.md#relief says how a tile is made and
 * drawn, and docs/chunks.md#relief how it is coded. */
#pragma once
#include "common/wire.h"

/* The units and limits of the format. */
enum {
    RELIEF_SIDE = 128,         /* the texels along a tile that is not cropped */
    RELIEF_FULL = 16,          /* fractions are stored in 16ths, so this is the whole */
    RELIEF_HEIGHT_UNITS = 64,  /* a unit of height is a texel's width divided by this */
    RELIEF_WALL_UNITS = 32,    /* the scale of RELIEF_INNER_WALLS */
    RELIEF_NORMAL_UNITS = 127, /* the length of a unit normal */
    RELIEF_MAX_HEIGHT = 32000, /* the greatest RELIEF_HEIGHT, which fits 16 signed bits */
    RELIEF_MAX_WALLS = 4000,   /* the greatest RELIEF_INNER_WALLS */
};

/* The channels, in the order in which they are coded. A colour is a luma and a blue and a red chroma from 0
 * to 255, as in JPEG. Reflectance is that of a material. EAST and NORTH are components of the mean normal. */
typedef enum relief_channel {
    RELIEF_COVER,  /* the fraction of the texel that the canopy covers */
    RELIEF_HEIGHT, /* the canopy's height above the ground */
    /* The density of the walls that the differences in height between texels do not account for. It is
     * RELIEF_WALL_UNITS times sqrt(wall area / canopy volume), with both measured in texels. */
    RELIEF_INNER_WALLS,
    RELIEF_ROOF_LUMA,
    RELIEF_ROOF_BLUE,
    RELIEF_ROOF_RED,
    RELIEF_ROOF_EAST,
    RELIEF_ROOF_NORTH,
    RELIEF_WALL_LUMA,
    RELIEF_WALL_BLUE,
    RELIEF_WALL_RED,
    RELIEF_WALL_REFLECTANCE,
    RELIEF_TEXTURED, /* the fraction of the canopy that is textured, and so has light and shade of its own */
    RELIEF_GROUND_COVER, /* of the area that the canopy leaves open, the fraction that has any ground */
    RELIEF_GROUND_LUMA,
    RELIEF_GROUND_BLUE,
    RELIEF_GROUND_RED,
    RELIEF_GROUND_EAST,
    RELIEF_GROUND_NORTH,
    RELIEF_GROUND_REFLECTANCE,
    RELIEF_GROUND_TEXTURED,
    /* Each of the last two is a feature_type. Only scenarios (files of styles) need them, so they are sent
     * separately. */
    RELIEF_CANOPY_TYPE,
    RELIEF_GROUND_TYPE,
    RELIEF_CHANNELS
} relief_channel;

/* A tile, cropped to the texels that show anything. Rows run from the south, and each row from the west. */
typedef struct relief_tile {
    float texel_size;  /* the width of a texel, in metres */
    int64_t corner[2]; /* the south-west corner, in texels from the origin of the CRS */
    int width;         /* the texels from west to east, at most RELIEF_SIDE */
    int height;        /* the texels from south to north, at most RELIEF_SIDE */
    /* Within a node, city objects are picked and coloured by an index, and each texel of a tile has such an
     * index too. This is the index of the first texel; the others follow in order. */
    uint16_t first_feature;
    /* The ground's height is a coarser grid, with a line every 2^ground_shift texels and one along each far
     * edge. */
    int ground_shift;
    ARRAY(int32_t) ground_heights; /* at the points of that grid, in units of height above the CRS's zero */
    int16_t *channels[RELIEF_CHANNELS]; /* each is NULL or has a value for each texel; the tile owns them */
} relief_tile;

/* Returns the number of points of the ground height grid along a side of this many texels. */
static inline int relief_ground_grid_size(const relief_tile *tile, int texels) {
    return ((texels - 1) >> tile->ground_shift) + 2;
}

/* Returns the ground's height, in units of height, by bilinear interpolation. x and y are texels from the
 * corner. */
double relief_ground_at(const relief_tile *tile, double x, double y);
/* Returns the bytes that the tile counts for against a client's cache budget. */
size_t relief_memory(const relief_tile *tile);
/* Frees the tile's arrays, and zeroes it. */
void relief_free(relief_tile *tile);
