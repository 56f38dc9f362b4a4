/* geometry_node.h: bakes one node of the geometry tree, the level-of-detail quadtree of a city's features. To
 * bake a node is to choose its geometric error, make its content, and store that as compressed chunks.
 * tree_baker.c is the caller.
 *
 * An *intermediate node* has a single child, and is a coarser version of it. Such nodes fill the gap where a
 * parent is much coarser than its child.
 *
 * Different nodes may be baked on different threads at once. Encoding may be deferred, so call
 * parallel_wait_deferred() before reading a node's chunks or features, or freeing it. */
#pragma once
#include "server/builder/bake/tree_baker.h"

/* Bakes a leaf from the spool (the builder's temporary file of features), or a parent from its children,
 * which must have been baked. It may insert intermediate nodes between a parent and its children. */
bool geometry_node_bake(const tree_desc *desc, bake_node *baked, error_message *err);
/* Stacks intermediate nodes on the baked node `*top`, until one costs at most `target_cost` or the next would
 * have an error of `max_error` metres or more. Points `*top` at the last of them. */
bool geometry_node_add_intermediates(const tree_desc *desc, bake_node **top, double target_cost,
                                     double max_error, error_message *err);
