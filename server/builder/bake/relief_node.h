/* relief_node.h: bakes one node of the relief tree, for relief_baker.c. The node is a height-field tile of a
 * city's far field, together with its towers: the features that are too tall for it, as meshes. */
#pragma once
#include "server/builder/bake/relief_layout.h"
#include "server/builder/bake/tree_baker.h"

/* Bakes a leaf from the spool, or a parent from its children, which must have been baked, and stores its
 * chunks. Different nodes may be baked on different threads at once. */
bool relief_node_bake(const tree_desc *desc, relief_bake_node *tile, error_message *err);
/* In a merge, converts a baked node's features from spool entries to the numbers that the city file knows
 * them by. A whole build has done that while baking. */
void relief_node_renumber_features(const tree_desc *desc, relief_bake_node *tile);
