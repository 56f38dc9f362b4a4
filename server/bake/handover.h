/* handover.h: settles at which distance each tile of relief gives way, now that both trees are baked and
 * their true costs are known. It changes only the errors of tiles. */
#pragma once
#include "server/bake/branch.h"
#include "server/bake/relief_plan.h"

/* `tiles` are all nodes of the relief tree, in the order of their ids. */
void handover_settle(const relief_branch_list *tiles, const branch *geometry, bool is_textured);
