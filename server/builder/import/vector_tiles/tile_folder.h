/* tile_folder.h: vector tiles as files named Z/X/Y.pbf or Z/X/Y.mvt. */
#pragma once
#include "server/builder/import/vector_tiles/tile_set.h"

/* The zoom level if `path` is the Z of such a tree, and otherwise -1. */
int tile_folder_zoom(const char *path);
/* The bytes of all the tiles in that folder. */
uint64_t tile_folder_size(const char *path);
/* `path` is the folder of one zoom level. Close the set whether or not this succeeds. */
bool tile_folder_open(const char *path, tile_set *set, error_message *err);
