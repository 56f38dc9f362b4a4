/* tile_folder.h: finds vector tiles that are stored as files named ZOOM/COLUMN/ROW.pbf or .mvt, and opens
 * them as a tile set. In each function, `path` is the folder of one zoom level. */
#pragma once
#include "server/builder/import/vector_tiles/tile_set.h"

/* Returns the zoom level if the folder is named as one and holds tiles, and otherwise -1. */
int tile_folder_zoom(const char *path);
/* Returns the total size of the tiles, in bytes. */
uint64_t tile_folder_size(const char *path);
/* Lists the tiles of a folder that tile_folder_zoom() accepts. Call tile_set_close() whether or not this
 * succeeds. */
bool tile_folder_open(const char *path, tile_set *set, error_message *err);
