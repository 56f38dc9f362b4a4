/* city_trees.h: builds both level-of-detail trees of a city at once: the geometry tree, which holds features,
 * and the relief tree, which holds height-field tiles for the far field. This is the last step both of a
 * build and of the merge that joins the parts of a distributed build. */
#pragma once
#include "server/builder/bake/tree_baker.h"

/* Bakes the trees into desc->store, and adds their sizes to the summary. There is a relief tree only if
 * desc->kinds allows it and the city needs it. Except in a merge, this also sets desc->chains, and finds a
 * street for the viewer's street-level camera path if the summary has none. */
bool city_trees_bake(tree_desc *desc, city_summary *summary, error_message *err);
