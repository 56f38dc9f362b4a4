/* plants.h: replaces the meshes of plants (trees) with instances of one shared mesh, which cost far less to
 * send. The builder does this for every level of detail but the finest. */
#pragma once
#include "server/builder/lod/lod_model.h"

/* Moves every plant that has the standard shape of plant_mesh.h from the model's triangles to its `plants`.
 * Plants of any other shape stay meshes. */
void plants_extract(lod_model *model);

/* Returns whether the plant's crown is at least as wide as this error, in metres, and so worth drawing. */
bool plant_is_visible(const plant_instance *plant, double error);

/* Returns the approximate surface area of the plant's crown, in square metres. */
double plant_area(const plant_instance *plant);
