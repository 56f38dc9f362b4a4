/* top_sums.h: resolves the samples of a top view (features drawn from straight above) into the per-texel sums
 * of a relief tile, a height field of the far field. It is the second half of top_view.c, which is its only
 * caller. */
#pragma once
#include "server/builder/relief/top_samples.h"

/* Adds the view's samples to the grid that it was created for. What the grid already holds is taken to lie
 * under the view. */
void top_sums_add(const top_view *view, sum_grid *grid);
