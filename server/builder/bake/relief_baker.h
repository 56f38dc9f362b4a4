/* relief_baker.h: bakes and stores the relief tree, the quadtree of height-field tiles that draws a city's
 * far field.
 *
 * The tree comes from relief_tree_layout(). Its chunks are baked beside the geometry tree's. Its nodes are
 * stored afterwards, because their ids and errors depend on the finished geometry tree. */
#pragma once
#include "server/builder/bake/relief_layout.h"
#include "server/builder/bake/tree_baker.h"

/* Bakes the tiles from the leaves up, and stores their chunks. A shard (one machine's part of a build) bakes
 * only its own subtrees, and stores those for the merge. */
bool relief_bake(const tree_desc *desc, relief_bake_node *root, error_message *err);
/* Tunes the baked nodes' errors, stores their records, and adds them to the summary. Their ids follow those
 * of the nodes that the summary already counts. Not for a shard. */
bool relief_store(const tree_desc *desc, relief_bake_node *root, const bake_node *geometry,
                  city_summary *summary, error_message *err);
