/* top_sums.h: sums the samples of a view from above up for each texel. */
#pragma once
#include "server/builder/relief/top_samples.h"

/* The grid is the one that the view was made for. What it holds already is taken to lie under the view. */
void top_sums_add(const top_view *v, sum_grid *grid);
