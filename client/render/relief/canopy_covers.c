/* Sharpens the covers of a relief tile, which is a square of the far-field height field. A texel's cover is
 * the fraction of it on which something stands.
 *
 * A texel is already a mean over its square, and the ray caster interpolates four of them, which blurs a
 * street twice. To make up for that, cover is first moved from each texel to its fuller neighbours, which is
 * one step of diffusion run backward. Each move is limited so that no texel goes below empty or above full,
 * and the total stays the same. */
#include "client/render/relief/canopy_covers.h"

/* The fraction of the difference between two neighbours that moves. Linear interpolation spreads an eighth of
 * a texel's value into each neighbour. */
#define SHARPENING 0.125f

/* A texel exchanges cover with this many others. So one exchange is limited to the texel's cover, or its
 * uncovered fraction, divided by this. */
enum { NEIGHBOURS = 4 };

static void sharpen_pair(const uint8_t *before, size_t a, size_t b, uint8_t *after) {
    size_t emptier = before[a] < before[b] ? a : b;
    size_t fuller = a + b - emptier;
    int wanted = (int)(SHARPENING * (float)(before[fuller] - before[emptier]));
    int limit = MIN_OF(before[emptier], CANOPY_FULL - before[fuller]) / NEIGHBOURS;
    int moved = MIN_OF(wanted, limit);
    after[emptier] = (uint8_t)(after[emptier] - moved);
    after[fuller] = (uint8_t)(after[fuller] + moved);
}

uint8_t *canopy_covers_build(const relief_tile *tile, const uint32_t *texel_colours) {
    size_t width = (size_t)tile->width;
    size_t texels = width * (size_t)tile->height;
    uint8_t *before = allocate(texels, 1);
    for (size_t i = 0; i < texels; i++)
        before[i] = (uint8_t)(visible_cover(tile, texel_colours, i) * CANOPY_FULL / RELIEF_FULL);

    uint8_t *after = copy_bytes(before, texels);
    for (size_t row_start = 0; row_start < texels; row_start += width)
        for (size_t i = row_start; i < row_start + width; i++) {
            if (i + 1 < row_start + width) sharpen_pair(before, i, i + 1, after);
            if (i + width < texels) sharpen_pair(before, i, i + width, after);
        }
    free(before);
    return after;
}
