/* relief_tuning.h: adjusts the distance at which each relief tile (a height field of the far field) is
 * replaced by its children or by geometry.
 *
 * relief_layout.c chose those distances from estimates. This runs once the tiles and the geometry are
 * encoded, and their true costs are known. It changes only the tiles' geometric errors, which are what a
 * viewer switches by. */
#pragma once
#include "server/builder/bake/bake_node.h"
#include "server/builder/bake/relief_layout.h"

/* `tiles` lists all nodes of the relief tree in the order of their ids, the root first. `geometry` is the
 * root of the geometry tree. `is_textured` says that the city has more bytes of textures than of meshes. */
void relief_tune_errors(const relief_bake_node_list *tiles, const bake_node *geometry, bool is_textured);
