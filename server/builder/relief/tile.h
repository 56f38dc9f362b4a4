/* tile.h: turns the sums of a tile into the channels that travel. */
#pragma once
#include "protocol/codec/relief.h"
#include "server/builder/relief/sums.h"

typedef struct relief_tile_data {
    relief_tile surface, types; /* the two chunks */
    int steps[RELIEF_CHANNELS];
    double lowest, highest; /* metres, of all that it draws */
} relief_tile_data;

/* False if the grid is empty, and then there is nothing to free. */
bool relief_tile_from_sums(const sum_grid *grid, relief_tile_data *out);
/* Appends one more than the owner that each texel stands for, or 0. */
void tile_owners(const sum_grid *grid, u32_array *out);
void relief_tile_data_free(relief_tile_data *t);
