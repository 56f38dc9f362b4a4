/* trees.h: turns the meshes of trees into instances of one shape. */
#pragma once
#include "server/bake/model.h"

/* Moves every tree of server/model/tree_shape.h from the model's triangles to its trees. Trees of any other
 * shape stay meshes. */
void trees_extract(model *m);
/* Whether a tree is still worth an instance at this error. */
bool tree_shows(const placed_tree *tree, double error);
/* Of its crown. */
double tree_area(const placed_tree *tree);
