/* city_trees.h: bakes a city's geometry tree and its relief tree, side by side. */
#pragma once
#include "server/builder/bake/tree_baker.h"

/* Makes relief if the kinds allow it and the city needs it. Except in a merge, it also measures the ladders,
 * and finds the summary a street if that has none. */
bool city_trees_bake(tree_desc *desc, city_summary *summary, error_message *err);
