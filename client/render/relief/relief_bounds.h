/* relief_bounds.h: the position and extent of a relief tile, and helpers for the files that prepare one for
 * drawing. Relief is the far-field form of a city: square tiles of a height field, each with a ground and a
 * canopy, which is the buildings and all else that stands on the ground, as one column for each texel. No GL.
 *
 * Throughout this folder, `texel_colours` is NULL or has one value for each texel. The value is the colour
 * that a selection or a legend assigns to the texel, or else marks it as hidden by a filter.
 * client/stream/queries.h defines the encoding. */
#pragma once
#include "client/stream/queries.h"
#include "protocol/codec/relief.h"

/* `ground_top`, `canopy_top` and `tallest_column` are in texel widths. The two tops are measured from the
 * origin. */
typedef struct relief_bounds {
    v3 origin;            /* metres: the south-west corner, at the height of the lowest ground */
    double texel_size;    /* metres */
    int width, height;    /* texels along x and y */
    int32_t min_ground;   /* the lowest ground, in RELIEF_HEIGHT_UNITS to a texel width */
    float ground_top;     /* 0 if the ground is level */
    float canopy_top;     /* no column is higher; 0 if the tile has no canopy */
    float tallest_column; /* the height of the tallest column above its own ground */
    int ground_layer;     /* the ground's first layer in relief_layers.h, or 0 if there is no ground */
} relief_bounds;

/* Measures a tile. Columns that a filter hides do not count. */
relief_bounds relief_bounds_compute(const relief_tile *tile, const uint32_t *texel_colours);

/* Converts a ground height from the tile's stored units, of which a texel width has RELIEF_HEIGHT_UNITS, to
 * texel widths above the origin. */
static inline float relief_bounds_height(const relief_bounds *bounds, double height_units) {
    return (float)((height_units - bounds->min_ground) / RELIEF_HEIGHT_UNITS);
}

/* Returns the fraction of a texel that the canopy covers, up to RELIEF_FULL, or 0 if a filter hides it. */
static inline int visible_cover(const relief_tile *tile, const uint32_t *texel_colours, size_t texel) {
    if (texel_colours && feature_colour_hides(texel_colours[texel])) return 0;
    return tile->channels[RELIEF_COVER][texel];
}

static inline uint32_t clamp_to_byte(int value) {
    if (value < 0) return 0;
    return value > 255 ? 255 : (uint32_t)value;
}

/* Packs four values into a word, from its low byte up. Each is clamped to a byte. */
static inline uint32_t pack_bytes(int first, int second, int third, int fourth) {
    return clamp_to_byte(first) | clamp_to_byte(second) << 8 | clamp_to_byte(third) << 16 |
           clamp_to_byte(fourth) << 24;
}
