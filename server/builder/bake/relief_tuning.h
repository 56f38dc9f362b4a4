/* relief_tuning.h: settles at which distance each tile of relief gives way, now that both trees are baked and
 * their true costs are known. It changes only the errors of tiles. */
#pragma once
#include "server/builder/bake/bake_node.h"
#include "server/builder/bake/relief_layout.h"

/* `tiles` are all nodes of the relief tree, in the order of their ids. */
void relief_tune_errors(const relief_bake_node_list *tiles, const bake_node *geometry, bool is_textured);
