/* relief_node.h: bakes one node of the relief tree, and stores its chunks. */
#pragma once
#include "server/builder/bake/relief_layout.h"
#include "server/builder/bake/tree_baker.h"

/* A leaf is made from the spool, and any other node from its children, which must have been baked. */
bool relief_node_bake(const tree_desc *desc, relief_bake_node *at, error_message *err);
