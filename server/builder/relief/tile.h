/* tile.h: turns a grid of per-texel sums into the integer channels of a relief tile, the height field that
 * draws a city's far field. The result is ready for relief_encode(). */
#pragma once
#include "protocol/codec/relief.h"
#include "server/builder/relief/sums.h"

typedef struct relief_tile_data {
    relief_tile surface;        /* heights, coverage and colours */
    relief_tile types;          /* the feature types of each texel, which are sent separately */
    int steps[RELIEF_CHANNELS]; /* the quantiser's step for each channel */
    double lowest;              /* metres: the range in z of all that the tile draws */
    double highest;
} relief_tile_data;

/* Makes the tile from a grid of at most RELIEF_SIDE by RELIEF_SIDE texels. Returns false if the grid is
 * empty, and then there is nothing to free. */
bool relief_tile_from_sums(const sum_grid *grid, relief_tile_data *out);
/* Appends the feature that each texel shows, as its id (dominant_feature.feature) plus one, or 0 for none. */
void relief_tile_features(const sum_grid *grid, u32_array *out);
void relief_tile_data_free(relief_tile_data *data);
