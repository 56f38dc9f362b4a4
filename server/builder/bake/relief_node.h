/* relief_node.h: bakes (makes and encodes) one node of the relief tree, for relief_baker.c. The node is a
 * height-field tile of a city's far field, together with its towers: the features that are too tall for the
 * height field, and stay meshes. */
#pragma once
#include "server/builder/bake/relief_layout.h"
#include "server/builder/bake/tree_baker.h"

/* Bakes a leaf from the spool (the builder's temporary file of features), or a parent from its children,
 * which must have been baked, and stores its chunks. Different nodes may be baked on different threads at
 * once. */
bool relief_node_bake(const tree_desc *desc, relief_bake_node *tile, error_message *err);
/* Converts a baked node's list of features from their indices in the spool to their numbers in the city file.
 * Only the merge of a distributed build calls it; a build on one machine converts them while baking. */
void relief_node_renumber_features(const tree_desc *desc, relief_bake_node *tile);
