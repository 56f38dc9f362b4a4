/* Measures a relief tile (a square of the far-field height field): its origin, and how high its ground and
 * its canopy reach. The canopy is the buildings and all else that stands on the ground, as one column for
 * each texel. */
#include "client/render/relief/relief_bounds.h"

#include "client/render/relief/relief_layers.h"

static int32_t min_ground_height(const relief_tile *tile) {
    int32_t min = INT32_MAX;
    for (size_t i = 0; i < tile->ground_heights.count; i++) min = MIN_OF(min, tile->ground_heights.items[i]);
    return min;
}

/* Returns the height of the tallest visible column, in units of which a texel's width has
 * RELIEF_HEIGHT_UNITS. It is at least 1 if any column is visible, or else 0. */
static int max_column_height(const relief_tile *tile, const uint32_t *texel_colours) {
    if (!tile->channels[RELIEF_COVER]) return 0;
    int max = 0;
    for (size_t i = 0; i < (size_t)tile->width * (size_t)tile->height; i++)
        if (visible_cover(tile, texel_colours, i))
            max = MAX_OF(max, MAX_OF(tile->channels[RELIEF_HEIGHT][i], 1));
    return max;
}

relief_bounds relief_bounds_compute(const relief_tile *tile, const uint32_t *texel_colours) {
    int32_t min_ground = min_ground_height(tile);
    v3 corner =
        v3_make((double)tile->corner[0], (double)tile->corner[1], (double)min_ground / RELIEF_HEIGHT_UNITS);
    relief_bounds bounds = {.origin = v3_scale(corner, tile->texel_size),
                            .texel_size = tile->texel_size,
                            .width = tile->width,
                            .height = tile->height,
                            .min_ground = min_ground};
    for (size_t i = 0; i < tile->ground_heights.count; i++)
        bounds.ground_top =
            fmaxf(bounds.ground_top, relief_bounds_height(&bounds, tile->ground_heights.items[i]));

    int tallest = max_column_height(tile, texel_colours);
    bounds.tallest_column = (float)tallest / RELIEF_HEIGHT_UNITS;
    bounds.canopy_top = tallest ? bounds.ground_top + bounds.tallest_column : 0;
    /* The tile's array texture (relief_layers.h) has one layer of normals and flags, then any layers of the
     * canopy, and then those of the ground. */
    if (tile->channels[RELIEF_GROUND_COVER]) bounds.ground_layer = tallest ? 1 + CANOPY_LAYERS : 1;
    return bounds;
}
