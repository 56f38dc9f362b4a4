/* city_trees.h: bakes both level-of-detail trees of a city at once: the geometry tree, which holds features,
 * and the relief tree, which holds height-field tiles for the far field. A build and a merge both end
 * here. */
#pragma once
#include "server/builder/bake/tree_baker.h"

/* Bakes the trees into desc->store, and adds their sizes to the summary. There is a relief tree only if
 * desc->kinds allows it and the city needs it. Except in a merge, this also sets desc->chains, and finds a
 * street path if the summary has none. */
bool city_trees_bake(tree_desc *desc, city_summary *summary, error_message *err);
