/* tile.h: turns the sums of a tile into the channels that travel. */
#pragma once
#include "protocol/relief.h"
#include "server/relief/sums.h"

typedef struct made_tile {
    relief_tile look, types; /* the two chunks */
    int steps[RELIEF_CHANNELS];
    double lowest, highest; /* metres, of all that it draws */
} made_tile;

/* False if the grid is empty, and then there is nothing to free. */
bool tile_make(const sum_grid *grid, made_tile *out);
/* Appends one more than the owner that each texel stands for, or 0. */
void tile_owners(const sum_grid *grid, u32_array *out);
void made_tile_free(made_tile *t);
