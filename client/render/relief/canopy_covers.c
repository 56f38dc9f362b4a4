/* A texel is already a mean over its square, and rays blend four of them, which blurs a street twice. So
 * cover is first moved from each texel to its fuller neighbours, which is diffusion run backward. As in
 * flux-corrected transport (Boris and Book, 1973), each move is limited so that no texel runs empty or
 * over, and the sum stays the same. */
#include "client/render/relief/canopy_covers.h"

/* The share of the difference between two neighbours that moves. Blending spreads an eighth. */
#define SHARPENING 0.125f

enum { NEIGHBOURS = 4 };

static void move_cover(const uint8_t *before, size_t one, size_t other, uint8_t *after) {
    size_t low = before[one] < before[other] ? one : other;
    size_t high = one + other - low;
    int wanted = (int)(SHARPENING * (float)(before[high] - before[low]));
    int moved = MIN_OF(wanted, MIN_OF(before[low], CANOPY_FULL - before[high]) / NEIGHBOURS);
    after[low] = (uint8_t)(after[low] - moved);
    after[high] = (uint8_t)(after[high] + moved);
}

uint8_t *canopy_covers_make(const relief_tile *t, const uint32_t *paints) {
    size_t width = (size_t)t->width;
    size_t count = width * (size_t)t->height;
    uint8_t *before = allocate(count, 1);
    for (size_t i = 0; i < count; i++)
        before[i] = (uint8_t)(cover_at(t, paints, i) * CANOPY_FULL / RELIEF_FULL);
    uint8_t *after = copy_bytes(before, count);
    for (size_t row = 0; row < count; row += width)
        for (size_t i = row; i < row + width; i++) {
            if (i + 1 < row + width) move_cover(before, i, i + 1, after);
            if (i + width < count) move_cover(before, i, i + width, after);
        }
    free(before);
    return after;
}
