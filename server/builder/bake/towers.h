/* towers.h: chooses what is too tall for a tile's relief, and stays a mesh beside it. */
#pragma once
#include "server/builder/lod/lod_model.h"
#include "server/builder/relief/top_view.h"

/* Whether something this many metres tall could be one. */
bool tower_is_possible(double height, double texel);
/* Adds those patches of `from` whose features `to` does not have yet. Neighbouring tiles share the towers on
 * their border. */
void towers_gather(lod_model *to, const lod_model *from);
/* Gives the towers, simplified and with an atlas of their own, and draws the other candidates into the view.
 */
lod_model towers_choose(const lod_model *candidates, const sum_grid *grid, top_view *view);
/* Of their meshes, in metres. */
double towers_error(double texel);
