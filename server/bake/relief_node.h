/* relief_node.h: bakes one node of the relief tree, and stores its chunks. */
#pragma once
#include "server/bake/relief_plan.h"
#include "server/bake/tree_baker.h"

/* A leaf is made from the spool, and any other node from its children, which must have been baked. */
bool relief_node_bake(const tree_desc *desc, relief_branch *at, failure *err);
