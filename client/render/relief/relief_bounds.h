/* relief_bounds.h: where a relief tile lies and what it has, which all that draws it goes by. No GL. */
#pragma once
#include "client/stream/queries.h"
#include "protocol/codec/relief.h"

/* RGBA images of the tile's size. The first is always there; shaders/relief.glsl says what each holds. */
enum { LAYER_MARKS, LAYER_ROOFS, LAYER_WALLS, CANOPY_LAYERS = 2, GROUND_LAYERS = 2 };

/* Heights are in texels above the tile's lowest post. */
typedef struct relief_bounds {
    v3 origin;    /* metres: the south-west corner, at the height of the lowest post */
    double texel; /* metres */
    int width, height;
    int32_t lowest;               /* that post, in the tile's height units */
    float ground_top, canopy_top; /* the second is 0 where nothing stands */
    float tallest;                /* of the canopy, above its own ground */
    int ground_layer;             /* the first of them, or 0 for a tile with no ground */
} relief_bounds;

/* `paints` has one for each texel, or is NULL. */
relief_bounds relief_bounds_of(const relief_tile *t, const uint32_t *paints);

/* From the tile's height units. */
static inline float relief_bounds_height(const relief_bounds *s, double height_units) {
    return (float)((height_units - s->lowest) / RELIEF_HEIGHT_UNITS);
}

/* Of the canopy, as a filter leaves it. */
static inline int cover_at(const relief_tile *t, const uint32_t *texel_paints, size_t texel) {
    return texel_paints && feature_colour_hides(texel_paints[texel]) ? 0 : t->channels[RELIEF_COVER][texel];
}

static inline uint32_t byte_of(int value) {
    return (uint32_t)(value < 0 ? 0 : value > 255 ? 255 : value);
}

static inline uint32_t word_of(int first, int second, int third, int fourth) {
    return byte_of(first) | byte_of(second) << 8 | byte_of(third) << 16 | byte_of(fourth) << 24;
}
