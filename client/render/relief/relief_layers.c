/* Converts the channels of a decoded relief tile to RGBA texture layers, and blends in the colours that a
 * selection or a legend gives to its texels. A relief tile is a square of the far-field height field. It has
 * a ground and a canopy, which is the buildings and all else that stands on the ground. relief_layers.h
 * describes the layout. */
#include "client/render/relief/relief_layers.h"

#include "protocol/material.h"

/* The byte that stands for 0 in a chroma or in a component of a normal. */
enum { SIGNED_ZERO = 128 };

static int fraction_to_byte(int fraction) {
    return fraction * 255 / RELIEF_FULL;
}

/* Converts the three channels from `luma` on from YCbCr to RGB, by JPEG's factors in 256ths. Returns RGBA
 * bytes, red lowest. material_channel reads one of them, from 0 for red to 3 for alpha. */
static uint32_t decode_colour(const relief_tile *tile, relief_channel luma, size_t texel, int alpha) {
    int y = 256 * tile->channels[luma][texel] + 128; /* the half rounds the divisions below */
    int cb = tile->channels[luma + 1][texel] - SIGNED_ZERO;
    int cr = tile->channels[luma + 2][texel] - SIGNED_ZERO;
    return pack_bytes((y + 359 * cr) / 256, (y - 88 * cb - 183 * cr) / 256, (y + 454 * cb) / 256, alpha);
}

/* Blends in the colour from a selection or a legend, whose alpha is its strength, as the function of this
 * name in shaders/common.glsl does. */
static uint32_t apply_feature_colour(uint32_t base, uint32_t colour) {
    if (!colour || feature_colour_hides(colour)) return base;
    float strength = (float)material_channel(colour, 3) / 255;
    /* The base's green serves as its brightness. Its alpha is blended toward 0. */
    float brightness = 0.75f + 0.3f * (float)material_channel(base, 1) / 255;
    int mixed[4];
    for (int i = 0; i < 4; i++) {
        float target = i < 3 ? brightness * (float)material_channel(colour, i) : 0;
        mixed[i] = (int)((1 - strength) * (float)material_channel(base, i) + strength * target);
    }
    return pack_bytes(mixed[0], mixed[1], mixed[2], mixed[3]);
}

/* Returns the texel around (x, y) that the canopy covers most. The cover of those that share an edge with it
 * counts double. If none has any cover, returns (x, y) itself. */
static size_t fullest_neighbour(const relief_tile *tile, const uint32_t *texel_colours, int x, int y) {
    size_t best = (size_t)y * (size_t)tile->width + (size_t)x;
    int best_weight = 0;
    for (int row = MAX_OF(y - 1, 0); row <= MIN_OF(y + 1, tile->height - 1); row++)
        for (int column = MAX_OF(x - 1, 0); column <= MIN_OF(x + 1, tile->width - 1); column++) {
            size_t neighbour = (size_t)row * (size_t)tile->width + (size_t)column;
            int weight = visible_cover(tile, texel_colours, neighbour) * (row == y || column == x ? 2 : 1);
            best = weight > best_weight ? neighbour : best;
            best_weight = MAX_OF(best_weight, weight);
        }
    return best;
}

/* Bilinear filtering reads texels that have no canopy, so those take the values of a neighbour. */
static void dilate_canopy(const relief_tile *tile, const uint32_t *texel_colours, uint32_t *layers) {
    size_t texels = (size_t)tile->width * (size_t)tile->height;
    for (int y = 0; y < tile->height; y++)
        for (int x = 0; x < tile->width; x++) {
            size_t texel = (size_t)y * (size_t)tile->width + (size_t)x;
            if (visible_cover(tile, texel_colours, texel)) continue;
            size_t source = fullest_neighbour(tile, texel_colours, x, y);
            /* The layer of normals and flags comes before the canopy's own, and is copied too. */
            for (size_t layer = 0; layer <= CANOPY_LAYERS; layer++)
                layers[layer * texels + texel] = layers[layer * texels + source];
        }
}

