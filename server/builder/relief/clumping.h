/* clumping.h: how much more, or less, a tile's walls hide than they would if they stood at random. */
#pragma once
#include "server/builder/relief/sums.h"

/* The factor for their area that makes the canopy hide as much ground as the buildings do. */
double clumping_of(const sum_grid *grid);
