/* towers.h: chooses the towers of a relief tile.
 *
 * A relief tile is a height field for the far field. A tower is a feature that is too tall to be drawn as
 * part of it, and stays a simplified mesh in the tile's node. That keeps its outline on the horizon, and
 * keeps the rays through the height field short. Every `texel` here is the width of the tile's texels, in
 * metres. */
#pragma once
#include "server/builder/lod/lod_model.h"
#include "server/builder/relief/top_view.h"

/* Returns whether a feature of this height, in metres, is tall enough to be a tower. */
bool tower_is_possible(double height, double texel);
/* Adds a child tile's towers to its parent's candidates, except for features that are there already:
 * neighbouring tiles both hold a tower that stands on their border. */
void towers_gather(lod_model *candidates, const lod_model *child_towers);
/* Returns the candidates that stay towers, simplified and with an atlas of their own, for the caller to free.
 * Draws the other candidates into `rasteriser`, so that they become part of the height field. */
lod_model towers_choose(const lod_model *candidates, const sum_grid *grid, top_view *rasteriser);
/* Returns the geometric error of the towers' meshes, in metres. */
double towers_error(double texel);