static void fill_canopy(const relief_tile *tile, const uint32_t *texel_colours, uint32_t *layers) {
    size_t texels = (size_t)tile->width * (size_t)tile->height;
    int16_t *const *channels = tile->channels;
    for (size_t i = 0; i < texels; i++) {
        uint32_t colour = texel_colours && channels[RELIEF_COVER][i] ? texel_colours[i] : 0;
        uint32_t roof =
            decode_colour(tile, RELIEF_ROOF_LUMA, i, fraction_to_byte(channels[RELIEF_TEXTURED][i]));
        uint32_t wall = decode_colour(tile, RELIEF_WALL_LUMA, i, channels[RELIEF_WALL_REFLECTANCE][i]);
        layers[LAYER_NORMALS_AND_FLAGS * texels + i] =
            pack_bytes(SIGNED_ZERO + channels[RELIEF_ROOF_EAST][i],
                       SIGNED_ZERO + channels[RELIEF_ROOF_NORTH][i], colour ? 255 : 0, 0);
        layers[LAYER_ROOFS * texels + i] = apply_feature_colour(roof, colour);
        layers[LAYER_WALLS * texels + i] = apply_feature_colour(wall, colour);
    }
}

/* Fills the ground's two layers, and flags the texels of recoloured ground in the first layer of the
 * texture. */
static void fill_ground(const relief_tile *tile, const uint32_t *texel_colours, uint32_t *flags,
                        uint32_t *ground_layers) {
    size_t texels = (size_t)tile->width * (size_t)tile->height;
    int16_t *const *channels = tile->channels;
    for (size_t i = 0; i < texels; i++) {
        /* A texel is selected, coloured and filtered as one object. That applies to its canopy if it has one,
         * and otherwise to its ground. */
        bool has_canopy = channels[RELIEF_COVER] && channels[RELIEF_COVER][i];
        uint32_t colour = texel_colours && !has_canopy ? texel_colours[i] : 0;
        uint32_t ground = decode_colour(tile, RELIEF_GROUND_LUMA, i, channels[RELIEF_GROUND_REFLECTANCE][i]);
        ground = apply_feature_colour(ground, colour);

        int cover = feature_colour_hides(colour) ? 0 : channels[RELIEF_GROUND_COVER][i];
        int premultiplied[3];
        for (int k = 0; k < 3; k++) premultiplied[k] = (int)material_channel(ground, k) * cover / RELIEF_FULL;
        ground_layers[i] =
            pack_bytes(premultiplied[0], premultiplied[1], premultiplied[2], fraction_to_byte(cover));
        ground_layers[texels + i] = pack_bytes(
            SIGNED_ZERO + channels[RELIEF_GROUND_EAST][i], SIGNED_ZERO + channels[RELIEF_GROUND_NORTH][i],
            (int)material_channel(ground, 3), fraction_to_byte(channels[RELIEF_GROUND_TEXTURED][i]));
        if (colour) flags[i] |= pack_bytes(0, 0, 0, 255);
    }
}

u32_array relief_layers_build(const relief_tile *tile, const relief_bounds *bounds,
                              const uint32_t *texel_colours) {
    bool has_canopy = bounds->canopy_top > 0;
    size_t texels = (size_t)tile->width * (size_t)tile->height;
    size_t layer_count = 1; /* normals and flags */
    if (has_canopy) layer_count += CANOPY_LAYERS;
    if (bounds->ground_layer) layer_count += GROUND_LAYERS;

    u32_array pixels = {0};
    uint32_t *layers = array_extend(&pixels, layer_count * texels);
    memset(layers, 0, layer_count * texels * sizeof *layers);
    if (has_canopy) {
        fill_canopy(tile, texel_colours, layers);
        dilate_canopy(tile, texel_colours, layers);
    }
    if (bounds->ground_layer)
        fill_ground(tile, texel_colours, layers, layers + (size_t)bounds->ground_layer * texels);
    return pixels;
}
