/* plants.h: turns the meshes of trees into instances of one shape. */
#pragma once
#include "server/builder/lod/lod_model.h"

/* Moves every tree of server/builder/model/plant_mesh.h from the model's triangles to its trees. Trees of any
 * other shape stay meshes. */
void plants_extract(lod_model *model);
/* Whether a tree is still worth an instance at this error. */
bool plant_is_visible(const plant_instance *tree, double error);
/* Of its crown. */
double plant_area(const plant_instance *tree);
