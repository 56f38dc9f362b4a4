/* relief_baker.h: bakes the relief tree from the leaves up into a store, after the geometry tree. */
#pragma once
#include "server/bake/tree_baker.h"

/* As tree_bake, and then the relief tree too if the kinds allow it. */
bool trees_bake(const tree_desc *desc, city_summary *summary, failure *err);
