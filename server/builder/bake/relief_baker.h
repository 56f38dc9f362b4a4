/* relief_baker.h: bakes the relief tree from the leaves up into a store. */
#pragma once
#include "server/builder/bake/relief_layout.h"
#include "server/builder/bake/tree_baker.h"

/* Stores the chunks of the tree that was planned; or for a shard, those of its subtrees, and their parts. */
bool relief_bake(const tree_desc *desc, relief_bake_node *root, error_message *err);
/* Stores the baked nodes, numbered breadth first after those that the summary counts, and adds them to it. */
bool relief_store(const tree_desc *desc, relief_bake_node *root, const bake_node *geometry,
                  city_summary *summary, error_message *err);
