#include "client/render/relief/relief_layers.h"

#include "protocol/material.h"

static int share_byte(int share) {
    return share * 255 / RELIEF_FULL;
}

/* Of the three channels from `luma` on, by JPEG's factors in 256ths. */
static material colour_at(const relief_tile *t, relief_channel luma, size_t texel, int fourth) {
    int y = 256 * t->channels[luma][texel] + 128;
    int blue = t->channels[luma + 1][texel] - 128;
    int red = t->channels[luma + 2][texel] - 128;
    return word_of((y + 359 * red) / 256, (y - 88 * blue - 183 * red) / 256, (y + 454 * blue) / 256, fourth);
}

/* As `painted` in shaders/common.glsl. */
static material painted(material own, uint32_t paint) {
    if (!paint || feature_colour_hides(paint)) return own;
    float strength = (float)material_channel(paint, 3) / 255;
    float shade = 0.75f + 0.3f * (float)material_channel(own, 1) / 255;
    int mixed[4];
    for (int i = 0; i < 4; i++) {
        float target = i < 3 ? shade * (float)material_channel(paint, i) : 0;
        mixed[i] = (int)((1 - strength) * (float)material_channel(own, i) + strength * target);
    }
    return word_of(mixed[0], mixed[1], mixed[2], mixed[3]);
}

/* Filtering blends a texel's colours with its neighbours'. So one that has no canopy takes those of its most
 * covered neighbour. */
static void fill_gaps(const relief_tile *t, const uint32_t *paints, uint32_t *layers) {
    size_t count = (size_t)t->width * (size_t)t->height;
    for (int y = 0; y < t->height; y++)
        for (int x = 0; x < t->width; x++) {
            size_t own = (size_t)y * (size_t)t->width + (size_t)x;
            size_t best = own;
            if (cover_at(t, paints, own)) continue;
            int most = 0;
            for (int row = MAX_OF(y - 1, 0); row <= MIN_OF(y + 1, t->height - 1); row++)
                for (int column = MAX_OF(x - 1, 0); column <= MIN_OF(x + 1, t->width - 1); column++) {
                    size_t next = (size_t)row * (size_t)t->width + (size_t)column;
                    int claim = cover_at(t, paints, next) * (row == y || column == x ? 2 : 1);
                    best = claim > most ? next : best;
                    most = MAX_OF(most, claim);
                }
            for (size_t layer = 0; layer <= CANOPY_LAYERS; layer++)
                layers[layer * count + own] = layers[layer * count + best];
        }
}

static void fill_canopy(const relief_tile *t, const uint32_t *paints, uint32_t *layers) {
    size_t count = (size_t)t->width * (size_t)t->height;
    int16_t *const *from = t->channels;
    for (size_t i = 0; i < count; i++) {
        uint32_t paint = paints && from[RELIEF_COVER][i] ? paints[i] : 0;
        layers[LAYER_MARKS * count + i] =
            word_of(128 + from[RELIEF_ROOF_EAST][i], 128 + from[RELIEF_ROOF_NORTH][i], paint ? 255 : 0, 0);
        layers[LAYER_ROOFS * count + i] =
            painted(colour_at(t, RELIEF_ROOF_LUMA, i, share_byte(from[RELIEF_TEXTURED][i])), paint);
        layers[LAYER_WALLS * count + i] =
            painted(colour_at(t, RELIEF_WALL_LUMA, i, from[RELIEF_WALL_REFLECTANCE][i]), paint);
    }
}

/* A texel's paint is that of its canopy, if it has one. */
static void fill_ground(const relief_tile *t, const uint32_t *paints, uint32_t *marks, uint32_t *layers) {
    size_t count = (size_t)t->width * (size_t)t->height;
    int16_t *const *from = t->channels;
    for (size_t i = 0; i < count; i++) {
        uint32_t paint = paints && !(from[RELIEF_COVER] && from[RELIEF_COVER][i]) ? paints[i] : 0;
        material colour =
            painted(colour_at(t, RELIEF_GROUND_LUMA, i, from[RELIEF_GROUND_REFLECTANCE][i]), paint);
        int cover = feature_colour_hides(paint) ? 0 : from[RELIEF_GROUND_COVER][i];
        int shown[3];
        for (int k = 0; k < 3; k++) shown[k] = (int)material_channel(colour, k) * cover / RELIEF_FULL;
        layers[i] = word_of(shown[0], shown[1], shown[2], share_byte(cover));
        layers[count + i] =
            word_of(128 + from[RELIEF_GROUND_EAST][i], 128 + from[RELIEF_GROUND_NORTH][i],
                    (int)material_channel(colour, 3), share_byte(from[RELIEF_GROUND_TEXTURED][i]));
        marks[i] |= paint ? 0xff000000u : 0;
    }
}

u32_array relief_layers_make(const relief_tile *tile, const relief_bounds *shape, const uint32_t *paints) {
    bool has_canopy = shape->canopy_top > 0;
    size_t texels = (size_t)tile->width * (size_t)tile->height;
    size_t count =
        texels * (1 + (has_canopy ? CANOPY_LAYERS : 0) + (shape->ground_layer ? GROUND_LAYERS : 0));
    u32_array made = {0};
    uint32_t *layers = memset(array_extend(&made, count), 0, count * sizeof *layers);
    if (has_canopy) {
        fill_canopy(tile, paints, layers);
        fill_gaps(tile, paints, layers);
    }
    if (shape->ground_layer) fill_ground(tile, paints, layers, layers + (size_t)shape->ground_layer * texels);
    return made;
}
