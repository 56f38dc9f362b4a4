/* towers.h: chooses what is too tall for a tile's relief, and stays a mesh beside it. */
#pragma once
#include "server/bake/model.h"
#include "server/relief/top_view.h"

/* Whether something this many metres tall could be one. */
bool tower_is_possible(double height, double texel);
/* Adds those patches of `from` whose features `to` does not have yet. Neighbouring tiles share the towers on
 * their border. */
void towers_gather(model *to, const model *from);
/* Gives the towers, simplified and with an atlas of their own, and draws the other candidates into the view.
 */
model towers_choose(const model *candidates, const sum_grid *grid, top_view *view);
/* Of their meshes, in metres. */
double towers_error(double texel);
