/* clumping.h: finds the clumping index of a relief tile (a height field of the far field): how much more, or
 * less, ground its walls occlude than they would if they stood at random. tile.c scales wall areas by it. */
#pragma once
#include "server/builder/relief/sums.h"

/* Returns the factor on the walls' area at which the tile occludes as much ground as its buildings do. */
double clumping_of(const sum_grid *grid);
