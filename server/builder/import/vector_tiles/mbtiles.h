/* mbtiles.h: opens an MBTiles file, which is an SQLite database of vector tiles, as a tile set. */
#pragma once
#include "server/builder/import/vector_tiles/tile_set.h"

/* Whether the file is an SQLite database with the `tiles` table or view of MBTiles. */
bool mbtiles_recognise(const char *path);
/* Lists the tiles of the file's deepest zoom level. Call tile_set_close() whether or not this succeeds. */
bool mbtiles_open(const char *path, tile_set *set, error_message *err);
