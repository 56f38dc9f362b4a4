/* relief_baker.h: makes and stores the content of the relief tree, the quadtree of height-field tiles that
 * draws a city's far field.
 *
 * The tree comes from relief_tree_layout(). Its tiles are baked (rasterised and encoded as chunks) at the
 * same time as the geometry tree, which holds the features themselves. Its nodes' records are stored
 * afterwards, because their ids and errors depend on the finished geometry tree. */
#pragma once
#include "server/builder/bake/relief_layout.h"
#include "server/builder/bake/tree_baker.h"

/* Bakes the tiles from the leaves up, and stores their chunks. A shard (one machine's part of a build) bakes
 * only its own subtrees, and stores those for the final merge. */
bool relief_bake(const tree_desc *desc, relief_bake_node *root, error_message *err);
/* Tunes the baked nodes' errors, stores their records, and adds them to the summary. Their ids follow those
 * of the nodes that the summary already counts. `geometry` is the root of the geometry tree. A shard must not
 * call this function. */
bool relief_store(const tree_desc *desc, relief_bake_node *root, const bake_node *geometry,
                  city_summary *summary, error_message *err);
