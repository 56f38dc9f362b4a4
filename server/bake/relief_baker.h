/* relief_baker.h: bakes the relief tree from the leaves up into a store. */
#pragma once
#include "server/bake/relief_plan.h"
#include "server/bake/tree_baker.h"

/* Stores the chunks of the tree that was planned; or for a shard, those of its subtrees, and their parts. */
bool relief_bake(const tree_desc *desc, relief_branch *root, failure *err);
/* Stores the baked nodes, numbered breadth first after those that the summary counts, and adds them to it. */
bool relief_store(const tree_desc *desc, relief_branch *root, const branch *geometry, city_summary *summary,
                  failure *err);
